"""The unit of work: a range of replications of some portions, simulated together and stored."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quincunx.errors import InputError
from quincunx.features.outputs import Output
from quincunx.language.runtime.incidents import first_few
from quincunx.simulation.simulate import Simulation
from quincunx.simulation.templates import Templates
from quincunx.simulation.trials import Candidate, in_its_cell
from quincunx.store.cells import Store
from quincunx.store.circumstances import Circumstances
from quincunx.store.inventory import Copy, Inventory
from quincunx.store.pieces import Piece, write_piece
from quincunx.store.replications import InMemory
from quincunx.workflow.execution import workers
from quincunx.workflow.planning.portions import Portion

_SLICE_SECONDS = 1.0
_MOST_AT_RISK = 30.0  # seconds of work not yet stored, however wrong the estimate was
_TINY = 500_000  # observations in a cell; with fewer, reading it takes much of its time


@dataclass(frozen=True)
class Task:
    portions: Sequence[Portion]
    output: Output
    first: int
    last: int
    seconds: float  # estimated, as is the memory
    megabytes: float
    # If given, the one portion is stored in these, and only what timed out is computed again.
    retried: Sequence[Copy] = ()

    @property
    def replications(self) -> Sequence[int]:
        """Those that it computes."""
        if self.retried:
            return sorted({number for copy in self.retried for number in copy.timed_out})
        return range(self.first, self.last + 1)

    @property
    def is_isolated(self) -> bool:
        """Whether it needs a process that may crash."""
        return bool(self.portions[0].model.code.files)


# Tasks that follow each other are mostly of the same portions.
_LATEST: dict[tuple[object, ...], Simulation] = {}
_TEMPLATES = Templates()


def perform(task: Task, store: Store) -> None:
    """Does nothing if an earlier attempt or another run has stored it all."""
    cells = "; ".join(portion.cell for portion in task.portions)
    workers.announce(f"replications {task.first} to {task.last} of the cell {cells}")
    try:
        if task.retried:
            _retry(task, store)
        else:
            _simulate(task, store)
    except InputError as error:
        raise in_its_cell(
            error, [Candidate(p.cell, p.model, p.names) for p in task.portions]
        ) from None


def _simulate(task: Task, store: Store) -> None:
    first = min(_first_missing(portion, task, store) for portion in task.portions)
    if first > task.last:
        return
    key = tuple((p.folder, p.model.vectors, p.model.code.folder) for p in task.portions)
    is_cold = key not in _LATEST
    if is_cold:
        _LATEST.clear()
        _LATEST[key] = _simulation(task)
    step = _slice_length(task)
    slices: list[list[InMemory]] = []
    started = time.perf_counter()
    for start in range(first, task.last + 1, step):
        if workers.stopping.is_set():
            raise workers.Stopped("Interrupted.")
        last = min(task.last, start + step - 1)
        slices.append(task.output.run(_LATEST[key], start, last))
        elapsed = time.perf_counter() - started
        if last == task.last or elapsed > _MOST_AT_RISK:
            cost = elapsed / (last - first + 1)
            if is_cold and elapsed < _MOST_AT_RISK:  # mostly loading or compiling kernels, perhaps
                cost = min(cost, task.seconds / len(task.replications))
            for portion, parts in zip(task.portions, zip(*slices, strict=True), strict=True):
                _write(store, portion, task.output, first, last, _joined(parts))
            store.note_cost(
                [portion.folder for portion in task.portions], cost / len(task.portions)
            )
            first, slices, started = last + 1, [], time.perf_counter()


def _simulation(task: Task) -> Simulation:
    models = [portion.model for portion in task.portions]
    wanted = [portion.names for portion in task.portions]
    if not task.retried and task.last * (models[0].n + models[0].burn_in) <= _TINY:
        return _TEMPLATES.simulation(models, wanted)
    return Simulation(models, wanted=wanted)


def _slice_length(task: Task) -> int:
    """How many replications are run between two looks at the clock."""
    unit = task.output.unit(task.portions[0].model)
    if unit > 1:
        return unit
    slices = max(task.seconds / _SLICE_SECONDS, 1)
    return max(1, int(len(task.replications) / slices))


def _first_missing(portion: Portion, task: Task, store: Store) -> int:
    """The first of the task's replications that the portion's folder lacks, or the one after."""
    pieces = store.pieces(portion.folder)
    if not pieces:
        return task.first
    sound = [p for p in pieces if p.first <= task.last and p.last >= task.first and not p.fault()]
    found = Inventory().including(Copy(p, each) for p in sound for each in p.contents.statistics)
    usable = Circumstances.of(portion.model).usable(found)
    gaps = [usable.missing(each.hash, task.first, task.last) for each in portion.statistics]
    return min((gap[0][0] for gap in gaps if gap), default=task.last + 1)


def _write(
    store: Store, portion: Portion, output: Output, first: int, last: int, rows: InMemory
) -> Piece:
    records = portion.records(rows, output)
    return write_piece(store.folder / portion.folder, first, last, rows, records)


def _joined(parts: Sequence[InMemory]) -> InMemory:
    """A field of a user's dict is missing in the parts that do not have it."""
    if len(parts) == 1:
        return parts[0]
    values = {}
    for name in dict.fromkeys(name for part in parts for name in part.columns):
        columns = [p.values[name] if name in p.values else np.full(p.count, np.nan) for p in parts]
        values[name] = np.concatenate(columns)
    return InMemory(values, parts[0].moments, first_few(i for p in parts for i in p.incidents))


def _retry(task: Task, store: Store) -> None:
    """Writes the range again, with new values where the old piece has a timeout."""
    (portion,), piece = task.portions, task.retried[0].piece
    columns = [name for copy in task.retried for name in copy.statistic.columns]
    keys = {key for statistic in portion.statistics for key in statistic.keys}
    rows = piece.last - piece.first + 1
    groups = list(piece.read(columns, 0, rows))
    values = {name: np.concatenate([group[name] for group in groups]) for name in columns}
    again = set(task.replications)
    incidents = [
        i for i in piece.contents.incidents if i.key in keys and i.replication not in again
    ]
    simulation = _simulation(task)
    for replication in task.replications:
        (row,) = simulation.run(replication, replication)
        incidents += row.incidents
        for name in dict.fromkeys([*values, *row.columns]):
            column = values.setdefault(name, np.full(rows, np.nan))
            column[replication - piece.first] = (
                row.values[name][0] if name in row.values else np.nan
            )
    moments = {name: order for name, order in piece.contents.moments.items() if name in values}
    mended = InMemory(values, moments, first_few(incidents))
    reads = {name: was for copy in task.retried for name, was in copy.statistic.reads.items()}
    records = [
        replace(r, reads=reads | dict(r.reads)) for r in portion.records(mended, task.output)
    ]
    written = write_piece(store.folder / portion.folder, piece.first, piece.last, mended, records)
    if written.path != piece.path:
        piece.outdate([statistic.hash for statistic in portion.statistics])
