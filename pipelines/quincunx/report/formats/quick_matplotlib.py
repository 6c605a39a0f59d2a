"""Import matplotlib without its lists of properties, which only `help` would show.

It inspects every kind of artist for them as it is imported, which takes a quarter of that time.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from quincunx import own_process


def import_matplotlib() -> None:
    """It does nothing in a notebook or script, whose user may want the help."""
    if not own_process.is_ours() or "matplotlib" in sys.modules:
        return
    with own_process.importing():
        artist = import_module("matplotlib.artist")
        with (
            _silenced(artist, "kwdoc"),
            _silenced(artist.Artist, "_update_set_signature_and_docstring"),
        ):
            import_module("matplotlib.figure")
        import_module("matplotlib.backends.backend_pdf")


@contextmanager
def _silenced(owner: object, name: str) -> Iterator[None]:
    """In this block a function that writes documentation, if it still exists, writes none."""
    original = vars(owner).get(name)
    if original is None:
        yield
        return
    setattr(owner, name, lambda *arguments, **keywords: "")
    try:
        yield
    finally:
        setattr(owner, name, original)
