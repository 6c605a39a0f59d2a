"""What the annotations of a draw with standard noise ask of the language.

Such a draw is usually a compiled function of floats. If its first parameter, the noise, is not
annotated as a float, it gets whole values instead, as `mvnormal` gets a series and a matrix.
"""

import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from inspect import Parameter
from typing import Annotated, TypeAlias

from quincunx.language.functions.registry import Function
from quincunx.language.values.value_types import Value

# Noise that is the draw itself when all parameters have their defaults, as in `normal()`.
StandardDraw: TypeAlias = Annotated[float, "the draw at its defaults"]


@dataclass(frozen=True)
class Prepared:
    """`Annotated[..., Prepared(f)]` passes `f(is_random, argument)` in place of the argument.

    That is a step of its own, so it is done once if the argument is not random. With
    `sets_columns`, the result is a square matrix, and the draw has a column for each of its rows.
    """

    prepare: Callable[[bool, Value], Value]
    sets_columns: bool = False


@lru_cache(maxsize=1024)
def preparations(function: Function) -> Mapping[str, Prepared]:
    """By the names of the parameters that have one."""
    return {
        name: mark
        for name, parameter in function.signature.parameters.items()
        for mark in typing.get_args(parameter.annotation)
        if isinstance(mark, Prepared)
    }


def noise_parameter(function: Function) -> Parameter:
    return next(iter(function.signature.parameters.values()))


def takes_whole_values(function: Function) -> bool:
    return noise_parameter(function).annotation not in (float, StandardDraw, Parameter.empty)
