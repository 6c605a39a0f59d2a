"""What a function's parameters ask for, and which of them a study writes."""

from functools import cache, lru_cache
from inspect import Parameter, Signature
from typing import Any

from quincunx.language.functions.conversions import alternatives
from quincunx.language.functions.draw_traits import preparations
from quincunx.language.functions.registry import Function
from quincunx.language.values.value_types import Resampled

# Parameters that the language fills in.
RANDOM_PARAMETERS = ("stream", "rng")
DEFAULT_DRAWS = 999


@cache
def written_signature(signature: Signature) -> Signature:
    """The parameters that the user writes, without annotations."""
    kept = [p for p in signature.parameters.values() if p.name not in RANDOM_PARAMETERS]
    return Signature([parameter.replace(annotation=Parameter.empty) for parameter in kept])


@lru_cache(maxsize=1024)
def public_signature(function: Function) -> Signature:
    """The function as a study calls it, with the keywords that the language adds."""
    parameters = list(written_signature(function.signature).parameters.values())
    added: dict[str, Any] = {}
    if function.form == "draw":
        has_own_columns = any(mark.sets_columns for mark in preparations(function).values())
        added = {"by": None} if has_own_columns else {"columns": None, "by": None}
        if function.noise:  # its first parameter takes the noise
            del parameters[0]
    elif any(wants(function, p, Resampled) for p in function.signature.parameters.values()):
        added = {"under": Parameter.empty, "draws": DEFAULT_DRAWS}
    parameters += [Parameter(k, Parameter.KEYWORD_ONLY, default=v) for k, v in added.items()]
    return Signature(sorted(parameters, key=lambda parameter: parameter.kind))


def is_random(function: Function) -> bool:
    parameters = function.signature.parameters
    return function.form == "draw" or any(name in parameters for name in RANDOM_PARAMETERS)


def wants(function: Function, parameter: Parameter, kind: Any) -> bool:
    """Whether the parameter is annotated with this kind. Only one that takes values can ask."""
    return function.takes_values and kind in alternatives(parameter.annotation)
