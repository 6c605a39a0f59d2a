"""SciPy's special functions, such as `special.ndtri`, in a fraction of the time to import.

They are compiled ufuncs. The package `scipy.special` also loads its support for other array
libraries, and with it all of NumPy down to f2py. Here the ufuncs' own module is imported without
the package. If that fails, or could disturb another thread, the package is imported as usual.
"""

import sys
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any

import numpy as np

_PACKAGE = "scipy.special"


def __getattr__(name: str) -> Any:
    if name.startswith("_"):  # what the import system and debuggers look for
        raise AttributeError(name)
    return _function(name)


@cache
def _function(name: str) -> Any:
    found = getattr(_compiled_module(), name, None)
    return found if isinstance(found, np.ufunc) else getattr(import_module(_PACKAGE), name)


def load_ahead() -> None:
    """Call it before starting threads that will need these functions."""
    _compiled_module()


@cache
def _compiled_module() -> ModuleType | None:
    if _PACKAGE in sys.modules or threading.active_count() > 1:
        return None
    spec = find_spec(_PACKAGE)
    if spec is None:
        return None
    # An empty package stands in for the real one, which will find its submodules loaded.
    sys.modules[_PACKAGE] = module_from_spec(spec)
    try:
        with suppress(Exception):
            return import_module(f"{_PACKAGE}._ufuncs")
    finally:
        del sys.modules[_PACKAGE]
    return None
