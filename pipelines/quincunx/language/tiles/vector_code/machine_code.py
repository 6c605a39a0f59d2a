"""Compile a function's text as numba compiles its own, for the processor that numba chose."""

import ctypes
import hashlib
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numpy.typing import NDArray

from quincunx.language.tiles.vector_code.function_code import FunctionCode
from quincunx.language.values.memory import address_of, on_a_cache_line

# numba never frees compiled code, so nothing would be gained by forgetting it.
_LIBRARIES: dict[str, Any] = {}


class TileFunction:
    """Compiled code, with its constants and its scratch memory."""

    def __init__(self, code: FunctionCode):
        self._function = compiled(code.text())
        self._constants = np.array(code.constants, np.uint64)
        self._scratch = on_a_cache_line(code.scratch_size)  # the code counts on that

    def __call__(self, runs: NDArray[np.int64], arrays: Sequence[NDArray[Any]]) -> None:
        """`runs` and the contiguous `arrays` are as `FunctionCode` describes them."""
        words = [len(runs), *map(address_of, (runs, self._constants, self._scratch))]
        for array in arrays:
            words += address_of(array), array.shape[-1]
        table = np.array(words, np.uint64)
        self._function(address_of(table))


def compiled(text: str) -> Callable[[int], None]:
    """The function `tile` of this module. Call it with the address of its table of words."""
    name = f"tile_{hashlib.sha256(text.encode()).hexdigest()[:24]}"
    if name not in _LIBRARIES:
        module = llvm.parse_assembly(text.replace("@tile(", f"@{name}("))
        module.triple, module.data_layout = _processor()[0], str(_compiler().target_data)
        module.verify()
        with global_compiler_lock:
            library = _compiler().create_library(name)
            library.add_llvm_module(module)
            library.finalize()
        _LIBRARIES[name] = library
    address = _LIBRARIES[name].get_pointer_to_function(name)
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)


def vectors_in_registers() -> int:
    """How many symbols the processor's registers hold."""
    return 16 if "+avx512f" in _processor()[2] else 4


def _compiler() -> Any:
    return cpu_target.target_context.codegen()


@cache
def _processor() -> tuple[str, str, str]:
    """The system, the processor and its features. NUMBA_CPU_NAME can choose another."""
    system, name, features = _compiler().magic_tuple()
    return system, name, features
