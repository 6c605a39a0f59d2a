"""The special functions that are imported quickly are SciPy's own."""

import subprocess
import sys

SCRIPT = """
import sys
from quincunx.numerics import special

names = "betaincc betainccinv betaincinv gammaincinv ndtr ndtri".split()
quick = [getattr(special, name) for name in names]
print("scipy.special" in sys.modules)
written_in_python = special.logsumexp

import scipy.special

print(all(ours is getattr(scipy.special, name) for ours, name in zip(quick, names)))
print(written_in_python is scipy.special.logsumexp)
"""


def test_they_are_the_very_functions_that_the_whole_package_gives_later():
    printed = subprocess.check_output([sys.executable, "-P", "-c", SCRIPT], text=True)
    assert printed.split() == ["False", "True", "True"]
