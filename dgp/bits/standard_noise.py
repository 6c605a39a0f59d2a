"""Standard uniform, exponential and normal noise for a stream, as (rows, columns, lanes)."""

import math
from collections.abc import Callable

import numpy as np
from quincunx.dgp.bits.generators import Floats, Word, seed_states, xoroshiro

from quincunx.language.runtime.addresses import Stream, Words
from quincunx.language.values.memory import aligned
from quincunx.numerics.kernels import kernel
from quincunx.numerics.scalar_mathematics import (
    ATANH,
    LOG_2,
    fma,
    from_bits,
    polynomial,
    split_binary,
    to_bits,
)

_ONE = np.float64(1).view(np.uint64)
_MANTISSA = np.uint64(2**52 - 1)
_SIGN = np.uint64(2**63)

_LANES_AT_ONCE = 128  # so that what passes between the loops of a normal draw stays in the cache

_TWICE_ATANH = (2.0, *ATANH)
# cos(pi x / 2) and sin(pi x / 2) / x, in powers of x^2, for |x| <= 1/2
_COSINE = (
    1.0,
    -1.2337005501361513,
    0.25366950789986475,
    -0.02086348073494657,
    0.000919259950041661,
    -2.520013526428479e-05,
    4.6552961874867623e-07,
)
_SINE = (
    1.5707963267948966,
    -0.6459640975062443,
    0.07969262624604301,
    -0.004681754132340976,
    0.0001604411507421909,
    -3.59864335298231e-06,
    5.633933781537854e-08,
)


def standard_uniforms(stream: Stream, part: int = 0) -> Floats:
    """Odd multiples of 2^-53: strictly between 0 and 1, and such that 1 - u is exact.

    Different `part`s (0 to 255) of a stream are independent. Two kinds of noise from the same
    part are not: they are made of the same bits.
    """
    return fill(fill_uniforms, stream, part)


def standard_exponentials(stream: Stream, part: int = 0) -> Floats:
    """Exponential noise with mean 1, reaching to 44."""
    return fill(_fill_exponentials, stream, part)


def standard_normals(stream: Stream, part: int = 0) -> Floats:
    """Normal noise, reaching to 9.4. Each pair of rows is one Box-Muller point of the plane."""
    return fill(fill_normals, stream, part)


def fill(loop: Callable[..., None], stream: Stream, part: int, *parameters: object) -> Floats:
    """Run a kernel `loop(states, out, *parameters)`, in which the columns are further lanes."""
    out = aligned(stream.rows, stream.columns * stream.lanes)
    loop(seed_states(stream, part), out, *parameters)
    return out.reshape(stream.rows, stream.columns, stream.lanes)


@kernel(inline=True)
def to_uniform(word: Word) -> float:
    """(k + 1/2) / 2^52, where k is the word's highest 52 bits."""
    return from_bits((word >> np.uint64(12)) | _ONE) - (1.0 - 2.0**-53)


@kernel(inline=True)
def to_exponential(word: Word) -> float:
    """-log(word / 2^64), the word being made odd. All 64 bits count, for the sake of the tail."""
    s, k = reduce_logarithm(float(word | np.uint64(1)))
    return finish_logarithm(s, k)


@kernel(inline=True)
def reduce_logarithm(x: float) -> tuple[float, float]:
    """s and k such that -log(x / 2^64) = 2 atanh(s) - k log(2)."""
    m, k = split_binary(x, -64.0)
    return (1.0 - m) / (1.0 + m), k


@kernel(inline=True)
def finish_logarithm(s: float, k: float) -> float:
    return fma(k, -LOG_2, s * polynomial(s * s, _TWICE_ATANH))


@kernel(inline=True)
def to_normals(exponential: float, word: Word) -> tuple[float, float]:
    """The point at distance sqrt(2 * exponential) from the origin, in a uniform direction.

    The word's lowest 52 bits give an angle a within pi / 4 of zero, and its highest two the signs.
    sqrt(2) (cos, sin)(a + pi / 4) = (cos a - sin a, cos a + sin a) covers the first quadrant.
    """
    radius = math.sqrt(exponential)
    x = from_bits((word & _MANTISSA) | _ONE) - 1.5
    cosine, sine = polynomial(x * x, _COSINE), polynomial(x * x, _SINE)
    first, second = radius * fma(-x, sine, cosine), radius * fma(x, sine, cosine)
    return (
        from_bits(to_bits(first) ^ (word & _SIGN)),
        from_bits(to_bits(second) ^ ((word << np.uint64(1)) & _SIGN)),
    )


@kernel
def fill_uniforms(states: Words, out: Floats) -> None:
    a, b = states[0], states[1]
    for t in range(len(out)):
        for i in range(len(a)):
            word, a[i], b[i] = xoroshiro(a[i], b[i])
            out[t, i] = to_uniform(word)


@kernel
def _fill_exponentials(states: Words, out: Floats) -> None:
    a, b = states[0], states[1]
    for t in range(len(out)):
        for i in range(len(a)):
            word, a[i], b[i] = xoroshiro(a[i], b[i])
            out[t, i] = to_exponential(word)


@kernel
def fill_normals(states: Words, out: Floats) -> None:
    """Fill (rows, lanes), advancing `states`. After an even number of rows, it can be resumed."""
    radial, power = np.empty(_LANES_AT_ONCE), np.empty(_LANES_AT_ONCE)
    spare = np.empty(_LANES_AT_ONCE)  # for the partner of a last odd row
    angle = np.empty(_LANES_AT_ONCE, np.uint64)
    for first in range(0, out.shape[1], _LANES_AT_ONCE):
        last = first + _LANES_AT_ONCE
        a, b = states[0, first:last], states[1, first:last]
        for t in range(0, len(out), 2):
            # This is to_normals(to_exponential(word), next word). Several short loops keep the
            # processor busier than one long chain of dependent steps.
            for i in range(len(a)):
                word, next_a, next_b = xoroshiro(a[i], b[i])
                angle[i], a[i], b[i] = xoroshiro(next_a, next_b)
                radial[i] = float(word | np.uint64(1))
            for i in range(len(a)):
                radial[i], power[i] = reduce_logarithm(radial[i])
            for i in range(len(a)):
                radial[i] = finish_logarithm(radial[i], power[i])
            row = out[t, first:last]
            partner = out[t + 1, first:last] if t + 1 < len(out) else spare
            for i in range(len(a)):
                row[i], partner[i] = to_normals(radial[i], angle[i])
