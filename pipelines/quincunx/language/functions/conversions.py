"""Turn a value into what a built-in function's annotation asks for."""

import types
import typing
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from quincunx.columns import Column
from quincunx.errors import InputError
from quincunx.language.values.access import whole_number
from quincunx.language.values.broadcasting import numeric, over_time
from quincunx.language.values.value_types import (
    Matrix,
    Numbers,
    Record,
    Regressors,
    Series,
    Value,
    Vector,
    describe,
)

Converter = Callable[[Value], Value]


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union, without None."""
    if isinstance(annotation, type):
        return (annotation,)
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        return tuple(a for a in typing.get_args(annotation) if a is not type(None))
    return (annotation,)


def converter(annotation: Any, what: str, n: int) -> Converter:
    """A value that is of one of the annotated types passes; any other is converted to the first
    type that can hold it. `what` names the argument in a message."""
    options = alternatives(annotation)
    kept_as_is = Record | Vector | Matrix
    exact = tuple(o for o in options if isinstance(o, type) and issubclass(o, kept_as_is))
    converters = [_single(option, what, n) for option in options]
    if len(converters) == 1:
        return converters[0]

    def convert(value: Value) -> Value:
        if isinstance(value, exact) or (Numbers in options and isinstance(value, np.ndarray)):
            return value
        if type(value) in (int, float, str) and type(value) in options:
            return value
        if Vector in options and isinstance(value, tuple) and value:
            return convert(numeric(value))  # a list of numbers is a vector, not constant series
        for attempt in converters[:-1]:
            try:
                return attempt(value)
            except InputError:
                continue
        return converters[-1](value)

    return convert


def _single(annotation: Any, what: str, n: int) -> Converter:
    def refuse(wanted: str, value: Value) -> InputError:
        mend = ""
        if isinstance(value, Record) and value.fields and not value.main:
            mend = " Choose a field with a dot."
        return InputError(f"{what} must be {wanted}, but it is {describe(value)}.{mend}")

    def series(value: Value) -> Series:
        if isinstance(value, str) or (isinstance(value, Record) and not value.main):
            raise refuse("a series", value)
        return over_time(value, 1, n)

    def numbers(value: Value) -> Numbers:
        if isinstance(value, Record) and value.main:
            value = numeric(value)
        if not isinstance(value, int | float | np.ndarray):
            raise refuse("one number for each replication", value)
        return np.ascontiguousarray(value, dtype=np.float64)

    def vector(value: Value) -> Vector:
        if isinstance(value, tuple):
            value = numeric(value)
        if not isinstance(value, Vector):
            raise refuse("a vector", value)
        return value

    def matrix(value: Value) -> Matrix:
        if isinstance(value, tuple):
            value = numeric(value)
        if not isinstance(value, Matrix):
            raise refuse("a matrix", value)
        return value

    def instance(kind: Any, wanted: str, cast: Converter = lambda value: value) -> Converter:
        def check(value: Value) -> Value:
            if not isinstance(value, kind):
                raise refuse(wanted, value)
            return cast(value)

        return check

    def choice(value: Value) -> Value:
        choices = typing.get_args(annotation)
        if not isinstance(value, int | float | str) or value not in choices:
            quoted = (f'"{c}"' if isinstance(c, str) else str(c) for c in choices)
            raise refuse(f"one of {', '.join(quoted)}", value)
        return choices[choices.index(value)]

    def truth(value: Value) -> bool:
        if not isinstance(value, int | float) or value not in (0, 1):
            raise refuse("true or false", value)
        return bool(value)

    if typing.get_origin(annotation) is Literal:
        return choice
    if typing.get_origin(annotation) is tuple:
        item = converter(typing.get_args(annotation)[0], f"Each item of {what}", n)
        return lambda value: tuple(map(item, value if isinstance(value, tuple) else (value,)))
    if isinstance(annotation, type) and issubclass(annotation, Record):
        kind = annotation.__name__
        is_fit = "coef" in annotation.fields
        return instance(annotation, "a fit" if is_fit else f"a result of the kind {kind}")
    known: dict[Any, Converter] = {
        Series: series,
        Numbers: numbers,
        Vector: vector,
        Matrix: matrix,
        int: lambda value: whole_number(value, what),
        float: instance(int | float, "a number that is the same in every replication", float),
        str: instance(str, "text in quotes"),
        bool: truth,
    }
    return known.get(annotation, lambda value: value)


def regressors(labels: tuple[str, ...], n: int, items: tuple[Value, ...]) -> Regressors:
    """Label the items as written, with one label for each column."""
    named: list[tuple[str, Series]] = []
    constants = []
    for label, item in zip(labels, items, strict=True):
        try:
            item = numeric(item)
        except InputError as error:
            raise InputError(f'The regressor "{label}": {error.message}') from None
        series = over_time(item, 1, n)
        if not isinstance(item, Series | Vector):
            constants.append(len(named))
        if series.columns is None:
            named.append((label, series))
        else:
            named += [
                (str(Column(label).with_label(column)), Series(series.values[:, k], series.start))
                for k, column in enumerate(series.column_axis.labels)
            ]
    levels = tuple(series for _, series in named)
    samples = tuple(series.sample for series in levels)
    return Regressors(tuple(label for label, _ in named), samples, tuple(constants), levels)
