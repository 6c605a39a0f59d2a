"""Scalar functions for kernels. They vectorise, and give the same bits on every processor.

The system's mathematics library does neither. Each function here is straight-line arithmetic in
exactly rounded operations; its conditionals compile to selections, not branches. The polynomials
are Chebyshev approximations, lowest power first, with errors below that of rounding.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from quincunx.numerics.kernels import kernel


def _fma(context: Any, x: Any, y: Any, z: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


def _polynomial(context: Any, x: Any, coefficients: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        point, terms = arguments
        total = builder.extract_value(terms, len(coefficients) - 1)
        for power in reversed(range(len(coefficients) - 1)):
            total = builder.fma(total, point, builder.extract_value(terms, power))
        return total

    return types.float64(types.float64, types.UniTuple(types.float64, len(coefficients))), generate


def _bit_cast(source: Any, target: Any) -> Any:
    def bit_cast(context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(bit_cast)


# These four can be called only inside a kernel.
fma: Callable[[float, float, float], float] = intrinsic(_fma)  # x * y + z, rounded once
polynomial: Callable[[float, tuple[float, ...]], float] = intrinsic(_polynomial)
to_bits: Callable[[float], np.uint64] = _bit_cast(types.float64, types.uint64)
from_bits: Callable[[np.uint64], float] = _bit_cast(types.uint64, types.float64)

_MANTISSA_BITS = np.uint64(52)
_MANTISSA = np.uint64(2**52 - 1)
_ONE = np.float64(1).view(np.uint64)
_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.uint64)
_TWO_TO_52 = np.float64(2**52).view(np.uint64)
# Adding this rounds a small number to an integer, which the sum's lowest bits then hold.
_ROUNDER = 1.5 * 2.0**52

LOG_2 = 0.6931471805599453
_LOG_2_REST = 2.3190468138462996e-17

# (exp(r) - 1 - r) / r^2 for |r| <= log(2) / 2
_EXP = (
    0.5,
    0.1666666666666667,
    0.04166666666666667,
    0.008333333333326136,
    0.001388888888888375,
    0.00019841269874815834,
    2.480158732554432e-05,
    2.7557255406285044e-06,
    2.7557273647451087e-07,
    2.5105214474751413e-08,
    2.0914685161418067e-09,
)
# (2 atanh(s) - 2 s) / s^3, in powers of s^2, for |s| <= 3 - sqrt(8)
ATANH = (
    0.666666666666667,
    0.39999999999899444,
    0.2857142862600327,
    0.22222211130259878,
    0.18182889455674947,
    0.15331710618210773,
    0.14616585424888623,
)
# (1 + a) exp(a^2 / 2) Phi(-a), in powers of (a - 4) / (a + 4), for 0 <= a <= 39
_NORMAL_TAIL = (
    0.47205320650984467,
    -0.09670347732652591,
    0.013999634724427307,
    0.028600364053554508,
    -0.03219783742821711,
    0.017936097479739982,
    -0.0050023785877258715,
    -0.00028562310086962774,
    0.0006948970627871803,
    -9.44302210508421e-05,
    -8.785288059064534e-05,
    2.124987440547043e-05,
    1.36255052994367e-05,
    -3.4317287335812586e-06,
    -2.608970322687991e-06,
    4.0399817334585976e-07,
    5.447015691037186e-07,
    9.236356653982009e-10,
    -1.025959492582906e-07,
    -1.7843887219705214e-08,
    1.2171219383199082e-08,
    4.103899771783496e-09,
)


@kernel(inline=True)
def exp(x: float) -> float:
    """The exponential function, to within one unit in the last place."""
    x = 710.0 if x > 710.0 else x
    x = -746.0 if x < -746.0 else x
    k = fma(x, 1 / LOG_2, _ROUNDER) - _ROUNDER
    r = fma(k, -LOG_2, x)
    tiny = k * -_LOG_2_REST
    # exp(x) = 2^k exp(r + tiny); what rounding takes from 1 + r is added with the small terms.
    lead, whole = 1.0 + r, r + tiny
    value = lead + fma(whole * whole, polynomial(whole, _EXP), (1.0 - lead) + r + tiny)
    # 2^k comes in two factors, so that the product can overflow or become subnormal.
    half = fma(k, 0.5, _ROUNDER) - _ROUNDER
    first = from_bits(to_bits(half + (_ROUNDER + 1023)) << _MANTISSA_BITS)
    second = from_bits(to_bits(k - half + (_ROUNDER + 1023)) << _MANTISSA_BITS)
    return value * first * second


@kernel(inline=True)
def expm1(x: float) -> float:
    """exp(x) - 1, to within two units in the last place however small x is."""
    x = 710.0 if x > 710.0 else x
    x = -40.0 if x < -40.0 else x
    rounded = fma(x, 1 / LOG_2, _ROUNDER + 1022)
    k = rounded - (_ROUNDER + 1022)
    r = fma(k, -_LOG_2_REST, fma(k, -LOG_2, x))
    half_scale = from_bits(to_bits(rounded) << _MANTISSA_BITS)  # 2^k itself might overflow
    small = fma(r * r, polynomial(r, _EXP), r)
    return small if k == 0.0 else 2.0 * fma(half_scale, small, half_scale - 0.5)


@kernel(inline=True)
def split_binary(x: float, power: float) -> tuple[float, float]:
    """m and k such that x * 2^power = m * 2^k, with m between sqrt(1/2) and sqrt(2).

    x must be positive, finite and not subnormal.
    """
    bits = to_bits(x) + (_ONE - _ROOT_HALF)
    k = from_bits((bits >> _MANTISSA_BITS) | _TWO_TO_52) - (2.0**52 + 1023 - power)
    return from_bits((bits & _MANTISSA) + _ROOT_HALF), k


@kernel(inline=True)
def log(x: float) -> float:
    """The natural logarithm, to about one unit in the last place."""
    tiny = x < 2.0**-1022
    m, k = split_binary(x * (2.0**54 if tiny else 1.0), -54.0 if tiny else 0.0)
    # log(1 + f) = 2 atanh(s), and 2 s = f - s f: the exact f leads, and the rest is small.
    f = m - 1.0
    s = f / (2.0 + f)
    rest = fma(s, fma(s * s, polynomial(s * s, ATANH), -f), k * _LOG_2_REST)
    value = fma(k, LOG_2, f + rest)
    value = value if x < math.inf else x
    value = -math.inf if x == 0.0 else value
    return math.nan if x < 0.0 else value


@kernel(inline=True)
def normal_cdf(x: float) -> float:
    """The standard normal distribution function, to 15 digits however small it is."""
    return normal_cdf_from_tail(x, tail_polynomial(tail_argument(x)), bell(x))


@kernel(inline=True)
def bell(x: float) -> float:
    """exp(-x^2 / 2)."""
    return exp(-0.5 * (float(x) * float(x)))


# With `bell`, these are the steps of `normal_cdf`. A long loop is quicker if it is split at them.


@kernel(inline=True)
def tail_argument(x: float) -> float:
    a = _tail_distance(x)
    return (a - 4.0) / (a + 4.0)


@kernel(inline=True)
def tail_polynomial(argument: float) -> float:
    return polynomial(argument, _NORMAL_TAIL)


@kernel(inline=True)
def normal_cdf_from_tail(x: float, fitted: float, height: float) -> float:
    a = _tail_distance(x)
    square = a * a
    # The exponential would magnify the square's rounding error, so that is taken out again.
    correction = fma(fma(a, a, -square), -0.5, 1.0)
    tail = fitted / (1.0 + a) * correction * height
    tail = 0.5 if a == 0.0 else tail
    return 1.0 - tail if x > 0.0 else tail


@kernel(inline=True)
def _tail_distance(x: float) -> float:
    a = abs(float(x))
    return 39.0 if a > 39.0 else a
