"""Call a function of samples on a block of replications."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from inspect import Parameter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quincunx.language.functions import conversions
from quincunx.language.functions.call_site import Argument, CallSite
from quincunx.language.functions.registry import Function
from quincunx.language.own_code.callers.annotated_caller import AnnotatedCaller
from quincunx.language.own_code.own_calls import OwnCall
from quincunx.language.own_code.results.uneven_samples import UnevenSample, reduce_by_count
from quincunx.language.runtime.addresses import Lanes
from quincunx.language.runtime.incidents import KEPT, Log
from quincunx.language.values.by_column import by_column, count_lanes
from quincunx.language.values.value_types import Labelled, Regressors, Value, Vector

ONE_LANE = Lanes.of(0)


def bind(site: CallSite) -> Callable[..., Value]:
    """A function of the block's `Lanes` and then the arguments' values.

    Where the result is the same in all replications, the lanes are `ONE_LANE`, of replication 0.
    """
    if not site.function.takes_values:
        return OwnCall(site)
    call = _bind_by_annotations(site)
    return AnnotatedCaller(site, call) if site.function.user_digest else call


def _bind_by_annotations(site: CallSite) -> Callable[..., Value]:
    function = site.function
    converters = [_converter(site, argument) for argument in site.arguments]
    keywords = [argument.keyword for argument in site.arguments if argument.keyword]
    positional = len(converters) - len(keywords)
    parameters = list(function.signature.parameters)
    stream_at = parameters.index("stream") if "stream" in parameters else None

    def call(lanes: Lanes, values: Sequence[Value]) -> Value:
        for argument, value in zip(site.arguments, values, strict=True):
            if isinstance(value, UnevenSample):
                if not _takes_vector(argument):
                    raise value.refusal()
                return reduce_by_count(call, lanes, values)
        ready = [convert(value) for convert, value in zip(converters, values, strict=True)]
        named = dict(zip(keywords, ready[positional:], strict=True))
        del ready[positional:]
        if stream_at is not None:
            stream = _stream(site, lanes, max(map(count_lanes, values), default=1))
            if stream_at < positional and _is_positional(function, "stream"):
                ready.insert(stream_at, stream)
            else:
                named["stream"] = stream
        result = function.call(*ready, **named)
        _report(site, lanes, getattr(result, "troubles", None) or {})
        return result

    if function.by_column:
        return lambda lanes, *values: by_column(partial(call, lanes), values, site.n, len(lanes))
    return lambda lanes, *values: call(lanes, values)


def _report(site: CallSite, lanes: Lanes, troubles: Mapping[str, NDArray[np.bool_]]) -> None:
    """A result's `troubles` say, for each text of a warning, in which lanes it applies."""
    for text, affected in troubles.items():
        log = Log(site.key, site.report)
        replications = lanes.replication[np.flatnonzero(affected) % len(lanes)]
        for replication in np.unique(replications)[:KEPT].tolist():
            log.add("warning", replication, [text])


def _takes_vector(argument: Argument) -> bool:
    return not {Vector, Value}.isdisjoint(conversions.alternatives(argument.parameter.annotation))


def _is_positional(function: Function, name: str) -> bool:
    return function.signature.parameters[name].kind is not Parameter.KEYWORD_ONLY


def _stream(site: CallSite, lanes: Lanes, width: int) -> Any:
    """Columns that are folded into lanes all get the same draws."""
    columns = max(1, width // len(lanes))
    folded = Lanes(np.tile(lanes.replication, columns), np.tile(lanes.inner, columns))
    return folded.stream(site.stream_key, site.rows)


def _converter(site: CallSite, argument: Argument) -> conversions.Converter:
    annotation = argument.parameter.annotation
    if Labelled in conversions.alternatives(annotation):
        return partial(Labelled, argument.labels)
    if Regressors in conversions.alternatives(annotation):
        return partial(conversions.regressors, argument.labels, site.n)
    return _plain_converter(site.function, argument.parameter.name, argument.keyword, site.n)


@lru_cache(maxsize=4096)
def _plain_converter(
    function: Function, parameter: str, keyword: str | None, n: int
) -> conversions.Converter:
    what = f'The argument "{keyword or parameter}" of {function.name}()'
    return conversions.converter(function.signature.parameters[parameter].annotation, what, n)
