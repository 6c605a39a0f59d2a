"""The syntax tree of an expression. Trees compare equal however they were spaced.

`2 * y(-1)` is `Operation("*", (Literal(2), Call(Name("y"), (Operation("neg", (Literal(1),)),))))`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from quincunx.errors import InputError, Source, Span


@dataclass(frozen=True)
class Syntax:
    span: Span = field(compare=False, kw_only=True, default=(0, 0))

    # Every cell of a study asks these of the same few trees.
    @cached_property
    def _below(self) -> tuple["Syntax", ...]:
        found, waiting = [], list(reversed(children(self)))
        while waiting:
            found.append(waiting.pop())
            waiting.extend(reversed(children(found[-1])))
        return tuple(found)

    @cached_property
    def _spelling(self) -> str:
        return _spell(self)


@dataclass(frozen=True)
class Literal(Syntax):
    value: int | float | str


@dataclass(frozen=True)
class Name(Syntax):
    name: str


@dataclass(frozen=True)
class Operation(Syntax):
    """`operator` is one of + - * / @ ^ .. < <= > >= == != and or not neg."""

    operator: str
    operands: tuple[Syntax, ...]


@dataclass(frozen=True)
class Call(Syntax):
    """A function call or a lag: which, depends on what `target` names."""

    target: Syntax
    arguments: tuple[Syntax, ...]
    keywords: tuple[tuple[str, Syntax], ...] = ()


@dataclass(frozen=True)
class Field(Syntax):
    target: Syntax
    name: str


@dataclass(frozen=True)
class Index(Syntax):
    target: Syntax
    index: Syntax


@dataclass(frozen=True)
class Items(Syntax):
    items: tuple[Syntax, ...]


@dataclass(frozen=True)
class Subscripts(Syntax):
    """The index of `M[i, j]`."""

    items: tuple[Syntax, ...]


@dataclass(frozen=True)
class Comprehension(Syntax):
    """`[body for variable in over]`"""

    body: Syntax
    variable: str
    over: Syntax


@dataclass(frozen=True)
class Expression:
    """A tree with the place where it was written."""

    tree: Syntax
    source: Source = field(compare=False)

    def error(self, message: str, at: Syntax | None = None) -> InputError:
        return InputError(message, self.source, (at or self.tree).span)


PRECEDENCE = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 4),
    "..": 5,
    **dict.fromkeys("+-", 6),
    **dict.fromkeys("*/@", 7),
    "neg": 8,
    "^": 9,
}
COMPARISONS = tuple(sign for sign, rank in PRECEDENCE.items() if rank == PRECEDENCE["<"])
_TIGHTEST = 10


def children(node: Syntax) -> tuple[Syntax, ...]:
    if isinstance(node, Call):
        return (node.target, *operands(node))
    return operands(node)


def operands(node: Syntax) -> tuple[Syntax, ...]:
    """The children, without the target of a call."""
    match node:
        case Operation(_, parts) | Items(parts) | Subscripts(parts):
            return parts
        case Call(_, arguments, keywords):
            return (*arguments, *(value for _, value in keywords))
        case Field(target, _):
            return (target,)
        case Index(target, index):
            return (target, index)
        case Comprehension(body, _, over):
            return (body, over)
    return ()


def map_children(node: Syntax, change: Callable[[Syntax], Syntax]) -> Syntax:
    """`node` with each of its children changed."""
    match node:
        case Operation(_, parts):
            return replace(node, operands=tuple(map(change, parts)))
        case Items(items) | Subscripts(items):
            return replace(node, items=tuple(map(change, items)))
        case Call(target, arguments, keywords):
            named = tuple((key, change(value)) for key, value in keywords)
            return Call(change(target), tuple(map(change, arguments)), named, span=node.span)
        case Field(target, _):
            return replace(node, target=change(target))
        case Index(target, index):
            return replace(node, target=change(target), index=change(index))
        case Comprehension(body, _, over):
            return replace(node, body=change(body), over=change(over))
    return node


def with_values(node: Syntax, values: Mapping[str, int | float]) -> Syntax:
    """`node` with numbers in place of these names: `X[j]` becomes `X[2]`."""
    if isinstance(node, Name) and node.name in values:
        return Literal(values[node.name], span=node.span)
    if isinstance(node, Comprehension):
        outside = {name: value for name, value in values.items() if name != node.variable}
        body, over = with_values(node.body, outside), with_values(node.over, values)
        return replace(node, body=body, over=over)
    return map_children(node, lambda child: with_values(child, values))


def walk(node: Syntax) -> Iterator[Syntax]:
    """The node and all below it, from left to right."""
    return iter((node, *node._below))


def spell(node: Syntax, within: int = 0) -> str:
    """The one spelling of a tree: the label of a regressor, and what a hash covers."""
    return _spell(node, within) if within else node._spelling


def _spell(node: Syntax, within: int = 0) -> str:
    match node:
        case Literal(str(text)):
            return f"'{text}'" if '"' in text else f'"{text}"'
        case Literal(number):
            return repr(number)
        case Name(name):
            return name
        case Field(target, name):
            return f"{_spell(target, _TIGHTEST)}.{name}"
        case Index(target, index):
            return f"{_spell(target, _TIGHTEST)}[{_spell(index)}]"
        case Items(items):
            return f"[{', '.join(map(_spell, items))}]"
        case Subscripts(items):
            return ", ".join(map(_spell, items))
        case Comprehension(body, variable, over):
            return f"[{_spell(body)} for {variable} in {_spell(over)}]"
        case Call(target, arguments, keywords):
            parts = [
                *map(_spell, arguments),
                *(f"{key}={_spell(value)}" for key, value in keywords),
            ]
            return f"{_spell(target, _TIGHTEST)}({', '.join(parts)})"
    assert isinstance(node, Operation)
    text = _spell_operation(node)
    return f"({text})" if PRECEDENCE[node.operator] < within else text


def _spell_operation(node: Operation) -> str:
    rank = PRECEDENCE[node.operator]
    if len(node.operands) == 1:
        return ("-" if node.operator == "neg" else "not ") + _spell(node.operands[0], rank)
    left, right = node.operands
    if node.operator == "^":
        return f"{_spell(left, _TIGHTEST)}^{_spell(right, PRECEDENCE['neg'])}"
    if node.operator == "..":
        return f"{_spell(left, rank + 1)}..{_spell(right, rank + 1)}"
    # Without its brackets, (a < b) < c would be read as a chain of comparisons.
    left_rank = rank + 1 if node.operator in COMPARISONS else rank
    return f"{_spell(left, left_rank)} {node.operator} {_spell(right, rank + 1)}"


def free_names(tree: Syntax) -> Iterator[Name]:
    """The names that stand for values: not a function called, nor a comprehension's variable."""
    match tree:
        case Name():
            yield tree
        case Comprehension(body, variable, over):
            yield from (name for name in free_names(body) if name.name != variable)
            yield from free_names(over)
        case Call(Name(), _):
            for part in operands(tree):
                yield from free_names(part)
        case _:
            for part in children(tree):
                yield from free_names(part)


def names_in(tree: Syntax) -> list[str]:
    """Each of the free names once, from left to right."""
    return list(dict.fromkeys(part.name for part in free_names(tree)))
