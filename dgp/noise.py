"""Standard uniform, exponential and normal noise for a stream, as (rows, columns, lanes)."""

import math

import numpy as np

from quincunx.dgp.generators import Floats, Word, seed_states, xoroshiro
from quincunx.language.addresses import Stream, Words
from quincunx.language.kernels import kernel
from quincunx.language.mathematics import fma, from_bits, log_scaled, polynomial, to_bits

_ONE = np.float64(1).view(np.uint64)
_MANTISSA = np.uint64(2**52 - 1)
_SIGN = np.uint64(2**63)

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
    """Odd multiples of 2^-53: strictly between 0 and 1, and such that 1 - u is exact."""
    out = np.empty((stream.rows, stream.columns * stream.lanes))
    _fill_uniforms(seed_states(stream, part), out)
    return out.reshape(stream.rows, stream.columns, stream.lanes)


def standard_normals(stream: Stream, part: int = 0) -> Floats:
    """Box-Muller normals: each pair of rows is one point of the plane."""
    out = np.empty((stream.rows + stream.rows % 2, stream.columns * stream.lanes))
    _fill_normals(seed_states(stream, part), out)
    return out[: stream.rows].reshape(stream.rows, stream.columns, stream.lanes)


@kernel(inline=True)
def to_uniform(word: Word) -> float:
    return from_bits((word >> np.uint64(12)) | _ONE) - (1.0 - 2.0**-53)


@kernel(inline=True)
def to_exponential(word: Word) -> float:
    return -log_scaled(float(word | np.uint64(1)), -64.0)


@kernel(inline=True)
def to_normals(exponential: float, word: Word) -> tuple[float, float]:
    radius = math.sqrt(exponential)
    x = from_bits((word & _MANTISSA) | _ONE) - 1.5
    cosine, sine = polynomial(x * x, _COSINE), polynomial(x * x, _SINE)
    first, second = radius * fma(-x, sine, cosine), radius * fma(x, sine, cosine)
    return (
        from_bits(to_bits(first) ^ (word & _SIGN)),
        from_bits(to_bits(second) ^ ((word << np.uint64(1)) & _SIGN)),
    )


@kernel
def _fill_uniforms(states: Words, out: Floats) -> None:
    a, b = states[0], states[1]
    for t in range(len(out)):
        row = out[t]
        for i in range(len(row)):
            word, a[i], b[i] = xoroshiro(a[i], b[i])
            row[i] = to_uniform(word)


@kernel
def _fill_normals(states: Words, out: Floats) -> None:
    a, b = states[0], states[1]
    for pair in range(len(out) // 2):
        first, second = out[2 * pair], out[2 * pair + 1]
        for i in range(len(first)):
            word, c, d = xoroshiro(a[i], b[i])
            angle, a[i], b[i] = xoroshiro(c, d)
            first[i], second[i] = to_normals(to_exponential(word), angle)
