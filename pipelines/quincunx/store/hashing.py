"""Hashes of all that determines some replications, and of nothing else.

A statistic's hash covers its slice of the model, and says which stored values are that statistic's.
A cell's hash covers the whole model. It identifies results, and names a folder in format 1.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from quincunx.errors import InputError
from quincunx.language.functions.catalogue import Catalogue, function_digest
from quincunx.language.functions.function_index import IndexedFunction
from quincunx.language.functions.registry import Function
from quincunx.language.model import UNHASHED, Model
from quincunx.language.slices import expressions_of, names_behind, slice_behind
from quincunx.language.syntax.tree import Call, Expression, Literal, Name, spell, walk
from quincunx.language.values.array_parameters import ArrayParameter
from quincunx.language.values.value_types import Series

# Raise it whenever a change to language/ or simulation/ alters a stored bit. A golden test
# notices such a change. The code in dgp/ and statistics/ is hashed itself.
NUMERICS_VERSION = 1

HASH_LENGTH = 32
SAMPLE_HASH_LENGTH = 8

_Called = Function | IndexedFunction
_Sections = tuple[dict[str, Any], list[tuple[Expression, Call, _Called]], dict[str, str]]

_JSON = json.JSONEncoder(sort_keys=True, separators=(",", ":"))
_SCALARS = frozenset([int, float, str, bool])
_FIELDS = tuple(field.name for field in fields(Model))
_BLANK = Model(seed=-1, parameters={})
# The fields of which a statistic needs only some entries. Any other bears on all statistics.
_DEFINITIONS = ("equations", "statistics", "initial", "fixed", "resampling")
_WRITTEN = ("equations", "statistics", "initial", "resampling")
_GIVEN = ("parameters", "data")
# A text such as "y ~ clip(x)", which a user's function may evaluate among its file's own names.
_CODE_IN_TEXT = re.compile(r"[(@]")


@dataclass(frozen=True)
class StatisticIdentity:
    """One statistic of one cell, as the store knows it."""

    name: str
    hash: str
    # Of the settings that bear on all the cell's statistics. It starts the names of their folders.
    sample: str
    # The keys of the expressions behind it, whose exceptions and warnings are its own.
    keys: tuple[str, ...]
    own_functions: frozenset[str]


def digest_of(content: Any) -> str:
    return hashlib.sha256(_JSON.encode(content).encode()).hexdigest()[:HASH_LENGTH]


def cell_hashes(models: Iterable[Model]) -> list[str]:
    """The hashes of one study's cells."""
    models = list(models)
    describe = _Describer(Catalogue(models[0].code) if models else Catalogue())
    return [digest_of(describe.model(model)) for model in models]


def statistic_identities(models: Iterable[Model]) -> list[dict[str, StatisticIdentity]]:
    """For each of one study's cells, its statistics by name."""
    models = list(models)
    describe = _Describer(Catalogue(models[0].code) if models else Catalogue())
    known: dict[tuple[Any, ...], list[_Slice]] = {}
    cells = []
    for model in models:
        layout = _layout(model)
        if layout not in known:
            known[layout] = [_Slice(model, name, describe) for name in model.statistics]
        sample = digest_of(describe.sample(model))
        cells.append({part.name: part.identity(model, sample) for part in known[layout]})
    return cells


def _layout(model: Model) -> tuple[Any, ...]:
    """Cells with one layout have the same slices, and differ only in the values of their names."""
    schemes = [
        (name, value) for name, value in model.parameters.items() if value in model.resampling
    ]
    return (*map(id, expressions_of(model)), *schemes)


class _Slice:
    """What lies behind one statistic, in all cells of one layout."""

    def __init__(self, model: Model, name: str, describe: "_Describer"):
        self.name, self._describe = name, describe
        self._names = names_behind(model, [name])
        part = slice_behind(model, [name])
        definitions = {section: getattr(part, section) for section in _DEFINITIONS}
        calls = describe.functions_called(definitions)
        functions = {function.name: function for _, _, function in calls}
        self._table_calls = [call for call in calls if call[2].reads is not None]
        self._keys = tuple(sorted({e.source.key for e in expressions_of(part)}))
        self._own = frozenset(name for name, found in functions.items() if found.user_digest)
        nodes = (node for expression in expressions_of(part) for node in walk(expression.tree))
        self._has_code = any(_may_be_code(n.value) for n in nodes if isinstance(n, Literal))
        self._definitions = digest_of([name, describe.plain(definitions)])
        self._whole_files = digest_of({n: function_digest(f) for n, f in functions.items()})
        self._reached = digest_of({n: _reached_digest(f) for n, f in functions.items()})

    def identity(self, model: Model, sample: str) -> StatisticIdentity:
        parameters = {k: value for k, value in model.parameters.items() if k in self._names}
        data = {k: series for k, series in model.data.items() if k in self._names}
        has_code = self._has_code or any(map(_may_be_code, parameters.values()))
        content = [
            sample,
            self._definitions,
            self._whole_files if has_code else self._reached,
            self._describe.plain([parameters, data]),
            _tables_read(self._table_calls, model),
        ]
        return StatisticIdentity(
            self.name, digest_of(content), sample[:SAMPLE_HASH_LENGTH], self._keys, self._own
        )


