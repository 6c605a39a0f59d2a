"""The name of one stored number, such as `b`, `b[x]`, `test.pvalue` or `irf{h=3}`.

Parquet files and summaries hold these names as text. This is the one place that writes them and
takes them apart. A measure of a vector has its entries named in the same way.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from urllib.parse import unquote


@dataclass(frozen=True)
class Column:
    """`labels` pick an entry of a vector, and `axes` a position on each named axis, in order.

    `Column("fit", "coef", ("x",), (("h", "3"),))` is written `fit.coef[x]{h=3}`. Named axes are in
    braces because a user's own label may read "h=3", and must not be taken for an axis.
    """

    statistic: str
    field: str = ""
    labels: tuple[str, ...] = ()
    axes: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        text = self.base + "".join(f"[{label}]" for label in self.labels)
        if self.axes:
            positions = ", ".join(
                f"{axis}={label.translate(_ESCAPES)}" for axis, label in self.axes
            )
            text += f"{{{positions}}}"
        return text

    @staticmethod
    def parse(name: str) -> "Column":
        """The column that `str` writes as `name`."""
        return _parse(name)

    @property
    def base(self) -> str:
        """The name of the whole vector that this is an entry of: `fit.coef`."""
        return f"{self.statistic}.{self.field}" if self.field else self.statistic

    @property
    def is_entry(self) -> bool:
        return bool(self.labels or self.axes)

    def with_label(self, label: str) -> "Column":
        return replace(self, labels=(*self.labels, label))

    def with_field(self, field: str) -> "Column":
        return replace(self, field=f"{self.field}.{field}" if self.field else field)

    def with_axis(self, axis: str, label: str) -> "Column":
        return replace(self, axes=(*self.axes, (axis, label)))

    def without_axes(self) -> "Column":
        return replace(self, axes=()) if self.axes else self


# Within braces, the characters that separate positions are written as in a URL.
_ESCAPES = {ord(character): f"%{ord(character):02X}" for character in "%,{}"}


@lru_cache(maxsize=65_536)
def _parse(name: str) -> Column:
    axes: tuple[tuple[str, str], ...] = ()
    if name.endswith("}") and "{" in name:
        before, _, positions = name[:-1].rpartition("{")
        pairs = [position.partition("=") for position in positions.split(", ")]
        if all(axis.isidentifier() and equals for axis, equals, _ in pairs):
            name, axes = before, tuple((axis, unquote(label)) for axis, _, label in pairs)
    labels: tuple[str, ...] = ()
    if name.endswith("]") and "[" in name:
        name, _, inside = name[:-1].partition("[")
        labels = _split_labels(inside)
    statistic, dot, field = name.partition(".")
    if dot and not field:
        statistic = name
    return Column(statistic, field, labels, axes)


def _split_labels(inside: str) -> tuple[str, ...]:
    """`x][2` is two labels. A label may hold brackets of its own, as `z[1]` and `(0, 1]` do."""
    labels, start, depth = [], 0, 0
    for position, character in enumerate(inside):
        if position < start:
            continue
        if depth == 0 and inside.startswith("][", position):
            labels.append(inside[start:position])
            start = position + 2
        elif character == "[":
            depth += 1
        elif character == "]" and depth > 0:
            depth -= 1
    return (*labels, inside[start:])
