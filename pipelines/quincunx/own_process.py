"""Settings that shorten a small run in a process of our own: the command, or a worker.

A library must not do this to its caller's process, so nothing happens until `take_over` is called.
"""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

_YOUNG_PER_FULL = 300
# OpenBLAS's idle threads spin for 2^20 cycles, not for a twentieth of a second each at import.
_BLAS_PATIENCE = "20"

_is_ours = False


def take_over() -> None:
    """Libraries make very many objects that live for ever, and each full collection visits all.

    Young garbage is collected as usual.
    """
    global _is_ours
    _is_ours = True
    gc.set_threshold(*gc.get_threshold()[:2], _YOUNG_PER_FULL)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _BLAS_PATIENCE)


def is_ours() -> bool:
    return _is_ours


@contextmanager
def importing() -> Iterator[None]:
    """For large imports. What they make goes to the oldest generation without being visited."""
    if not _is_ours or not gc.isenabled():
        yield
        return
    gc.collect(1)  # so that no garbage from before goes with it
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.unfreeze()
        gc.enable()
