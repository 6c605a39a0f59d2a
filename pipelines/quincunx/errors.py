"""The one family of exceptions, and how a message points at the user's text."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

Span = tuple[int, int]

_EXCERPT_WIDTH = 160


@dataclass(frozen=True)
class Source:
    """Where the user wrote something: a dotted key and its value's text, in a file or override."""

    key: str
    text: str = ""
    file: str = ""
    line: int | None = None

    def show(self, span: Span | None = None) -> str:
        """The place, then the text with `span` of it underlined."""
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        lines = [": ".join(part for part in (place, self.key) if part)]
        if self.text:
            start, stop = span or (0, 0)
            skipped = max(0, start - _EXCERPT_WIDTH // 2) if len(self.text) > _EXCERPT_WIDTH else 0
            excerpt = self.text[skipped : skipped + _EXCERPT_WIDTH].replace("\n", " ")
            lead = f"    {self.key.rpartition('.')[2]}: " if self.key else "    "
            lines.append(lead + excerpt)
            if span is not None:
                width = min(max(1, stop - start), _EXCERPT_WIDTH)
                lines.append(" " * (len(lead) + start - skipped) + "^" * width)
        return "\n".join(line for line in lines if line)


class QuincunxError(Exception):
    """Anything that quincunx reports with a message instead of a traceback."""

    exit_code = 1


class InputError(QuincunxError, ValueError):
    """A mistake in what the user wrote or supplied: the cause, and the likely mend.

    Code that does not know where the mistake was written raises it without a source; the
    evaluator adds the place with `locate`.
    """

    exit_code = 2

    def __init__(self, message: str, source: Source | None = None, span: Span | None = None):
        super().__init__(message, source, span)
        self.message = message
        self.source = source
        self.span = span

    def locate(self, source: Source, span: Span | None = None) -> "InputError":
        """This error at the given place, unless it has one already."""
        return self if self.source is not None else InputError(self.message, source, span)

    def __str__(self) -> str:
        place = self.source.show(self.span) if self.source else ""
        return f"{place}\n{self.message}" if place else self.message


class RunError(QuincunxError):
    """A run, check or verification that started and failed."""


def suggest(name: str, known: Iterable[str]) -> str:
    """' Did you mean "x"?' for the closest known name, or nothing."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    return f' Did you mean "{by_lower_case[close[0]]}"?' if close else ""
