"""A parameter whose value can be changed after a model has been read."""

from dataclasses import dataclass

import numpy as np

from quincunx.language.runtime.addresses import Lanes
from quincunx.language.runtime.operations import NodeOperation
from quincunx.language.values.value_types import Array


@dataclass(eq=False)
class OpenParameter(NodeOperation):
    """It stands among a model's parameters, and is also the operation of its node.

    The node takes the lanes, so that it is computed for each block. It gives an array of one lane,
    since compiled code may have a plain number built in.
    """

    value: float

    def __call__(self, lanes: Lanes) -> Array:
        return np.array([self.value])
