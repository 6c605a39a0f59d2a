"""Run a kernel's own source on symbols, so that no formula is written a second time for tiles.

`traced(xoroshiro)(a, b)` writes the instructions of one step of the generator. Loops whose bounds
Python knows are written out. An array is a NumPy array of symbols whose last axis has length 1:
that one "lane" stands for all, so a loop over lanes runs once.
"""

import ast
import inspect
import math
import textwrap
from collections.abc import Callable, Mapping
from functools import cache
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quincunx.language.tiles.vector_code import pack_symbols
from quincunx.language.tiles.vector_code.pack_symbols import PackSymbol, UntraceableError
from quincunx.language.tiles.vector_code.row_indices import RowIndex
from quincunx.numerics.multiply_add import multiply_add

Symbols: TypeAlias = NDArray[Any]


def empty(*shape: int) -> Symbols:
    """An array for symbols, with its one lane."""
    return np.empty((*shape, 1), object)


def array_of(values: list[Any]) -> Symbols:
    array = empty(len(values))
    for i, value in enumerate(values):
        array[i, 0] = value
    return array


@cache
def traced(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """The kernel as a Python function of symbols."""
    function = getattr(kernel, "py_func", kernel)
    if "__quincunx_file__" in function.__globals__:
        raise UntraceableError("a user's kernel may rely on any of numba's rules for types")
    source = textwrap.dedent(inspect.getsource(function))
    return traced_source(source, function.__name__, function.__globals__)


def traced_source(
    source: str, name: str, known: Mapping[str, Any], **built_in: Any
) -> Callable[..., Any]:
    """The function that `source` defines. `known` has the kernels and constants that it uses."""
    namespace: dict[str, Any] = _BUILT_IN | built_in
    code, used = _without_branches(source)
    for each in used & known.keys():
        namespace[each] = _stand_in(each, known[each])
    exec(code, namespace)
    function: Callable[..., Any] = namespace[name]
    return function


@cache
def _without_branches(source: str) -> tuple[CodeType, set[str]]:
    tree = ast.fix_missing_locations(_Choices().visit(ast.parse(source)))
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    return compile(tree, "<traced>", "exec"), used


def _stand_in(name: str, value: Any) -> Any:
    """What a name in a kernel means when the kernel is run on symbols."""
    if hasattr(value, "py_func"):
        return lambda *arguments: traced(value)(*arguments)
    if value is math:
        return _MATH
    if isinstance(value, ModuleType) and value is not np:
        return _Module(value)
    # Only numba can call an intrinsic. It is known by its name here.
    return _INTRINSICS.get(name, _refuse) if callable(value) else value


class _Module:
    """A module whose kernels take symbols."""

    def __init__(self, module: ModuleType):
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return _stand_in(name, getattr(self._module, name))


class _Choices(ast.NodeTransformer):
    """Python would ask a symbol for its truth in `a if c else b`, `and` and `or`."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list, node.returns = [], None
        for argument in node.args.args:
            argument.annotation = None
        return self.generic_visit(node)

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        return self._call("_choose", node.test, node.body, node.orelse)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        return self._call("_all" if isinstance(node.op, ast.And) else "_any", *node.values)

    def _call(self, name: str, *parts: ast.expr) -> ast.AST:
        """Each part becomes a lambda, so that it is evaluated only if it is needed."""
        nothing = ast.arguments([], [], None, [], [], None, [])
        lambdas: list[ast.expr] = [ast.Lambda(nothing, self.visit(part)) for part in parts]
        return ast.Call(ast.Name(name, ast.Load()), lambdas, [])


def _choose(test: Callable[[], Any], a: Callable[[], Any], b: Callable[[], Any]) -> Any:
    condition = test()
    if isinstance(condition, PackSymbol):
        return pack_symbols.where(condition, a(), b())
    return a() if condition else b()


def _all(first: Callable[[], Any], *rest: Callable[[], Any]) -> Any:
    truth = first()
    if not rest:
        return truth
    return truth & _all(*rest) if isinstance(truth, PackSymbol) else truth and _all(*rest)


def _any(first: Callable[[], Any], *rest: Callable[[], Any]) -> Any:
    truth = first()
    if not rest:
        return truth
    return truth | _any(*rest) if isinstance(truth, PackSymbol) else truth or _any(*rest)


def _least(a: Any, b: Any) -> Any:
    return a.at_most(b) if isinstance(a, RowIndex) else min(a, b)


def _refuse(*_: Any) -> Any:
    raise UntraceableError("a kernel calls a function that has no vector code")


def _store(value: Any, array: Symbols, *index: int) -> None:
    array[index] = value


def _fma(*operands: Any) -> Any:
    if any(isinstance(x, PackSymbol) for x in operands):
        return pack_symbols.fma(*operands)
    return multiply_add(*map(float, operands))


def _sqrt(x: Any) -> Any:
    return pack_symbols.sqrt(x) if isinstance(x, PackSymbol) else math.sqrt(x)


class _Math(SimpleNamespace):
    def __getattr__(self, name: str) -> Any:
        raise UntraceableError(f"math.{name} has no vector code")


_MATH = _Math(inf=math.inf, nan=math.nan, pi=math.pi, sqrt=_sqrt, copysign=pack_symbols.copysign)
_BUILT_IN = {
    "np": np,
    "float": pack_symbols.to_float,
    "min": _least,
    "_choose": _choose,
    "_all": _all,
    "_any": _any,
}
_INTRINSICS: dict[str, Callable[..., Any]] = {
    "fma": _fma,
    "from_bits": pack_symbols.from_bits,
    "load": lambda array, *index: array[index],
    "polynomial": pack_symbols.polynomial,
    "splat": pack_symbols.to_float,
    "sqrt": _sqrt,
    "store": _store,
    "to_bits": pack_symbols.to_bits,
    "where": pack_symbols.where,
}
