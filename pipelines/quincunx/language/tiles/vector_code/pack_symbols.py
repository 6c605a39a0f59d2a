"""Symbols stand for values that compiled code will have. Arithmetic on them writes that code.

If `x` and `y` are symbols, `x * y + 1` writes two instructions in LLVM's assembly language, and
gives a symbol for the result. A `PackSymbol` holds `WIDTH` lanes. Each lane gets plain IEEE
arithmetic in the order written, as it does in a kernel.
"""

import operator
import struct
from collections.abc import Callable
from typing import Any, Literal, NoReturn, TypeAlias

import numpy as np

WIDTH = 16

# Numbers, unsigned words of 64 bits, truth values, and the 32-bit positions of `gather`.
Kind: TypeAlias = Literal["double", "i64", "i1", "i32"]


class UntraceableError(Exception):
    """This cannot be written as vector code. The step is then done in the ordinary way."""


def vector_of(kind: Kind) -> str:
    return f"<{WIDTH} x {kind}>"


class Listing:
    """The instructions so far. What is `steady`, the same in all lanes, goes before their loop."""

    def __init__(self) -> None:
        self.before_lanes: list[str] = []
        self.in_lanes: list[str] = []
        self.declarations: set[str] = set()
        self._names = 0

    def new_name(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def write(self, instruction: str, steady: bool) -> None:
        (self.before_lanes if steady else self.in_lanes).append(instruction)

    def assign(self, instruction: str, steady: bool) -> str:
        name = f"%{self.new_name()}"
        self.write(f"{name} = {instruction}", steady)
        return name

    def constant(self, value: Any, kind: Kind = "double") -> "PackSymbol":
        """A symbol of this kind. Kinds are never mixed, since numba would convert them."""
        if isinstance(value, PackSymbol):
            if value.kind != kind:
                raise UntraceableError(f"{value.kind} is used as {kind}")
            return value
        if kind == "double" and isinstance(value, int | float):
            text = f"0x{struct.pack('>d', value).hex()}"
        elif kind == "i64" and isinstance(value, np.uint64):
            text = str(value.view(np.int64))
        elif kind == "i1" and isinstance(value, bool | np.bool_):
            text = "true" if value else "false"
        else:
            raise UntraceableError(f"{value!r} is used as {kind}")
        return PackSymbol(self, f"splat ({kind} {text})", kind, steady=True)

    def repeat(self, scalar: str, kind: Kind, steady: bool) -> "PackSymbol":
        """One value in every lane."""
        vector = vector_of(kind)
        first = self.assign(f"insertelement {vector} poison, {kind} {scalar}, i32 0", steady)
        spread = f"{vector} {first}, {vector} poison, {vector_of('i32')} zeroinitializer"
        return PackSymbol(self, self.assign(f"shufflevector {spread}", steady), kind, steady)

    def call(self, name: str, result: str, arguments: list[tuple[str, str]]) -> str:
        """The instruction that calls one of LLVM's own functions with these types and values."""
        types = ", ".join(kind for kind, _ in arguments)
        self.declarations.add(f"declare {result} @llvm.{name}({types})")
        return f"call {result} @llvm.{name}({', '.join(map(' '.join, arguments))})"


def _binary(instructions: dict[Kind, str], reflected: bool = False) -> Callable[..., "PackSymbol"]:
    def method(self: "PackSymbol", other: Any) -> "PackSymbol":
        if self.kind not in instructions:
            raise UntraceableError(f"an operator is used on {self.kind}")
        instruction, other = instructions[self.kind], self.listing.constant(other, self.kind)
        left, right = (other, self) if reflected else (self, other)
        kind = "i1" if "cmp" in instruction else self.kind
        return self.derive(f"{instruction} {left.typed}, {right.name}", kind, other)

    return method


def _both_ways(
    **instructions: str,
) -> tuple[Callable[..., "PackSymbol"], Callable[..., "PackSymbol"]]:
    by_kind: Any = instructions
    return _binary(by_kind), _binary(by_kind, reflected=True)


class PackSymbol:
    def __init__(self, listing: Listing, name: str, kind: Kind, steady: bool):
        self.listing, self.name, self.kind, self.steady = listing, name, kind, steady

    @property
    def typed(self) -> str:
        return f"{vector_of(self.kind)} {self.name}"

    def derive(self, instruction: str, kind: Kind, *others: "PackSymbol") -> "PackSymbol":
        """The result of an instruction on this symbol and the others."""
        steady = self.steady and all(other.steady for other in others)
        return PackSymbol(self.listing, self.listing.assign(instruction, steady), kind, steady)

    def cast(self, instruction: str, source: Kind, kind: Kind) -> "PackSymbol":
        typed = self.listing.constant(self, source).typed
        return self.derive(f"{instruction} {typed} to {vector_of(kind)}", kind)

    __add__, __radd__ = _both_ways(double="fadd", i64="add")
    __sub__, __rsub__ = _both_ways(double="fsub", i64="sub")
    __mul__, __rmul__ = _both_ways(double="fmul", i64="mul")
    __truediv__, __rtruediv__ = _both_ways(double="fdiv")
    __and__, __rand__ = _both_ways(i64="and", i1="and")
    __or__, __ror__ = _both_ways(i64="or", i1="or")
    __xor__, __rxor__ = _both_ways(i64="xor", i1="xor")
    __lshift__ = _binary({"i64": "shl"})
    __rshift__ = _binary({"i64": "lshr"})
    __lt__ = _binary({"double": "fcmp olt"})
    __le__ = _binary({"double": "fcmp ole"})
    __gt__ = _binary({"double": "fcmp ogt"})
    __ge__ = _binary({"double": "fcmp oge"})
    __eq__ = _binary({"double": "fcmp oeq", "i64": "icmp eq"})  # type: ignore[assignment]
    __ne__ = _binary({"double": "fcmp une", "i64": "icmp ne"})  # type: ignore[assignment]

    def __neg__(self) -> "PackSymbol":
        return self.derive(f"fneg {self.listing.constant(self).typed}", "double")

    def __abs__(self) -> "PackSymbol":
        return _exact("fabs")(self)

    def _unknown(self, *_: Any, **__: Any) -> NoReturn:
        raise UntraceableError("Python needs a value that only the compiled code will have")

    __bool__ = __float__ = __index__ = __array__ = _unknown

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> Any:
        """NumPy calls this for `np.sqrt(symbol)`, and for `np.uint64(1) + symbol`."""
        if method != "__call__" or options or function not in _UFUNCS:
            raise UntraceableError(f"np.{function.__name__} has no vector code")
        return _UFUNCS[function](*(self.listing.constant(x, self.kind) for x in operands))


def _listing_of(*values: Any) -> Listing:
    for value in values:
        if isinstance(value, PackSymbol):
            return value.listing
    raise UntraceableError("a function of symbols was given none")


def _exact(name: str) -> Callable[..., PackSymbol]:
    """One of LLVM's functions whose result IEEE 754 prescribes."""

    def function(*values: Any) -> PackSymbol:
        listing, vector = _listing_of(*values), vector_of("double")
        first, *rest = symbols = [listing.constant(value) for value in values]
        call = listing.call(f"{name}.v{WIDTH}f64", vector, [(vector, x.name) for x in symbols])
        return first.derive(call, "double", *rest)

    return function


fma, sqrt, copysign = _exact("fma"), _exact("sqrt"), _exact("copysign")


def where(condition: PackSymbol, a: Any, b: Any) -> PackSymbol:
    listing = condition.listing
    condition, a, b = listing.constant(condition, "i1"), listing.constant(a), listing.constant(b)
    return condition.derive(f"select {condition.typed}, {a.typed}, {b.typed}", "double", a, b)


def polynomial(x: PackSymbol, coefficients: tuple[float, ...]) -> PackSymbol:
    """By Horner's rule. The lowest power comes first."""
    total = x.listing.constant(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = fma(total, x, coefficient)
    return total


def to_bits(x: PackSymbol) -> PackSymbol:
    return x.cast("bitcast", "double", "i64")


def from_bits(word: PackSymbol) -> PackSymbol:
    return word.cast("bitcast", "i64", "double")


def to_float(x: Any) -> Any:
    if not isinstance(x, PackSymbol):
        return float(x)
    return x if x.kind == "double" else x.cast("uitofp", "i64", "double")


_UFUNCS: dict[Any, Callable[..., PackSymbol]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.sqrt: sqrt,
    np.copysign: copysign,
    np.floor: _exact("floor"),
    np.ceil: _exact("ceil"),
    np.rint: _exact("rint"),
    np.minimum: lambda a, b: where((a < b) | (a != a), a, b),
    np.maximum: lambda a, b: where((a > b) | (a != a), a, b),
}
