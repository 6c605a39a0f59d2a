"""Resolve names by dependency, in the study itself or under a resampling scheme.

A definition is read when its name is first needed. While it is being read, its name resolves to a
stand-in node. Take

    y: 0.5 * y(-1) + x
    x: 0.3 * y(-1) + u

Reading y needs x, and reading x meets the stand-in of y. So x cannot be finished, and stays open.
When y has been read, no stand-in of an earlier name lies below it, so y and all that stayed open
after it become one recursion. This is Tarjan's algorithm for strongly connected components.

A resampling scheme is a scope within another. It replaces some definitions, and all others are read
again in it. Those that turn out to use nothing that it replaced keep their outer nodes.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from quincunx.errors import InputError
from quincunx.language.codegen.recursion_source import Member, RecursionLoop, in_dependency_order
from quincunx.language.functions.catalogue import Catalogue
from quincunx.language.lowering.named_definitions import Definition, Kind, RefuseColumns
from quincunx.language.model import Model
from quincunx.language.runtime import history
from quincunx.language.runtime.graph import Graph, LaneSpace, Node, Place, in_order
from quincunx.language.runtime.incidents import Incident
from quincunx.language.runtime.open_parameters import OpenParameter
from quincunx.language.runtime.operations import Apply, DataColumn, ListOf, PartOf, ShapeCheck
from quincunx.language.runtime.recursion import Recursion
from quincunx.language.syntax.tree import Expression, Syntax
from quincunx.language.values.array_parameters import ArrayParameter, value_of


class _Reader(Protocol):
    """What a scope asks of a reader, which in turn asks the scope for each name."""

    bare_draws: list[Place]
    variables: Mapping[str, Node]

    def read(self, syntax: Syntax) -> Node: ...

    def of_initial_value(self, starting: Definition, back: int) -> "_Reader": ...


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
    reader: Callable[["Scope", Definition], _Reader]
    incidents: list[Incident] = field(default_factory=list)
    open: list[_Open] = field(default_factory=list)
    # The statistics wanted from each (level, draws), so that one inner run can serve them all.
    wanted: dict[tuple[LaneSpace, int], list[Node]] = field(default_factory=dict)

    @property
    def earliest(self) -> int:
        """The first period of the burn-in or of the data."""
        return min([1 - self.model.burn_in, *(s.start for s in self.model.data.values())])


class Scope:
    """The names of a cell, or with a `parent`, what they mean under its scheme `scheme`."""

    def __init__(self, context: Context, parent: "Scope | None" = None, scheme: str = ""):
        self.context, self.parent, self.scheme = context, parent, scheme
        self.definitions: dict[str, Definition] = {}
        if parent is None:
            self.level: LaneSpace = context.graph.replications
            self._add("equation", context.model.equations)
            self._add("statistic", context.model.statistics)
        else:
            self.level = context.graph.inner_draws(parent.level, scheme)
            self.definitions.update(parent.definitions)
            self._add("scheme", context.model.resampling[scheme])
        self._nodes: dict[str, Node] = {}
        # What each definition was made from, to tell which of them a scheme changes.
        self._sources: dict[str, Hashable] = {}
        self._schemes: dict[str, Scope] = {}

    def _add(self, kind: Kind, section: Mapping[str, Expression]) -> None:
        for name, expression in section.items():
            self.definitions[name] = Definition(name, expression, kind, self)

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

    def initial(self, definition: Definition) -> tuple[Expression, ...]:
        """Its initial values, unless it starts from the rows that it has outside the scheme."""
        if self._starts_outside(definition):
            return ()
        return self.context.model.initial.get(definition.written_name, ())

    def _starts_outside(self, definition: Definition) -> bool:
        """A statistic starts afresh in each inner draw, as does a series that a scheme adds."""
        if self.parent is None or definition.kind == "statistic":
            return False
        return definition.name in self.parent.names()

    def resolve(self, name: str) -> Node | None:
        """The node of a name, or None if it means nothing."""
        if name not in self._nodes:
            if name in self.definitions:
                self._define(self.definitions[name])
            else:
                return self._given(name)
        return self._nodes[name]

    def resolve_copy(self, copy: Definition) -> Node:
        """The node of a definition that the study does not have under a name."""
        scope: Scope | None = self
        while scope is not None:
            scope.definitions[copy.name] = copy
            scope = None if scope is copy.home else scope.parent
        node = self.resolve(copy.name)
        assert node is not None
        return node

    def _given(self, name: str) -> Node | None:
        model, graph = self.context.model, self.context.graph
        if name in model.data:
            series = model.data[name]
            return graph.node(DataColumn(id(series), series))
        if name in model.parameters:
            parameter = model.parameters[name]
            if isinstance(parameter, ArrayParameter):
                return graph.node(Apply(value_of, (parameter,)))
            if isinstance(parameter, OpenParameter):
                return graph.open_parameter(parameter)
            return graph.constant(parameter)
        if name == "t":
            return graph.node(history.TimeIndex(self.context.earliest, model.n))
        return None

    def _define(self, definition: Definition) -> None:
        stand_in = Node(place=definition.place)
        stand_in.pending = frozenset([stand_in])
        self._nodes[definition.name] = stand_in
        still_open = self.context.open
        depth, entry = len(still_open), _Open(self, definition, stand_in)
        still_open.append(entry)
        reader = self.context.reader(self, definition)
        if definition.copy is not None:
            reader.variables = {definition.copy.level: stand_in}
        entry.body = reader.read(definition.expression.tree)
        entry.bare_draws = reader.bare_draws

        group = still_open[depth:]
        stand_ins_used = frozenset[Node]().union(*(e.body.pending for e in group if e.body))
        if any(earlier.stand_in in stand_ins_used for earlier in still_open[:depth]):
            return  # it belongs to a recursion that an earlier definition will close
        nodes = self._recursion(group) if stand_ins_used else [self._plain(entry)]
        del still_open[depth:]
        for closed, node in zip(group, nodes, strict=True):
            if closed.bare_draws:
                check = ShapeCheck(RefuseColumns.of(closed.definition))
                node = self.context.graph.node(check, [node], closed.bare_draws[0])
            self._nodes[closed.definition.name] = node

    def first_period(self, definition: Definition) -> int:
        """Only the process itself has a burn-in, and it is not run again under a scheme."""
        in_burn_in = definition.kind == "equation" and self.parent is None
        return 1 - self.context.model.burn_in if in_burn_in else 1

    def _unchanged(self, group: list[_Open], initial: list[Node | None]) -> list[Node] | None:
        """The outer nodes, if the scheme changes nothing that these definitions are made from.

        We cannot ask instead whether they vary between inner draws, because a scheme may replace
        a series with one that is not random.
        """
        if not self.context.model.resampling:
            return None
        names = {entry.stand_in: entry.definition.name for entry in group}
        for entry, rows in zip(group, initial, strict=True):
            assert entry.body is not None
            starts_afresh = entry.definition.kind == "statistic"
            made_from = (_structure(entry.body, names), rows if starts_afresh else None)
            self._sources[entry.definition.name] = made_from
        if self.parent is None or any(entry.definition.home is self for entry in group):
            return None
        outer = [self.parent.resolve(name) for name in names.values()]
        if any(self.parent._sources.get(name) != self._sources[name] for name in names.values()):
            return None
        for entry in group:
            entry.bare_draws.clear()  # the outer nodes have the check
        return [node for node in outer if node is not None]

    def _plain(self, entry: _Open) -> Node:
        """The node of a definition that is not part of a recursion."""
        definition, body = entry.definition, entry.body
        assert body is not None
        initial = self._initial_rows(entry)
        outer = self._unchanged([entry], [initial])
        if outer:
            return outer[0]
        earlier = initial or self._outer_rows(definition)
        if earlier is None:
            return body
        first = self.first_period(definition)
        prepend = history.Prepend(definition.written_name, first, self.context.model.n)
        node = self.context.graph.node(prepend, [body, earlier], definition.place)
        if first == 1:
            node.start_varies = earlier.start_varies
        return node

    def _recursion(self, group: list[_Open]) -> list[Node]:
        """The nodes of definitions that depend on each other's past."""
        members = [Member(e.definition.written_name, e.stand_in, e.body) for e in group if e.body]
        lead, graph = group[0].definition, self.context.graph
        if any(entry.scope is not self for entry in group):
            in_dependency_order(members, {})  # a circle without a lag has a better message
            raise InputError("A resampling scheme cannot depend on its own results.", *lead.place)
        loop = RecursionLoop(members)
        initial = [self._initial_rows(entry) for entry in group]
        outer = self._unchanged(group, initial)
        if outer:
            return outer
        no_rows = graph.node(ListOf())
        earlier = [
            rows or self._outer_rows(entry.definition) or no_rows
            for entry, rows in zip(group, initial, strict=True)
        ]
        first = self.first_period(lead)
        recursion = Recursion(loop, first, self.context.model.n)
        whole = graph.node(recursion, [*loop.inputs, *earlier], lead.place)
        if first == 1:
            whole.start_varies = any(rows.start_varies for rows in earlier)
        return [graph.node(PartOf(i), [whole], e.definition.place) for i, e in enumerate(group)]

    def _outer_rows(self, definition: Definition) -> Node | None:
        """The rows before the sample of a series that a scheme rewrites or computes again."""
        if self.parent is None or not self._starts_outside(definition):
            return None
        outer = self.parent.resolve(definition.name)
        assert outer is not None
        return self.context.graph.node(Apply(history.outer_rows), [outer])

    def _initial_rows(self, entry: _Open) -> Node | None:
        definition = entry.definition
        written = self.initial(definition)
        if not written:
            return None
        values: list[Node] = []
        for back in range(1, len(written) + 1):
            reader = self.context.reader(self, definition).of_initial_value(definition, back)
            value = reader.read(written[-back].tree)
            if value.pending:
                raise written[-back].error(
                    "An initial value cannot depend on the series that it starts."
                )
            values.insert(0, value)
            entry.bare_draws += reader.bare_draws
        rows = history.InitialRows(definition.written_name, self.first_period(definition))
        return self.context.graph.node(rows, values, (written[0].source, written[0].tree.span))


def _structure(body: Node, names: Mapping[Node, str]) -> Hashable:
    """Equal for two readings of a definition if they compute the same.

    Outside a recursion the node itself says so. Within one, each reading has stand-ins of its own,
    so we list the steps, with the `names` of the stand-ins and the nodes that are inputs.
    """
    if not body.pending:
        return body
    steps = in_order([body], stop={node for node in in_order([body]) if not node.pending})
    position = {node: i for i, node in enumerate(steps)}
    listed: list[Hashable] = []
    for node in steps:
        if node in names or not node.pending:
            listed.append(names.get(node, node))
        else:
            listed.append((node.operation, *(position[below] for below in node.inputs)))
    return tuple(listed)
