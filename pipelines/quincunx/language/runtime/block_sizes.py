"""How many lanes are evaluated together."""

import os

from quincunx.language.values.memory import Footprint

# Values that a block holds at one time: few enough for the cache, and enough to hide Python.
BLOCK_VALUES = 700_000
_MOST_LANES = 16_000
# A tile makes a single pass over its results, so they need not stay in the nearer caches.
_MOST_TILED_LANES = 33_000
_VECTOR = 16
_LARGEST_WIDENED_BLOCK = 2**22
# What the ordinary steps may hold if they must compute a block that was sized for a tile.
_LARGEST_TILED_BLOCK = 2**23


def lanes_in_a_block(ordinary: Footprint, tiled: Footprint | None) -> int:
    """From the memory that a lane needs in the ordinary steps, and with any tile."""
    # The variable is for tests and tuning: no result depends on it.
    chosen = os.environ.get("QUINCUNX_BLOCK_LANES")
    if chosen:
        return max(1, int(chosen))
    if tiled is None:
        return _lanes_that_fit(ordinary, BLOCK_VALUES, _MOST_LANES)
    most = _lanes_that_fit(ordinary, _LARGEST_TILED_BLOCK, _MOST_TILED_LANES)
    return _lanes_that_fit(tiled, BLOCK_VALUES, most)


def _lanes_that_fit(footprint: Footprint, values: int, most: int) -> int:
    # A step's own temporaries are not seen: allow for one.
    values_in_a_lane = max(footprint.peak, 2 * footprint.widest)
    pairs = min(most, values // values_in_a_lane) // (2 * _VECTOR)
    if pairs == 0:
        return max(1, min(_VECTOR, most, _LARGEST_WIDENED_BLOCK // values_in_a_lane))
    if pairs % 2 == 0:  # rows that are a power of two apart would share a few cache sets
        pairs += 1
    return 2 * _VECTOR * pairs
