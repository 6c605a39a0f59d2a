"""The commonest draws, as they are written into a tile. Each has the bits of its function."""

import numpy as np
from quincunx.dgp.bits import standard_noise as noise
from quincunx.dgp.bits.generators import philox, xoroshiro

from quincunx.dgp import distributions, resampling
from quincunx.language.runtime.addresses import INNER_BITS, REPLICATION_BITS
from quincunx.language.tiles.form_registry import TileStream, form_of
from quincunx.language.tiles.tile_values import Rows, TileCode
from quincunx.language.tiles.vector_code.pack_symbols import (
    PackSymbol,
    UntraceableError,
    from_bits,
    to_bits,
    to_float,
)
from quincunx.language.tiles.vector_code.tracing import traced
from quincunx.language.values.value_types import Value


class _Generator:
    """Each lane's sequence of random words, as `seed_states` starts it for the first column."""

    def __init__(self, code: TileCode, stream: TileStream):
        replication, inner = stream.lanes
        excess = (replication >> np.uint64(REPLICATION_BITS)) | (inner >> np.uint64(INNER_BITS))
        code.doubt(excess != np.uint64(0))
        key = code.parameter(np.uint64(stream.key))
        start = traced(philox)(replication, inner, key)
        self._a, self._b = (code.variable(word, steady=False) for word in start)

    def next_word(self) -> PackSymbol:
        step: tuple[PackSymbol, ...] = traced(xoroshiro)(self._a.get(), self._b.get())
        word, a, b = step
        self._a.set(a)
        self._b.set(b)
        return word


@form_of(noise.standard_uniforms)
def _uniforms(code: TileCode, stream: TileStream) -> Rows:
    generator, out = _Generator(code, stream), code.scratch(stream.rows)
    for t in code.loop(0, stream.rows):
        out[t] = traced(noise.to_uniform)(generator.next_word())
    return Rows.in_scratch(out, 1, stream.rows)


@form_of(noise.standard_normals)
def _normals(code: TileCode, stream: TileStream) -> Rows:
    """Several short loops keep the processor busier than one long chain of dependent steps."""
    pairs = (stream.rows + 1) // 2
    generator, out, powers = _Generator(code, stream), code.scratch(2 * pairs), code.scratch(pairs)
    for i in code.loop(0, pairs):
        out[i * 2] = to_float(generator.next_word() | np.uint64(1))
        out[i * 2 + 1] = from_bits(generator.next_word())
    for i in code.loop(0, pairs):
        out[i * 2], powers[i] = traced(noise.reduce_logarithm)(out[i * 2])
    for i in code.loop(0, pairs):
        out[i * 2] = traced(noise.finish_logarithm)(out[i * 2], powers[i])
    for i in code.loop(0, pairs):
        out[i * 2], out[i * 2 + 1] = traced(noise.to_normals)(out[i * 2], to_bits(out[i * 2 + 1]))
    return Rows.in_scratch(out, 1, stream.rows)


@form_of(distributions.chi2)
def _chi2(code: TileCode, stream: TileStream, df: Value) -> Rows:
    if not isinstance(df, int | float) or df != 1:
        raise UntraceableError("only a squared normal has vector code")
    z = _normals(code, stream)
    return Rows(1, stream.rows, lambda t: z.at(t) * z.at(t))


@form_of(resampling.resample)
def _resample(code: TileCode, x: Value, *, stream: TileStream) -> Rows:
    """Single rows of an outer series, which is held once for all the draws of its lane."""
    if not isinstance(x, Rows) or not x.steady:
        raise UntraceableError("each lane has a sample of its own")
    sample = code.scratch(x.n, steady=True)
    for t in code.loop(0, x.n, steady=True):
        sample[t] = x.at(t + 1)
    generator, positions = _Generator(code, stream), code.scratch(stream.rows)
    for i in code.loop(0, stream.rows):
        positions.set_positions(i, traced(noise.to_uniform)(generator.next_word()) * x.n)
    start = x.n - stream.rows + 1
    return Rows(start, x.n, lambda t: sample.gather(positions, t - start))
