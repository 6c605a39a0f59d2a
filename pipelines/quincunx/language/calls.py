"""Turn a call of a registered function into nodes of the graph."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from inspect import Parameter, Signature
from typing import TYPE_CHECKING, Any

from quincunx.errors import InputError, suggest
from quincunx.language import arithmetic, calling, inner_draws
from quincunx.language.addresses import stream_key
from quincunx.language.arguments import alternatives
from quincunx.language.broadcasting import broadcast
from quincunx.language.formula import Formula, Stages
from quincunx.language.graph import Listeners, Node, Place, deepest
from quincunx.language.incidents import Incident
from quincunx.language.noise import Noise
from quincunx.language.registry import Function
from quincunx.language.schedule import in_order
from quincunx.language.signatures import RANDOM_PARAMETERS, check_arguments, written_signature
from quincunx.language.tree import Call, Items, Name, Operation, Syntax, spell, walk
from quincunx.language.values import Label, Labelled, Regressors, Resampled, Value

if TYPE_CHECKING:
    from quincunx.language.reading import Reader

DEFAULT_DRAWS = 999
# Periods that one replication may draw again: an hour's work or more.
_MAX_REDRAWN = 10**12


def read_call(reader: "Reader", call: Call, function: Function) -> Node:
    bound = check_arguments(function.name, public_signature(function), call)
    if function.form == "draw":
        bound.apply_defaults()
        return _draw(reader, call, function, dict(bound.arguments))
    if function.form == "scalar":
        inputs = [reader.read(argument) for argument in bound.args]
        return elementwise(reader, function, inputs, {}, reader.place(call))
    if function.form == "elementwise":
        keywords = {key: reader.read(value) for key, value in bound.kwargs.items()}
        inputs = [reader.read(argument) for argument in bound.args]
        return elementwise(reader, function, inputs, keywords, reader.place(call))
    return _sample_function(reader.of_whole_series(), call, function)


def public_signature(function: Function) -> Signature:
    """The function as a study calls it, with the keywords that the language adds."""
    parameters = list(written_signature(function.signature).parameters.values())
    added: dict[str, Any] = {}
    if function.form == "draw":
        parameters, added = parameters[bool(function.noise) :], {"columns": None}
    elif any(_wants(function, p, Resampled) for p in function.signature.parameters.values()):
        added = {"under": Parameter.empty, "draws": DEFAULT_DRAWS}
    parameters += [Parameter(k, Parameter.KEYWORD_ONLY, default=v) for k, v in added.items()]
    return Signature(sorted(parameters, key=lambda parameter: parameter.kind))


def is_random(function: Function) -> bool:
    parameters = function.signature.parameters
    return function.form == "draw" or any(name in parameters for name in RANDOM_PARAMETERS)


def elementwise(
    reader: "Reader",
    function: Function,
    inputs: Sequence[Node],
    keywords: Mapping[str, Node],
    place: Place,
) -> Node:
    def compute(*values: Value) -> Value:
        named = dict(zip(keywords, values[len(inputs) :], strict=True))
        return arithmetic.apply(function, values[: len(inputs)], named)

    operation: tuple[Any, ...] = ("elementwise", function, *keywords)
    if function.inline:
        operation = ("inline", function.inline)
    elif function.form == "scalar":
        operation = ("kernel", function.call)
    every = [*inputs, *keywords.values()]
    return reader.graph.node(operation, compute, every, place, over_time=True, fold=True)


def _address(reader: "Reader", call: Call, function: Function) -> tuple[Any, ...]:
    """A call's position is its rank among the random calls of its expression."""
    expression, model = reader.definition.expression, reader.model
    independent = tuple(sorted(model.independent.items()))
    if function.resamples:
        return (model.seed, expression.source.key.rpartition(".")[0], 0, independent)
    calls = {id(node): node for node in walk(expression.tree) if isinstance(node, Call)}
    random = [i for i, node in calls.items() if (f := reader.function(node)) and is_random(f)]
    return (model.seed, expression.source.key, random.index(id(call)) + 1, independent)


def _is_fixed(reader: "Reader") -> bool:
    definition, model = reader.definition, reader.model
    if definition.kind == "initial" and model.fixed_start:
        return True
    return definition.kind in ("equation", "initial") and definition.name in model.fixed


def _is_mirrored(reader: "Reader", function: Function) -> bool:
    in_process = reader.definition.kind in ("equation", "initial")
    if not reader.model.antithetic or not in_process or _is_fixed(reader):
        return False
    if function.mirror is None:
        raise InputError(
            f"{function.name}() has no mirror image, so the study cannot be antithetic. "
            "Remove dgp.antithetic, or hold this series fixed."
        )
    return True


def _one_lane(reader: "Reader") -> Node:
    return reader.graph.node(("one_lane",), lambda: calling.ONE_LANE)


