"""Draw a figure only if its files are not there already, since matplotlib takes a second to load.

An SVG file ends in a comment with one digest: of what was drawn, of the code that drew it, and of
the three files. If the folder's files still give that digest, they are kept.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import metadata, resources
from pathlib import Path

import numpy as np

from quincunx.report.figures.plots import Figure
from quincunx.report.formats.quick_matplotlib import import_matplotlib

_SUFFIXES = ("pdf", "svg", "png")
_OPENING = b"<!-- digest "
_DRAWING_CODE = ("formats/drawing.py", "formats/layers.py", "formats/style.py", "text.py")


def files_of_figure(figure: Figure, folder: Path) -> dict[str, bytes]:
    """The figure's files by suffix: those in `folder` if they are current, and otherwise new."""
    try:
        kept = {suffix: (folder / f"{figure.name}.{suffix}").read_bytes() for suffix in _SUFFIXES}
    except OSError:
        kept = {}
    if kept and kept == _stamped(figure, kept | {"svg": kept["svg"].rpartition(_OPENING)[0]}):
        return kept
    import_matplotlib()
    from quincunx.report.formats.drawing import draw

    return _stamped(figure, draw(figure))


def _stamped(figure: Figure, files: Mapping[str, bytes]) -> dict[str, bytes]:
    digest = hashlib.sha256(_code_digest())
    # The caption and the notes are on the page, and not in the files.
    for part in (*_parts([figure.panels, figure.columns]), *map(files.__getitem__, _SUFFIXES)):
        digest.update(len(part).to_bytes(8) + part)
    return {**files, "svg": files["svg"] + _OPENING + digest.hexdigest().encode() + b" -->\n"}


def _parts(value: object) -> Iterator[bytes]:
    """Bytes that differ whenever the value does."""
    if is_dataclass(value):
        yield type(value).__name__.encode()
        yield from _parts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, np.ndarray):
        yield from (f"{value.dtype} {value.shape}".encode(), value.tobytes())
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, Sequence) and not isinstance(value, str):
        yield f"{len(value)} items".encode()
        for item in value:
            yield from _parts(item)
    else:
        yield ascii(value).encode()


@cache
def _code_digest() -> bytes:
    package = resources.files("quincunx.report")
    code = b"".join(package.joinpath(name).read_bytes() for name in _DRAWING_CODE)
    return hashlib.sha256(metadata.version("matplotlib").encode() + code).digest()
