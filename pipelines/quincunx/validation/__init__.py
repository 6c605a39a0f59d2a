"""Does a simulated series look like the data? Spectra, and the Corradi-Swanson test.

A series is a list, a NumPy array or a pandas series. The formulas are those that studies use, in
statistics/. Reports and the command line reach them through this package.
"""

from quincunx.validation.distributions import DistributionTest, distribution_test
from quincunx.validation.spectra import (
    arma_spectrum,
    spectrum,
    spectrum_ratio,
    spectrum_test,
    variance_interval,
    variance_ratio,
)

__all__ = [
    "DistributionTest",
    "arma_spectrum",
    "distribution_test",
    "spectrum",
    "spectrum_ratio",
    "spectrum_test",
    "variance_interval",
    "variance_ratio",
]
