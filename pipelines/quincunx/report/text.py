"""Text as a report holds it: plain strings, which every format escapes, and symbols."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Symbol:
    """`latex` is mathematics, without dollars, for LaTeX and figures. Others show `text`."""

    text: str
    latex: str


Text = str | Symbol | tuple[str | Symbol, ...]

GREEK = {
    **dict(
        zip(
            "αβγδεζηθικλμνξπρστυφχψω",
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho "  # noqa: SIM905
            "sigma tau upsilon phi chi psi omega".split(),
            strict=True,
        )
    ),
    **dict(
        zip(
            "ΓΔΘΛΞΠΣΦΨΩ",
            ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"],
            strict=True,
        )
    ),
}

# Controls, and the marks that reverse the direction of what follows them.
_INVISIBLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_SUBSCRIPTED = re.compile(r"([^\W\d_]+)(?:_([A-Za-z0-9]+)|([0-9]+))?")


def pieces(text: Text) -> tuple[str | Symbol, ...]:
    return text if isinstance(text, tuple) else (text,)


def join(separator: str, texts: Iterable[Text]) -> Text:
    """The texts that are not empty, with the separator between them."""
    joined = [piece for text in texts if text for piece in (separator, *pieces(text))]
    return tuple(joined[1:])


def printable(text: str) -> str:
    """Without the characters that would command a terminal or break a file. Lines are kept."""
    return _INVISIBLE.sub(" ", text)


def one_line(text: str) -> str:
    return re.sub(r"\s*[\n\t]\s*", " ", printable(text))


@lru_cache(maxsize=4096)
def plain(text: Text) -> str:
    """On one line, for the formats that cannot set mathematics."""
    return one_line("".join(p if isinstance(p, str) else p.text for p in pieces(text)))


def parameter_symbol(name: str) -> Text:
    """A name as a paper would set it: `n`, `beta2` and `rho_zx` are symbols, `errors` is not."""
    match = _SUBSCRIPTED.fullmatch(name)
    if match is None:
        return name
    stem, subscript = GREEK.get(match[1], match[1]), match[2] or match[3]
    if stem in GREEK.values():
        stem = "\\" + stem
    elif len(stem) > 1 or not stem.isascii():
        return name
    if subscript in GREEK.values():
        subscript = "\\" + subscript
    elif subscript and len(subscript) > 2 and not subscript.isdigit():
        subscript = rf"\mathrm{{{subscript}}}"
    return Symbol(name, f"{stem}_{{{subscript}}}" if subscript else stem)
