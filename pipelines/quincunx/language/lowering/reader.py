"""Where the reading of a definition stands: in which scope and period, and inside which forms.

A reader is never changed. To read part of an expression in another way, code makes a copy:
`once(normal())` reads its argument with `replace(reader, once=True)`, and
`pvalue(T, under=wild)` reads T with `replace(reader, scope=reader.scope.under("wild"))`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from quincunx.errors import InputError
from quincunx.language.functions.first_names import FIRST_NAMES
from quincunx.language.functions.registry import Function
from quincunx.language.lowering.known_values import value_from_parameters
from quincunx.language.lowering.named_definitions import Definition
from quincunx.language.lowering.scope import Scope
from quincunx.language.runtime.graph import Node, Place
from quincunx.language.runtime.operations import ListOf
from quincunx.language.syntax.tree import Call, Name, Operation, Syntax, names_in, spell, walk
from quincunx.language.values import access
from quincunx.language.values.value_types import Constant, Value, describe


@dataclass
class Reader(ABC):
    """A call reads its arguments through this, in whichever scope and period they belong to."""

    scope: Scope
    definition: Definition
    # For an initial value: the definition that it starts, how many periods before the first it
    # stands, and the (name, periods) of all the initial values that wait for it.
    starting: Definition | None = None
    periods_back: int = 0
    waiting: frozenset[tuple[str, int]] = frozenset()
    # Whether the syntax is inside once(...) or common(...).
    once: bool = False
    common: bool = False
    # Names that hide the study's own, such as the parameters of nls().
    variables: Mapping[str, Node] = field(default_factory=dict)
    # Where the same syntax is read several times, these labels give each reading its own draws.
    repeats: tuple[str, ...] = ()
    # The draws without columns, which are a mistake if the definition turns out to have some.
    bare_draws: list[Place] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.context = self.scope.context
        self.graph, self.model = self.context.graph, self.context.model
        if self.definition.copy is not None and not self.repeats:
            self.repeats = self.definition.copy.repeats

    @property
    def lanes(self) -> Node:
        """The lanes that address its draws. Under a scheme, a statistic draws anew for each inner
        sample, while a series of the process keeps its draws."""
        scope = self.scope if self.definition.kind == "statistic" else self.definition.home
        return scope.level.lanes

    def place(self, syntax: Syntax) -> Place:
        return self.definition.expression.source, syntax.span

    def read(self, syntax: Syntax) -> Node:
        try:
            return self._read(syntax)
        except InputError as error:
            raise error.locate(*self.place(syntax)) from None

    def fixed_value(self, syntax: Syntax, what: str) -> Value:
        """The value of syntax that must follow from parameters. `what` starts the message."""
        value = value_from_parameters(self.read(syntax))
        if value is None:
            message = f"{what} must follow from the design's parameters alone."
            raise InputError(message, *self.place(syntax))
        return value

    def constant(self, syntax: Syntax, what: str) -> Constant:
        """As `fixed_value`, for a single number or a text."""
        value = self.fixed_value(syntax, what)
        if isinstance(value, np.ndarray | np.generic):
            value = value.item()
        if not isinstance(value, int | float | str):
            message = f"{what} must be a single value, but it is {describe(value)}."
            raise InputError(message, *self.place(syntax))
        return value

    def whole_number(self, syntax: Syntax, what: str, least: int | None = None) -> int:
        return access.whole_number(self.constant(syntax, what), what, least)

    def outer(self) -> "Reader":
        """A reader of outer values: outside any scheme, these are the values themselves."""
        scope = self.definition.home if self.definition.kind == "scheme" else self.scope
        return self if scope.parent is None else replace(self, scope=scope.parent)

    def of_initial_value(self, starting: Definition, back: int) -> "Reader":
        """A reader of the value that stands `back` periods before the first of `starting`."""
        step = (starting.name, back)
        if step in self.waiting:
            raise InputError(f"The initial value of {starting.name} depends on itself.")
        written = self.scope.initial(starting)[-back]
        definition = Definition(starting.name, written, "initial", self.scope, starting.copy)
        return type(self)(self.scope, definition, starting, back, self.waiting | {step})

    def initial_value(self, name: str, lag: int = 0) -> Node | None:
        """In `initial`, a name with initial values stands for its own of the same period."""
        known, back = self.scope.definitions.get(name), self.periods_back + lag
        if not (known and self.starting and self.periods_back):
            return None
        is_beside = known.kind == self.starting.kind and self.scope is self.definition.home
        if not is_beside or back > len(self.scope.initial(known)):
            return None
        reader = self.of_initial_value(known, back)
        return reader.read(reader.definition.expression.tree)

    def of_whole_series(self) -> "Reader":
        """A reader to which a name is its series, also within an initial value."""
        return replace(self, periods_back=0) if self.periods_back else self

    def items(self, nodes: Sequence[Node]) -> Node:
        return self.graph.node(ListOf(), nodes)

    def is_process(self, name: str) -> bool:
        known = self.scope.definitions.get(name)
        if known is None:
            return name in self.model.data or name == "t"
        return known.kind != "statistic"

    def function(self, call: Call) -> Function | None:
        """The function that a call names, unless it is a lag."""
        if not isinstance(call.target, Name):
            return None
        name = call.target.name
        if self.is_process(name) and looks_like_lag(call):
            return None
        function = self.context.catalogue.find(name)
        if function is not None and function.user_digest is None and self.is_own_lag(call):
            return None
        return function

    def is_own_lag(self, call: Call) -> bool:
        """Whether this is a lag such as `beta(-1)` or `rank(1 - p)` of something that the study
        defines, and that has the name of a later built-in. New names never take over a user's."""
        name = spell(call.target)
        is_defined = name in self.scope.definitions or name in self.model.data
        if not is_defined or name in FIRST_NAMES or call.keywords or len(call.arguments) != 1:
            return False
        (argument,) = call.arguments
        if not self.model.parameters.keys() >= set(names_in(argument)):
            return False
        is_arithmetic = not any(isinstance(part, Call) for part in walk(argument))
        periods = self.read(argument).constant if is_arithmetic else None
        return looks_like_lag(call) or (isinstance(periods, int | float) and periods <= 0)

    @abstractmethod
    def _read(self, syntax: Syntax) -> Node: ...


def looks_like_lag(call: Call) -> bool:
    if len(call.arguments) != 1 or call.keywords:
        return False
    argument = call.arguments[0]
    return isinstance(argument, Operation) and argument.operator == "neg"
