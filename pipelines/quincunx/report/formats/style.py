"""The one style of all figures: a journal's type, and lines that differ without their colours."""

import re
from dataclasses import dataclass
from typing import Any

from quincunx.report.text import Symbol, Text, one_line, pieces

FONT_SIZE = 9.0
PAGE_WIDTH = 6.3  # inches: the text of an A4 page with margins of 2.5 cm
LETTER_WIDTH = 0.068  # inches, on the wide side of average
DOTS_PER_INCH = 200
GREY, LIGHT_GREY = "#555555", "#bdbdbd"
SHADES = "cividis"  # rises evenly in lightness, and looks alike to the colour-blind

# Only fonts that come with matplotlib, and a fixed salt: the same figure is the same bytes.
SETTINGS: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": FONT_SIZE,
    "mathtext.fontset": "stix",
    "axes.titlesize": FONT_SIZE,
    "axes.titlepad": 4,
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 6),
    "xtick.labelsize": FONT_SIZE - 1,
    "ytick.labelsize": FONT_SIZE - 1,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.6,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.4,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "quincunx",
}

# Okabe and Ito's palette, without its yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ((), (4, 1.6), (1, 1.3), (5, 1.3, 1, 1.3), (8, 2), (3, 1.2, 1, 1.2, 1, 1.2))
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")


@dataclass(frozen=True)
class Look:
    colour: str
    dashes: Any
    marker: str
    face: str


def look(number: int) -> Look:
    """Of the curve with this number, from 0."""
    colour = _COLOURS[number % len(_COLOURS)]
    dashes = _DASHES[number % len(_DASHES)]
    face = "white" if number % 2 else colour
    return Look(colour, (0, dashes) if dashes else "-", _MARKERS[number % len(_MARKERS)], face)


def lettering(text: Text, inches: float = 100.0, most_lines: int = 3) -> str:
    """For matplotlib: dollars stay dollars, symbols are mathematics, and lines fit the width."""
    room = max(6, int(inches / LETTER_WIDTH))
    words: list[tuple[str, int]] = [("", 0)]
    for piece in pieces(text):
        if isinstance(piece, Symbol):
            before, size = words[-1]
            apart = " " * before.endswith("\\")
            words[-1] = (f"{before}{apart}${one_line(piece.latex)}$", size + symbol_length(piece))
            continue
        for place, word in enumerate(one_line(piece).split(" ")):
            word = word if len(word) <= room else word[: room - 1] + "…"
            before, size = ("", 0) if place else words.pop()
            sign = "−" + word[1:] if word[:1] == "-" and word[1:2].isdigit() else word
            words.append((before + sign.replace("$", r"\$"), size + len(word)))
    lines: list[str] = []
    used = room
    for word, size in words:
        if not lines or (used + 1 + size > room and word != "=" and not lines[-1].endswith(" =")):
            lines.append(word)
            used = size
        else:
            lines[-1] += f" {word}"
            used += 1 + size
    return "\n".join(lines[:most_lines]) + " …" * (len(lines) > most_lines)


def symbol_length(symbol: Symbol) -> int:
    """About how many letters wide it is set."""
    return len(re.sub(r"[{}_^ ]", "", re.sub(r"\\[A-Za-z]+", "x", symbol.latex)))


def length(text: Text) -> float:
    """About how many inches wide it is set."""
    sizes = (len(p) if isinstance(p, str) else symbol_length(p) for p in pieces(text))
    return LETTER_WIDTH * sum(sizes)
