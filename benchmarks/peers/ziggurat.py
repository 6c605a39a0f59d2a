"""`normal(rng)` and `uniform(rng)` for numba loops, from either of two generators.

One is NumPy's `Generator`, which numba calls through a pointer for every draw. The other is the
same SFC64 and ziggurat written out here, so that it is compiled into the loop: its `rng` is an
array of four words, which `local` moves into registers.
"""

import math

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic, overload

# Marsaglia and Tsang (2000): 256 layers of equal area, the lowest of which includes the tail.
_EDGE, _AREA = 3.6541528853610088, 0.00492867323399
_WIDTHS = np.zeros(257)
_WIDTHS[:2] = _AREA / math.exp(-0.5 * _EDGE**2), _EDGE
for _i in range(1, 255):
    _x = _WIDTHS[_i]
    _WIDTHS[_i + 1] = math.sqrt(-2 * math.log(_AREA / _x + math.exp(-0.5 * _x * _x)))
_HEIGHTS = np.exp(-0.5 * _WIDTHS**2)

_inlined = numba.njit(forceinline=True, fastmath=True, error_model="numpy", _nrt=False)


def numpy_generator(seed):
    return np.random.Generator(np.random.SFC64(seed))


def inlined_generator(seed):
    return np.random.SFC64(seed).state["state"]["state"]


@intrinsic
def local(typing_context, source):
    """A `Generator` as it is, or a copy of four words on the caller's stack."""

    def same(context, builder, signature, arguments):
        context.nrt.incref(builder, source, arguments[0])
        return arguments[0]

    def copy(context, builder, signature, arguments):
        words = context.make_array(source)(context, builder, arguments[0]).data
        state = cgutils.alloca_once(builder, words.type.pointee, size=4)
        cgutils.raw_memcpy(builder, state, words, cgutils.intp_t(4), 8)
        return state

    if isinstance(source, numba.types.Array):
        return numba.types.CPointer(numba.uint64)(source), copy
    return source(source), same


@_inlined
def _word(state):
    a, b, c, counter = state[0], state[1], state[2], state[3]
    word = a + b + counter
    state[0], state[1] = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    state[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    state[3] = counter + np.uint64(1)
    return word


@_inlined
def _uniform(state):
    return np.int64(_word(state) >> np.uint64(11)) * 2.0**-53


@_inlined
def _normal(state):
    while True:
        word = _word(state)
        layer = word & np.uint64(255)
        x = (np.int64(word) >> 11) * 2.0**-52 * _WIDTHS[layer]
        if abs(x) < _WIDTHS[layer + np.uint64(1)]:
            return x
        while layer == 0:
            excess = -math.log1p(-_uniform(state)) / _EDGE
            if -2 * math.log1p(-_uniform(state)) > excess * excess:
                return math.copysign(_EDGE + excess, x)
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + np.uint64(1)]
        if low + (high - low) * _uniform(state) < math.exp(-0.5 * x * x):
            return x


def normal(rng):
    return rng.standard_normal()


def uniform(rng):
    return rng.random()


@overload(normal, jit_options={"forceinline": True, "_nrt": False})
def _choose_normal(rng):
    return (lambda rng: _normal(rng)) if isinstance(rng, numba.types.CPointer) else normal


@overload(uniform, jit_options={"forceinline": True, "_nrt": False})
def _choose_uniform(rng):
    return (lambda rng: _uniform(rng)) if isinstance(rng, numba.types.CPointer) else uniform
