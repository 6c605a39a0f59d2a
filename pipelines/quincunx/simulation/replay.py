"""One replication alone, with all that went into it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from quincunx.errors import InputError, RunError, suggest
from quincunx.language.addresses import REPLICATION_BITS
from quincunx.language.broadcasting import over_time
from quincunx.language.graph import Node
from quincunx.language.incidents import Incident, first_few, on_exception
from quincunx.language.model import Model
from quincunx.language.program import Evaluation, Program
from quincunx.language.schedule import in_order
from quincunx.language.values import Array, Constant, Series, Value
from quincunx.simulation.simulate import columns
from quincunx.study.loading import load_study
from quincunx.study.study import Cell, Study
from quincunx.study.yaml_reading import read_scalar

_LEVELS_SHOWN = 12


@dataclass
class Replay:
    """`sample` has each series for t = 1..n, and the lags that the statistics use."""

    sample: dict[str, Array] = field(default_factory=dict)
    statistics: dict[str, float] = field(default_factory=dict)
    incidents: list[Incident] = field(default_factory=list)
    exceptions: list[BaseException] = field(default_factory=list)
    # Set if a function fails in every replication. There are then no statistics.
    stopped: RunError | None = None


def replay(model: Model, replication: int) -> Replay:
    """The statistics are those of the stored row, bit for bit."""
    if not 1 <= replication < 2**REPLICATION_BITS:
        raise InputError(
            f"Replications are numbered from 1 to {2**REPLICATION_BITS - 1:,}, not {replication}."
        )
    program, found = Program(model), Replay()
    token = on_exception.set(found.exceptions.append)
    try:
        for names in (list(program.nodes), [*model.data, *model.equations]):
            try:
                _evaluate(program, names, replication, found)
                break
            except RunError as error:
                found.stopped = found.stopped or error
    finally:
        on_exception.reset(token)
    found.incidents = first_few(program.incidents)
    return found


def _evaluate(program: Program, names: Sequence[str], replication: int, found: Replay) -> None:
    model = program.model
    nodes = {name: program.nodes[name] for name in names} | dict(_lags(program, names))
    values = Evaluation(program.graph, list(nodes.values()))([replication])
    for name, value in zip(nodes, values, strict=True):
        if name in model.statistics:
            found.statistics |= {key: np.asarray(x).item() for key, x in columns(name, value)}
        if isinstance(value, Series) or name in model.equations:
            found.sample |= _series(name, value, model.n)


def _lags(program: Program, names: Sequence[str]) -> Iterator[tuple[str, Node]]:
    """With these the sample is enough to compute the statistics in other software."""
    named = {program.nodes[name]: name for name in names}
    process = [node for node, name in named.items() if name not in program.model.statistics]
    for node in in_order([program.nodes[name] for name in program.model.statistics], process):
        if node.operation[0] == "lag" and node.inputs[0] in named and node not in named:
            yield f"{named[node.inputs[0]]}(-{node.operation[2]})", node


def _series(name: str, value: Value, n: int) -> dict[str, Array]:
    """Its columns. A number in the process, such as an effect that is held, is repeated."""
    if not isinstance(value, Series | np.ndarray | int | float):
        return {}
    sample = over_time(value, 1, n).sample[..., 0]
    if sample.ndim == 1:
        return {name: sample}
    return {f"{name}[{k + 1}]": column for k, column in enumerate(sample.T)}


def load_cell(name_or_file: str, settings: Sequence[str]) -> tuple[Study, Cell]:
    """A study and one of its cells. A setting is an override, or else a `parameter=value`."""
    written = load_study(name_or_file, [s for s in settings if not _key(s).isidentifier()])
    parameters = {*written.cells[0].labels, *written.design.invariant}
    keys = {*type(written.spec).model_fields} - parameters
    choices = [s for s in settings if _key(s).isidentifier() and _key(s) not in keys]
    overrides = [setting for setting in settings if setting not in choices]
    study = (
        written if tuple(overrides) == written.overrides else load_study(name_or_file, overrides)
    )
    return study, choose_cell(study, choices)


def _key(setting: str) -> str:
    return setting.partition("=")[0].strip()


def choose_cell(study: Study, settings: Sequence[str]) -> Cell:
    """The one cell with these `parameter=value`s. An invariant parameter may take any value."""
    cells, varied = list(study.cells), dict[str, Constant]()
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        known = [*study.cells[0].labels, *study.design.invariant]
        if name not in known or not equals:
            mend = suggest(name, known) if name not in known else f" Write {name}=VALUE."
            listed = f" Its parameters are {', '.join(known)}." * bool(known)
            raise InputError(f'"{setting}" chooses no cell of {study.name}.{mend or listed}')
        value = read_scalar(text)
        if name in study.design.invariant:
            varied[name] = value if isinstance(value, int | float) else text
        elif kept := [cell for cell in cells if _is(cell.labels[name], text, value)]:
            cells = kept
        else:
            raise InputError(f"No cell has {setting}. There is {_choices(cells)[name]}.")
    if len(cells) > 1:
        open_ = {name: text for name, text in _choices(cells).items() if "|" in text}
        raise InputError(f"Choose one of {len(cells)} cells: add {' '.join(open_.values())}.")
    return study.vary(cells[0], varied) if varied else cells[0]


def _is(label: Constant, text: str, value: object) -> bool:
    if isinstance(label, int | float) and isinstance(value, int | float):
        return math.isclose(label, value, rel_tol=1e-14)
    return str(label) in (text, value)


def _choices(cells: Sequence[Cell]) -> Mapping[str, str]:
    choices = {}
    for name in cells[0].labels:
        levels = list(dict.fromkeys(str(cell.labels[name]) for cell in cells))
        shown = levels[:_LEVELS_SHOWN] + ["..."] * (len(levels) > _LEVELS_SHOWN)
        choices[name] = f"{name}={'|'.join(shown)}"
    return choices
