"""The draws of the expression language."""

import math

import numpy as np

from quincunx.dgp.generators import Floats
from quincunx.dgp.noise import standard_normals, standard_uniforms
from quincunx.language.addresses import Stream
from quincunx.language.kernels import kernel
from quincunx.language.registry import draw


def _reflect(u: Floats) -> Floats:
    return 1.0 - u


@draw(noise=standard_normals, mirror=np.negative)
@kernel(inline=True)
def normal(z: float, mean: float = 0.0, sd: float = 1.0) -> float:
    """Normal draws with the given mean and standard deviation."""
    return mean + sd * z if sd >= 0 else math.nan


@draw(noise=standard_uniforms, mirror=_reflect)
@kernel(inline=True)
def uniform(u: float, low: float = 0.0, high: float = 1.0) -> float:
    """Uniform draws between `low` and `high`."""
    return low + (high - low) * u if high >= low else math.nan


@draw()
def chi2(stream: Stream, df: float) -> Floats:
    """Chi-square draws with a whole number of degrees of freedom."""
    return sum(
        (standard_normals(stream, k) ** 2 for k in range(1, int(df))), standard_normals(stream) ** 2
    )
