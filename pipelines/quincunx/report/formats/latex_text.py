"""Text in LaTeX: how it is escaped, and about how wide it is set."""

import re
import unicodedata
from functools import lru_cache

from quincunx.report.text import GREEK, Text, one_line, pieces

_MATHEMATICS = {
    **GREEK,
    **{"ϵ": "epsilon", "ε": "varepsilon", "ς": "varsigma", "ϕ": "phi", "µ": "mu", "◊": "diamond"},
    **{"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "±": "pm", "×": "times", "·": "cdot"},
    **{"∞": "infty", "→": "to", "√": "surd", "∈": "in", "∑": "Sigma", "∼": "sim", "∂": "partial"},
}
_LETTERS = {
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in _MATHEMATICS.items()},
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"},
    # At the start of a row, these would be read as part of the \\ or the rule before.
    **{"[": "{[}", "]": "{]}", "*": "{*}", '"': "''"},
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"},
    **{"†": r"\dag{}", "‡": r"\ddag{}", "§": r"\S{}", "¶": r"\P{}", "\xa0": "~"},
    **{"−": r"\ensuremath{-}", "²": r"\textsuperscript{2}", "³": r"\textsuperscript{3}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}"},
    **{"æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "£": r"\pounds{}"},
    **{"€": r"\texteuro{}", "°": r"\ensuremath{^\circ}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


@lru_cache(maxsize=4096)
def escape(text: Text) -> str:
    """ASCII that sets the text as it is, in pdflatex's default fonts."""
    return "".join(
        _escape_words(piece) if isinstance(piece, str) else f"${one_line(piece.latex)}$"
        for piece in pieces(text)
    )


def _escape_words(words: str) -> str:
    parts = re.split(r"(?<![\w.-])-(?=\.?[0-9])", unicodedata.normalize("NFC", one_line(words)))
    escaped = (re.sub("-(?=-)", "-\0", part) for part in parts)
    letters = ("".join("{}" if c == "\0" else _letter(c) for c in part) for part in escaped)
    return r"\ensuremath{-}".join(letters).replace(" = ", "~=~")


def _letter(letter: str) -> str:
    if letter in _LETTERS or letter.isascii():
        return _LETTERS.get(letter, letter)
    base, *accents = list(unicodedata.normalize("NFKD", letter))
    if not base.isascii() or not all(a in _ACCENTS or a.isascii() for a in accents):
        return f"{{[}}U+{ord(letter):04X}{{]}}"  # pdflatex has no glyph for it
    text = _letter(base)
    for accent in accents:
        text = rf"\{_ACCENTS[accent]}{{{text}}}" if accent in _ACCENTS else text + _letter(accent)
    return text


@lru_cache(maxsize=4096)
def length(text: Text) -> float:
    """In widths of a digit of Computer Modern, erring on the wide side."""
    total = 0.0
    for piece in pieces(text):
        if isinstance(piece, str):
            total += sum(map(_letter_length, piece))
        else:
            letters = re.sub(
                r"\\(math\w+|text\w*|(wide)?(hat|tilde)|bar)\b|[{}_^ ]", "", piece.latex
            )
            total += 1.15 * sum(map(_letter_length, re.sub(r"\\[A-Za-z]+", "x", letters)))
    return total


def _letter_length(letter: str) -> float:
    if letter in " .,:;'()[]!|fijlrst-_I":
        return 0.75
    if letter in "MW—…":
        return 2.05
    if letter.isdigit() or letter in "aceogz":
        return 1.0
    if not letter.isascii() and "U+" in _letter(letter):
        return 8.5
    return 1.12 if letter.islower() and letter not in "mw" else 1.6