def _draw(reader: "Reader", call: Call, function: Function, given: dict[str, Any]) -> Node:
    graph, model, kind, place = (
        reader.graph,
        reader.model,
        reader.definition.kind,
        reader.place(call),
    )
    columns = given.pop("columns")
    if columns is None and not reader.common:
        reader.bare_draws.append(place)
    parameters = {
        name: reader.read(value) if isinstance(value, Syntax) else graph.constant(value)
        for name, value in given.items()
    }
    constants = {name: p.constant for name, p in parameters.items() if p.constant is not None}
    for name, value in constants.items():
        if isinstance(value, str) or value != value:
            raise InputError(
                f'The argument "{name}" of {function.name}() is not a number: {value}.'
            )
    if function.check is not None:
        function.check(**constants)
    once = reader.once or kind == "initial"
    noise = Noise(
        function.noise or function.call,
        _address(reader, call, function),
        n=None if once else model.n,
        before=1 - reader.context.earliest if kind == "equation" and not once else 0,
        columns=None if columns is None else reader.whole_number(columns, "columns", least=1),
        fixed_draw=model.fixed_draw,
        fixed=_is_fixed(reader),
        fixed_start=model.fixed_start and not once,
        mirror=function.mirror if _is_mirrored(reader, function) else None,
    )
    lanes = _one_lane(reader) if noise.fixed else reader.lanes
    shapes = [] if function.noise else list(parameters.values())
    node = graph.node(("noise", noise), noise.bind(), [lanes, *shapes], place)
    if noise.fixed_start:
        node.start_varies = any(shape.start_varies for shape in shapes)
    defaults = function.signature.parameters
    if not function.noise or (
        parameters and all(p.constant == defaults[k].default for k, p in parameters.items())
    ):
        return node
    transform = partial(broadcast, partial(arithmetic.run_scalar, function.call))
    inputs = [node, *parameters.values()]
    return graph.node(("kernel", function.call), transform, inputs, place, over_time=True)


def _wants(function: Function, parameter: Parameter, kind: Any) -> bool:
    return calling.is_built_in_batch(function) and kind in alternatives(parameter.annotation)


def _wants_labels(function: Function, parameter: Parameter) -> bool:
    return _wants(function, parameter, Regressors) or _wants(function, parameter, Labelled)


def _matched(function: Function, call: Call) -> Iterator[tuple[Parameter, str | None, Syntax]]:
    """Each argument with its parameter and keyword. `*regressors` are gathered into one list."""
    parameters = [
        p for p in function.signature.parameters.values() if p.name not in RANDOM_PARAMETERS
    ]
    remaining = list(call.arguments)
    for parameter in parameters:
        if parameter.kind is Parameter.VAR_POSITIONAL:
            if _wants_labels(function, parameter):
                remaining = [Items(tuple(remaining), span=call.span)]
            yield from ((parameter, None, argument) for argument in remaining)
            break
        if remaining:
            yield parameter, None, remaining.pop(0)
    named = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    others = next((p for p in parameters if p.kind is Parameter.VAR_KEYWORD), None)
    for keyword, value in call.keywords:
        if found := named.get(keyword, others):
            yield found, keyword, value


def _listed(syntax: Syntax) -> list[Syntax]:
    if isinstance(syntax, Items):
        return [inner for item in syntax.items for inner in _listed(item)]
    return [syntax]


def _sample_function(reader: "Reader", call: Call, function: Function) -> Node:
    graph, model, definition = reader.graph, reader.model, reader.definition
    inner = reader.outer() if function.resamples and definition.kind == "scheme" else reader
    matched = list(_matched(function, call))
    arguments, inputs = [], list[Node]()
    for parameter, keyword, syntax in matched:
        labels: tuple[str, ...] = ()
        if _wants_labels(function, parameter):
            labels = tuple(map(spell, _listed(syntax)))
            node = reader.items([inner.read(item) for item in _listed(syntax)])
        elif _wants(function, parameter, Label):
            node = graph.constant(spell(syntax))
        elif any(Label in typing.get_args(a) for a in alternatives(parameter.annotation)):
            node = reader.items([graph.constant(spell(item)) for item in _listed(syntax)])
        elif _wants(function, parameter, Resampled):
            node = _resampled(reader, syntax, dict(call.keywords))
        elif _wants(function, parameter, Formula):
            free = [k for p, k, _ in matched if p.kind is Parameter.VAR_KEYWORD and k]
            node = _formula(reader, syntax, free, inputs[:1])
        else:
            node = inner.read(syntax)
        arguments.append(calling.Argument(parameter, keyword, labels))
        inputs.append(node)

    level = deepest(inputs)
    address: tuple[Any, ...] = ()
    lanes = level.lanes if level else _one_lane(reader)
    if is_random(function):
        _is_mirrored(reader, function)
        address = (*_address(reader, call, function), _is_fixed(reader))
        if not _is_fixed(reader):
            lanes = graph.lift(reader.lanes, deepest([lanes, reader.lanes]))
        elif level is None:
            address = (*address, model.fixed_draw)
    if function.resamples and calling.is_built_in_batch(function) and not inputs[0].pending:
        inputs[0] = graph.lift(inputs[0], lanes.level, pooled=True)
    rows = model.n + model.burn_in * (definition.kind == "equation")
    key, listeners = definition.expression.source.key, Listeners()
    report = partial(_tell, listeners)
    site = calling.CallSite(
        function, tuple(arguments), key, model.n, rows, stream_key(*address), report
    )
    # A user's function reports to its own cell and expression, so no other shares its node.
    owner = None if calling.is_built_in_batch(function) else (id(reader.context), key)
    shape = tuple((argument.keyword, argument.labels) for argument in arguments)
    operation = ("call", function, shape, model.n, rows if address else 0, address, owner)
    node = graph.node(operation, calling.bind(site), [lanes, *inputs], reader.place(call))
    listeners = graph.listeners.setdefault(node, listeners)
    listeners.setdefault(id(reader.context), (key, reader.context.incidents))
    return node


