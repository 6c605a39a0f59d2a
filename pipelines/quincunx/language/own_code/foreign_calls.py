"""What passes between the engine and a function in another language, such as R."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quincunx.language.own_code.watch import Watch
from quincunx.language.runtime.addresses import Words


@dataclass(frozen=True)
class ForeignBlock:
    """The arguments of one call for a block, of which only `lanes` are to be computed.

    An argument is a constant, an array with lanes last (of which it may have just one), a
    `RecordArrays`, a `Frame`, or a tuple of these.
    """

    positional: list[Any]
    named: dict[str, Any]
    lanes: NDArray[np.intp]
    # For each lane of the block, the words that seed its generator and its mark for `watch`.
    states: Words
    marks: NDArray[np.int64]
    watch: Watch
    # By position or keyword: the labels of a vector, or the two tuples of them of a matrix.
    labels: Mapping[int | str, tuple[Any, ...]]


class Outcome(NamedTuple):
    """What one call came to. `result` is anything that a Python function may return."""

    result: Any = None
    error: str | None = None
    # The category and the message of each.
    warnings: tuple[tuple[str, str], ...] = ()
    timed_out: bool = False
