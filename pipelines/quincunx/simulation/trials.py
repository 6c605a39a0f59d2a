"""Try cells on a few replications, to find their mistakes, their columns and their cost."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from quincunx.errors import InputError, QuincunxError, RunError
from quincunx.language.model import Model
from quincunx.simulation.simulate import Simulation
from quincunx.store.replications import InMemory

TRIED = 2  # the fewest lanes that tell a random value from a fixed one

_TIMING_SECONDS = (0.003, 0.04)
_TIMING_SHARE = 0.02  # of the cell's whole cost
_LONGEST_PAUSE = 2.0  # seconds, for compiling or for collecting garbage
_VECTOR = 64  # a few lanes may cost as much as this many
_PLENTY = 1024  # lanes; their timing has little of a block's own cost in it


@dataclass(frozen=True)
class Candidate:
    """A cell to try: its name for messages, a model, and the statistics that are wanted of it."""

    name: str
    model: Model
    statistics: Sequence[str]


@dataclass(frozen=True)
class Trial:
    """Of the cells that share one sample."""

    replications: list[InMemory]  # for each cell the first `TRIED`, or all if there are fewer
    seconds: float  # for each replication of them all
    width: int  # of the widest series of one replication


def try_samples(
    samples: Sequence[Sequence[Candidate]], count: int, announce: Callable[[str], None]
) -> list[Trial]:
    """The cells of each sample are tried together. Samples of one shape are timed once."""
    trials: list[Trial] = []
    costs: dict[tuple[object, ...], float] = {}
    tried = min(TRIED, count)
    for cells in samples:
        announce(cells[0].name)
        model = cells[0].model
        # A user's function may wait, or work in threads of its own.
        clock = time.perf_counter if model.code.files else time.thread_time
        try:
            started = clock()
            simulation = _simulation(cells)
            replications = simulation.run(1, tried)
            seconds = (clock() - started) / tried
            if count > TRIED:
                shape = (model.n, model.burn_in, simulation.width, simulation.size)
                if shape not in costs:
                    costs[shape] = _cost(simulation, count, clock)
                seconds = costs[shape]
        except QuincunxError as error:
            culprit = _culprit(cells, error)
            is_general = not trials and culprit is cells[0] and _fails_alike(samples[-1][-1], error)
            raise (error if is_general else in_cell(error, culprit.name)) from None
        trials.append(Trial(replications, seconds, simulation.width))
    return trials


def _simulation(cells: Sequence[Candidate]) -> Simulation:
    models, wanted = [cell.model for cell in cells], [cell.statistics for cell in cells]
    return Simulation(models, check=True, wanted=wanted)


def _culprit(cells: Sequence[Candidate], error: QuincunxError) -> Candidate:
    if len(cells) == 1:
        return cells[0]
    return next((cell for cell in cells if _fails_alike(cell, error)), cells[0])


def _fails_alike(cell: Candidate, error: QuincunxError) -> bool:
    try:
        _simulation([cell]).run(1, TRIED)
    except QuincunxError as other:
        return str(other) == str(error)
    return False


def in_its_cell(error: InputError, cells: Sequence[Candidate]) -> QuincunxError:
    """An error of cells that were simulated together, saying in which it arose."""
    return in_cell(error, _culprit(cells, error).name)


def in_cell(error: QuincunxError, name: str) -> QuincunxError:
    """The error, saying in which cell it arose. The only cell of a study may have no name."""
    if not name:
        return error
    where = f"\nThis is in the cell {name}."
    if isinstance(error, InputError):
        return InputError(error.message + where, error.source, error.span)
    return RunError(f"{error}{where}")


def _cost(simulation: Simulation, count: int, clock: Callable[[], float]) -> float:
    """Seconds a replication: the least of several timings, since one may include compiling."""
    least, most = _TIMING_SECONDS

    def timed(lanes: int) -> float:
        started = clock()
        simulation.run(1, lanes)
        return (clock() - started) / lanes

    lanes, cost = TRIED, timed(TRIED)
    if 5 * most < cost * lanes < _LONGEST_PAUSE:  # one such timing alone would split a study finely
        cost = min(cost, timed(TRIED))
    while True:
        if lanes >= _PLENTY:  # the next timing, four times as long, should not pass `most`
            long_enough = min(max(least, _TIMING_SHARE * cost * count), most / 4)
        elif lanes >= _VECTOR:
            long_enough = min(max(least, _TIMING_SHARE * cost * count), most)
        else:  # a timing of so few lanes overstates the cost, unless that is large
            long_enough = 5 * most
        if lanes >= count or cost * lanes > long_enough:
            return cost
        lanes = min(count, lanes * (8 if lanes == TRIED else 4))
        cost = min(cost, timed(lanes))