def _tell(listeners: Listeners, incident: Incident) -> None:
    for key, incidents in listeners.values():
        incidents.append(replace(incident, key=key))


def _formula(reader: "Reader", syntax: Syntax, names: Sequence[str], first: Sequence[Node]) -> Node:
    variables = {name: Node(None, level=reader.scope.level) for name in names}
    within = replace(reader, variables={**reader.variables, **variables})
    body = within.read(syntax if names else _as_difference(syntax))
    free = list(variables.values()) or first
    stages = Stages(free, body)
    formula = partial(Formula, spell(syntax), tuple(names), stages)
    operation = ("formula", spell(syntax), body, *free)
    return reader.graph.node(
        operation, lambda *v: formula(v), stages.captured, reader.place(syntax)
    )


def _as_difference(restriction: Syntax) -> Syntax:
    if isinstance(restriction, Items):
        return replace(restriction, items=tuple(map(_as_difference, restriction.items)))
    if isinstance(restriction, Operation) and restriction.operator == "==":
        return replace(restriction, operator="-")
    return restriction


def _resampled(reader: "Reader", statistic: Syntax, keywords: Mapping[str, Syntax]) -> Node:
    graph, scope, under = reader.graph, reader.scope, keywords["under"]
    scheme = under.name if isinstance(under, Name) else ""
    if scheme not in reader.model.resampling and (not scheme or scheme in reader.model.parameters):
        scheme = str(reader.constant(under, "The scheme"))
    if scheme not in reader.model.resampling:
        mend = suggest(scheme, reader.model.resampling) or " Define it under resampling."
        raise InputError(f'There is no resampling scheme "{scheme}".{mend}', *reader.place(under))
    draws = DEFAULT_DRAWS
    if "draws" in keywords:
        draws = reader.whole_number(keywords["draws"], "draws", least=1)
    if draws > inner_draws.MAX_DRAWS:
        raise InputError(f"There may be {inner_draws.MAX_DRAWS:,} draws at most.")
    observed = reader.read(statistic)
    if observed.pending:
        return observed
    if scope.level.depth > 2:
        raise InputError("Resampling may be nested twice at most, as in a double bootstrap.")
    inner = scope.under(scheme)
    target = replace(reader, scope=inner).read(statistic)
    if target.pending:
        return target
    if target.level is not inner.level:
        raise InputError(
            f'This is the same in every draw of "{scheme}": it depends on no series that the '
            "scheme draws anew.",
            *reader.place(statistic),
        )
    _check_work(target, draws, reader.model.n)
    targets = [target]
    if not target.nested:
        targets = reader.context.wanted.setdefault((inner.level, draws), [])
        targets += [target] * (target not in targets)
    run, place = inner_draws.InnerRun(inner.level, targets, draws), reader.place(statistic)
    results = graph.node(
        ("resampling", draws, *targets), run, [scope.level.lanes, *run.captured], place
    )
    pick = partial(inner_draws.resampled, targets.index(target))
    return graph.node(("resampled", target), pick, [observed, results], place)


def _check_work(target: Node, draws: int, n: int) -> None:
    below = (node for node in in_order([target]) if node.level is target.level)
    nested = [node.operation[1] for node in below if node.operation[0] == "resampling"]
    if (work := draws * max(nested, default=1) * n) > _MAX_REDRAWN:
        raise InputError(
            f"This draws {work:,} periods in each replication; the limit is {_MAX_REDRAWN:,}. "
            "Ask for fewer draws."
        )
