"""What a report is made of, whatever format it is written in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

from quincunx.report.figures.plots import Figure
from quincunx.report.tables.rounding import Digits, digits_of
from quincunx.report.text import Text


@dataclass(frozen=True)
class Number:
    """An entry that is aligned on its decimal point. NaN is shown as a dash.

    Without `decimals` it has the digits that `mcse` supports, or four significant ones; an
    `int` is shown whole. `marks` are characters such as * † ‡ §, which a note should explain.
    """

    value: float
    mcse: float | None = None
    decimals: int | None = None
    marks: str = ""
    bold: bool = False

    @cached_property
    def digits(self) -> Digits:
        return digits_of(self.value, self.mcse, self.decimals)


Entry = Number | Text | None


@dataclass(frozen=True)
class Row:
    """`keys` go under the table's `stubs`. Rows that follow each other share a `panel`."""

    keys: Sequence[Text]
    entries: Sequence[Entry]
    panel: Text = ""


@dataclass(frozen=True)
class Table:
    """Written to tables/NAME.md, .csv and .tex.

    Each of `columns` is a path of headings, outermost first: neighbours that begin alike share
    those headings. A row's keys are likewise shown only where they change. A table too wide for
    the page or the terminal is continued below. Without `terminal`, report.txt leaves it out.
    """

    name: str
    title: Text
    stubs: Sequence[Text]
    columns: Sequence[Sequence[Text]]
    rows: Sequence[Row]
    notes: Sequence[Text] = ()
    mcse_below: bool = False
    terminal: bool = True

    @cached_property
    def worked_out(self) -> dict[object, Any]:
        """Where `table_shape` keeps what it finds, since each format asks for the same."""
        return {}


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Caution:
    """A warning, with an optional `detail` such as a traceback, whose lines are kept."""

    text: Text
    detail: str = ""
    terminal: bool = True


@dataclass(frozen=True)
class Facts:
    """Names with their values; as `code`, in a typewriter face."""

    title: str
    items: Sequence[tuple[str, str]]
    code: bool = False


@dataclass(frozen=True)
class ChecklistItem:
    """`tone` colours the verdict. `details` are labelled sentences, shown on demand."""

    subject: str
    verdict: str
    tone: Literal["good", "open", "bad"]
    details: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Checklist:
    """A compact table on the page, with a line for each item under these two `headings`."""

    headings: tuple[str, str]
    items: Sequence[ChecklistItem]


@dataclass(frozen=True)
class Attachment:
    """One more file, at a path within the results folder."""

    path: str
    content: str | bytes


Block = Table | Figure | Paragraph | Caution | Facts | Checklist | Attachment
B = TypeVar("B", bound=Block)


@dataclass(frozen=True)
class Chapter:
    """A part of the page. report.txt has its cautions, and with `terminal` all but its figures."""

    title: str
    blocks: Sequence[Block]
    terminal: bool = True


@dataclass(frozen=True)
class Document:
    title: str
    chapters: Sequence[Chapter]
    subtitle: str = ""

    def every(self, kind: type[B]) -> Iterator[B]:
        for chapter in self.chapters:
            yield from (block for block in chapter.blocks if isinstance(block, kind))
