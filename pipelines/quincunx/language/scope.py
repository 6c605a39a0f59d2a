"""Resolve names by dependency, in the study itself or under a resampling scheme.

A name that is met again while its definition is being read gets a stand-in node. When no
stand-in of an earlier name remains below a definition, it and all that stayed open after it are
one recursion (Tarjan's algorithm).
"""

import math
import operator
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from quincunx.errors import InputError
from quincunx.language import history
from quincunx.language.catalogue import Catalogue
from quincunx.language.graph import Graph, Level, Node, Place, deepest
from quincunx.language.incidents import Incident
from quincunx.language.model import Model
from quincunx.language.recursion import Recursion
from quincunx.language.recursion_source import Loop, Member, in_dependency_order
from quincunx.language.tree import Expression
from quincunx.language.values import Series

Kind = Literal["equation", "initial", "statistic", "scheme"]


@dataclass(frozen=True)
class Definition:
    """`home` is the scope that it was written for, whose lanes address its draws."""

    name: str
    expression: Expression
    kind: Kind
    home: "Scope"

    @property
    def place(self) -> Place:
        return self.expression.source, self.expression.tree.span


@dataclass
class _Open:
    """A definition whose recursion is not yet complete."""

    scope: "Scope"
    definition: Definition
    stand_in: Node
    body: Node | None = None
    bare_draws: list[Place] = field(default_factory=list)


@dataclass
class Context:
    """What all the scopes of one cell share."""

    model: Model
    graph: Graph
    catalogue: Catalogue
    incidents: list[Incident] = field(default_factory=list)
    open: list[_Open] = field(default_factory=list)
    # The statistics wanted from each (level, draws), so that one inner run can serve them all.
    wanted: dict[tuple[Level, int], list[Node]] = field(default_factory=dict)

    @property
    def earliest(self) -> int:
        """The first period of the burn-in or of the data."""
        return min([1 - self.model.burn_in, *(s.start for s in self.model.data.values())])


