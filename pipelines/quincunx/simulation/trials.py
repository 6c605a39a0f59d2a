"""Try cells on a few replications, to find their mistakes, their columns and their cost."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from quincunx.errors import InputError, RunError
from quincunx.language.model import Model
from quincunx.simulation.simulate import Simulation
from quincunx.store.replications import InMemory

TRIED = 2  # the fewest lanes that tell a random value from a fixed one

_LONG_ENOUGH = 0.004  # seconds, for a time to mean something


@dataclass(frozen=True)
class Trial:
    replications: InMemory  # the first `TRIED`, or all if there are fewer
    seconds: float  # for each replication
    width: int  # of the widest series of one replication


def try_cells(cells: Sequence[tuple[str, Model]], count: int) -> list[Trial]:
    """`cells` have their names for a message. Those of one shape are timed once."""
    trials = []
    costs: dict[tuple[int, ...], float] = {}
    for name, model in cells:
        where = f"\nThis is in the cell {name}." if name else ""
        try:
            started = time.perf_counter()
            simulation = Simulation([model], check=True)
            (tried,) = simulation.run(1, min(TRIED, count))
            seconds = (time.perf_counter() - started) / min(TRIED, count)
        except InputError as error:
            raise InputError(error.message + where, error.source, error.span) from None
        except RunError as error:
            raise RunError(f"{error}{where}") from None
        if count > TRIED:
            shape = (model.n, model.burn_in, simulation.width, simulation.size)
            if shape not in costs:
                costs[shape] = _cost(simulation, count)
            seconds = costs[shape]
        trials.append(Trial(tried, seconds, simulation.width))
    return trials


def _cost(simulation: Simulation, count: int) -> float:
    """The least of several times, since one may include compiling."""
    lanes, costs = TRIED, []
    while True:
        started = time.perf_counter()
        simulation.run(1, lanes)
        elapsed = time.perf_counter() - started
        costs.append(elapsed / lanes)
        # A few lanes may cost as much as a full vector of them.
        if lanes >= count or elapsed > (_LONG_ENOUGH if lanes >= 64 else 50 * _LONG_ENOUGH):
            return min(costs)
        lanes = min(count, lanes * (8 if lanes == TRIED else 4))
