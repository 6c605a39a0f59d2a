"""Load a kernel's machine code without preparing numba to compile.

Before it opens its cache, numba imports and registers all that it knows how to compile, and
scipy.linalg with it. That takes ten times as long as loading a study's kernels. Machine code needs
only numba's runtime, and the symbols that it refers to.

This builds on numba's private parts. The caller must take any exception as a reason to go the
usual way.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.runtime import rtsys


def load_quickly(cache: Any, signature: Any, context: Any) -> Any:
    """What `cache.load_overload` would give, or None if it has to be asked."""
    rtsys.initialize(context)
    stored = cache._cache_file.load(cache._index_key(signature, context.codegen()))
    if stored is None:
        return None
    _, kind, (_, bitcode) = stored[0]
    if kind != "object" or _lacks_symbols(llvm.parse_bitcode(bitcode)):
        return None
    return cache._impl.rebuild(context, stored)


def _lacks_symbols(module: Any) -> bool:
    """LLVM would end the process. A symbol may come only with numba's registries."""
    runtime = {function.name for function in rtsys.library.get_defined_functions()}
    return any(
        not (each.name.startswith("llvm.") or each.name in runtime or _is_loaded(each.name))
        for each in (*module.functions, *module.global_variables)
        if each.is_declaration
    )


def _is_loaded(symbol: str) -> bool:
    return llvm.address_of_symbol(symbol) is not None