class Scope:
    def __init__(self, context: Context, parent: "Scope | None" = None, scheme: str = ""):
        self.context, self.parent, self.scheme = context, parent, scheme
        model = context.model
        self.level: Level = Level(parent.level) if parent else context.graph.replications
        self.definitions: dict[str, Definition] = dict(parent.definitions) if parent else {}
        sections: dict[Kind, dict[str, Expression]] = (
            {"scheme": dict(model.resampling[scheme])}
            if parent
            else {"equation": dict(model.equations), "statistic": dict(model.statistics)}
        )
        for kind, section in sections.items():
            self.definitions.update({n: Definition(n, e, kind, self) for n, e in section.items()})
        self._nodes: dict[str, Node] = {}
        self._schemes: dict[str, Scope] = {}

    def under(self, scheme: str) -> "Scope":
        if scheme not in self._schemes:
            self._schemes[scheme] = Scope(self.context, self, scheme)
        return self._schemes[scheme]

    def forget_resampling(self) -> None:
        """Read again whatever depends on an inner run, now that all its targets are known."""
        self._nodes = {name: node for name, node in self._nodes.items() if not node.nested}
        for scope in self._schemes.values():
            scope.forget_resampling()

    def names(self) -> list[str]:
        model = self.context.model
        return [*self.definitions, *model.data, *model.parameters, "t", "pi"]

    def resolve(self, name: str) -> Node | None:
        if name not in self._nodes:
            if name in self.definitions:
                self._define(self.definitions[name])
            elif (given := self._given(name)) is not None:
                self._nodes[name] = given
        return self._nodes.get(name)

    def _given(self, name: str) -> Node | None:
        model, graph, start = self.context.model, self.context.graph, self.context.earliest
        if name in model.data:
            return graph.node(("data", id(model.data[name])), lambda: model.data[name])
        if name in model.parameters:
            return graph.constant(model.parameters[name])
        if name == "t":
            periods = partial(np.arange, start, model.n + 1, dtype=np.float64)
            return graph.node(("t", start, model.n), lambda: Series(periods()[:, None], start))
        return graph.constant(math.pi) if name == "pi" else None

    def _define(self, definition: Definition) -> None:
        from quincunx.language.reading import Reader  # the two call each other

        waiting = self.context.open
        stand_in = Node(None, operation=("stand_in",), place=definition.place)
        stand_in.pending = frozenset([stand_in])
        self._nodes[definition.name] = stand_in
        depth, entry = len(waiting), _Open(self, definition, stand_in)
        waiting.append(entry)
        reader = Reader(self, definition)
        entry.body, entry.bare_draws = reader.read(definition.expression.tree), reader.bare_draws
        group = waiting[depth:]
        used = frozenset[Node]().union(*(e.body.pending for e in group if e.body))
        if any(earlier.stand_in in used for earlier in waiting[:depth]):
            return
        results = self._recursion(group) if used else [self._plain(entry)]
        del waiting[depth:]
        for closed, node in zip(group, results, strict=True):
            self._nodes[closed.definition.name] = self._check_draws(node, closed.bare_draws)

    def _first(self, definition: Definition) -> int:
        in_burn_in = definition.kind == "equation" and self.parent is None
        return 1 - self.context.model.burn_in if in_burn_in else 1

    def _unchanged(self, group: list[_Open], inputs: list[Node]) -> list[Node] | None:
        """The outer nodes, if the scheme changes nothing that these definitions depend on."""
        rewritten = any(entry.definition.home is self for entry in group)
        if self.parent is None or rewritten or deepest(inputs) is self.level:
            return None
        return [node for entry in group if (node := self.parent.resolve(entry.definition.name))]

    def _plain(self, entry: _Open) -> Node:
        definition, body = entry.definition, entry.body
        assert body is not None
        if outer := self._unchanged([entry], [body]):
            return outer[0]
        if (earlier := self._earlier(entry)) is None:
            return body
        settings = (definition.name, self._first(definition), self.context.model.n)
        join = partial(history.prepend, *settings)
        node = self.context.graph.node
        return node(("prepend", *settings), join, [body, earlier], definition.place, over_time=True)

    def _recursion(self, group: list[_Open]) -> list[Node]:
        members = [Member(e.definition.name, e.stand_in, e.body) for e in group if e.body]
        lead, graph = group[0].definition, self.context.graph
        if any(entry.scope is not self for entry in group):
            in_dependency_order(members, {})
            raise InputError("A resampling scheme cannot depend on its own results.", *lead.place)
        loop = Loop(members)
        if outer := self._unchanged(group, loop.inputs):
            return outer
        no_rows = graph.node(("list",), lambda: ())
        earlier = [self._earlier(entry) or no_rows for entry in group]
        first, n = self._first(lead), self.context.model.n
        run = Recursion(loop, first, n, from_zero=first < 1)
        inputs = [*loop.inputs, *earlier]
        whole = graph.node(
            ("recursion", loop.source, first, n), run, inputs, lead.place, over_time=True
        )
        return [
            graph.node(
                ("member", i), operator.itemgetter(i), [whole], e.definition.place, over_time=True
            )
            for i, e in enumerate(group)
        ]

    def _earlier(self, entry: _Open) -> Node | None:
        """The rows before a definition's first period: its initial or its outer values."""
        from quincunx.language.reading import Reader  # the two call each other

        name, graph = entry.definition.name, self.context.graph
        if self.parent is not None:
            outer = self.parent.resolve(name)
            if outer is None or entry.definition.kind == "statistic":
                return None
            return graph.node(("outer_rows",), history.outer_rows, [outer])
        values = []
        written = self.context.model.initial.get(name, ())
        for back, expression in enumerate(reversed(written), start=1):
            reader = Reader(self, Definition(name, expression, "initial", self), periods_back=back)
            values.insert(0, reader.read(expression.tree))
            entry.bare_draws += reader.bare_draws
            if values[0].pending:
                raise expression.error(
                    "An initial value cannot depend on the series that it starts."
                )
        if not values:
            return None
        first = self._first(entry.definition)
        return graph.node(
            ("initial", first),
            lambda *given: history.initial_rows(name, first, given),
            values,
            (written[0].source, written[0].tree.span),
            over_time=True,
        )

    def _check_draws(self, node: Node, bare_draws: list[Place]) -> Node:
        if not bare_draws:
            return node

        def check(value: object) -> object:
            if isinstance(value, Series) and value.columns is not None:
                raise InputError(
                    f"This equation has {value.columns} columns, but this draw has none. Add "
                    f"columns={value.columns}, or write common(...) to give all columns one draw."
                )
            return value

        return self.context.graph.node(("same",), check, [node], bare_draws[0], over_time=True)