def _may_be_code(value: object) -> bool:
    return isinstance(value, str) and bool(_CODE_IN_TEXT.search(value))


def _reached_digest(function: _Called) -> str:
    return function.reached_digest or function_digest(function)


def _tables_read(calls: Iterable[tuple[Expression, Call, _Called]], model: Model) -> list[str]:
    """Digests of the distribution tables that these calls look up."""
    read = set()
    for expression, call, function in calls:
        if function.reads is not None:
            try:
                read.add(function.reads(call, model))
            except InputError as error:
                raise error.locate(expression.source, call.span) from None
    return sorted(read)


def _settings(model: Model, left_out: tuple[str, ...]) -> dict[str, Any]:
    """A field at its default is left out too, so that a new one changes no existing hash."""
    values = ((name, getattr(model, name)) for name in _FIELDS if name not in left_out)
    return {name: value for name, value in values if value != getattr(_BLANK, name)}


class _Describer:
    """Turns a model into plain data. What cells share is described once."""

    def __init__(self, catalogue: Catalogue):
        self._catalogue = catalogue
        self._known: dict[int, Any] = {}
        self._sections: dict[tuple[object, ...], _Sections] = {}
        self._calls: dict[int, list[tuple[Expression, Call, _Called]]] = {}

    def model(self, model: Model) -> dict[str, Any]:
        written, calls, functions = self._written(model)
        return {
            "numerics": NUMERICS_VERSION,
            "model": written | self.plain(_settings(model, (*UNHASHED, *_WRITTEN))),
            "functions": functions,
            "read": _tables_read(calls, model),
        }

    def _written(self, model: Model) -> _Sections:
        """The sections that hold expressions, the calls in them, and each function's digest."""
        names = (*model.equations, *model.statistics, *model.initial, *model.resampling)
        key = (*map(id, expressions_of(model)), *names)
        if key not in self._sections:
            sections = {n: v for n, v in _settings(model, UNHASHED).items() if n in _WRITTEN}
            calls = self.functions_called(sections)
            functions = {function.name: function_digest(function) for _, _, function in calls}
            self._sections[key] = self.plain(sections), calls, functions
        return self._sections[key]

    def sample(self, model: Model) -> dict[str, Any]:
        """What bears on every statistic. The data's first row is where `t` and draws start."""
        return {
            "numerics": NUMERICS_VERSION,
            "model": self.plain(_settings(model, (*UNHASHED, *_DEFINITIONS, *_GIVEN))),
            "n": model.n,
            "start": min([1, *(series.start for series in model.data.values())]),
        }

    def functions_called(self, value: Any) -> list[tuple[Expression, Call, _Called]]:
        if isinstance(value, Expression):
            if id(value) not in self._calls:
                self._calls[id(value)] = list(self._called_by(value))
            return self._calls[id(value)]
        found = []
        if isinstance(value, tuple | Mapping):
            for item in value if isinstance(value, tuple) else value.values():
                if type(item) not in _SCALARS:
                    found += self.functions_called(item)
        return found

    def _called_by(self, expression: Expression) -> Iterator[tuple[Expression, Call, _Called]]:
        for node in walk(expression.tree):
            if not (isinstance(node, Call) and isinstance(node.target, Name)):
                continue
            if function := self._catalogue.identify(node.target.name):
                yield expression, node, function

    def plain(self, value: Any) -> Any:
        if type(value) in _SCALARS:
            return value
        if isinstance(value, (Expression, Series)):
            if id(value) not in self._known:
                self._known[id(value)] = _identity(value)
            return self._known[id(value)]
        if isinstance(value, ArrayParameter):
            return ["array", value.digest]
        if isinstance(value, (dict, Mapping)):
            return {key: self.plain(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return [self.plain(item) for item in value]
        return sorted(value) if isinstance(value, frozenset) else value


def _identity(value: Expression | Series) -> list[Any]:
    if isinstance(value, Expression):  # its key addresses its draws
        return [value.source.key, spell(value.tree), *_repeated_calls(value)]
    numbers = np.where(np.isnan(value.values), np.nan, value.values).astype("<f8")
    return [value.start, numbers.shape, hashlib.sha256(numbers.tobytes()).hexdigest()]


def _repeated_calls(expression: Expression) -> list[list[int]]:
    """`a < uniform() < b` is one draw, but is spelled like two: pairs of calls that are one."""
    calls = (node for node in walk(expression.tree) if isinstance(node, Call))
    seen: dict[int, int] = {}
    pairs = ([seen.setdefault(id(call), i), i] for i, call in enumerate(calls))
    return [[first, again] for first, again in pairs if first != again]
