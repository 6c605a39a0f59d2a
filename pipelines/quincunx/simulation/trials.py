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
_VECTOR = 64  # a few lanes may cost as much as this many


@dataclass(frozen=True)
class Trial:
    replications: InMemory  # the first `TRIED`, or all if there are fewer
    seconds: float  # for each replication
    width: int  # of the widest series of one replication


def try_cells(
    cells: Sequence[tuple[str, Model]], count: int, announce: Callable[[str], None]
) -> list[Trial]:
    """`cells` have their names, for `announce` and messages. Those of one shape are timed once."""
    trials: list[Trial] = []
    costs: dict[tuple[int, ...], float] = {}
    for name, model in cells:
        announce(name)
        # A user's function may wait, or work in threads of its own.
        clock = time.perf_counter if model.code.files else time.thread_time
        try:
            started = clock()
            simulation = Simulation([model], check=True)
            (tried,) = simulation.run(1, min(TRIED, count))
            seconds = (clock() - started) / min(TRIED, count)
            if count > TRIED:
                shape = (model.n, model.burn_in, simulation.width, simulation.size)
                if shape not in costs:
                    costs[shape] = _cost(simulation, count, clock)
                seconds = costs[shape]
        except QuincunxError as error:
            is_general = not trials and _fails_alike(cells[-1][1], error)
            raise (error if is_general or not name else _in_cell(error, name)) from None
        trials.append(Trial(tried, seconds, simulation.width))
    return trials


def _fails_alike(model: Model, error: QuincunxError) -> bool:
    try:
        Simulation([model], check=True).run(1, TRIED)
    except QuincunxError as other:
        return str(other) == str(error)
    return False


def _in_cell(error: QuincunxError, name: str) -> QuincunxError:
    where = f"\nThis is in the cell {name}."
    if isinstance(error, InputError):
        return InputError(error.message + where, error.source, error.span)
    return RunError(f"{error}{where}")


def _cost(simulation: Simulation, count: int, clock: Callable[[], float]) -> float:
    """The least of several times, since one may include compiling."""
    lanes, cost = TRIED, float("inf")
    while True:
        started = clock()
        simulation.run(1, lanes)
        elapsed = clock() - started
        cost = min(cost, elapsed / lanes)
        least, most = _TIMING_SECONDS
        enough = (
            min(max(least, _TIMING_SHARE * cost * count), most) if lanes >= _VECTOR else 5 * most
        )
        if lanes >= count or cost * lanes > enough:
            return cost
        lanes = min(count, lanes * (8 if lanes == TRIED else 4))
