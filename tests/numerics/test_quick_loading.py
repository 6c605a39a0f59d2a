"""A cached kernel is loaded without numba's registries, unless it needs a symbol from them."""

import os
import subprocess
import sys

KERNELS = """
import numpy as np
from llvmlite import binding
from numba import types
from numba.core.cpu import CPUContext

from quincunx.numerics.kernels import compile_cached

def load_registries(context, load=CPUContext.load_additional_registries):
    load(context)
    binding.add_symbol("late_symbol", binding.address_of_symbol("sqrt"))

CPUContext.load_additional_registries = load_registries
late = types.ExternalFunction("late_symbol", types.float64(types.float64))

def filled(x):
    return np.full(2, x - 3)[1]

def root(x):
    return late(x)

for function in (filled, root):
    kernel = compile_cached(function, "digest")
    print(kernel(9.0), len(kernel.stats.cache_hits), bool(binding.address_of_symbol("late_symbol")))
"""


def test_a_kernel_gives_the_same_whichever_way_it_is_loaded(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_OPT": "0"}
    command = [sys.executable, "-P", tmp_path / "kernels.py"]
    compiled, loaded = (subprocess.check_output(command, env=environment, text=True) for _ in "12")
    assert compiled.splitlines() == ["6.0 0 True", "3.0 0 True"]
    assert loaded.splitlines() == ["6.0 1 False", "3.0 1 True"]
