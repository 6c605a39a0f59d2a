"""Call a function with room for all the calls below it.

CPython keeps its frames in chunks of 16 kB, and frees a chunk as soon as its first frame returns.
A loop whose calls happen to cross the end of a chunk therefore asks the system for memory at every
call, and can take twenty times as long. Which loop that is depends on the depth of the stack: it
may be in an import, in numba's compiler or in a user's function.
"""

from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

# A chunk's size is doubled until the frame fits. This one needs just over 256 kB, and so leaves
# nearly as much again for the frames below it. Pages that are never used cost nothing.
_WORDS = 2**15 + 100


def with_room(function: Callable[..., T], /, *arguments: Any, **keywords: Any) -> T:
    return function(*arguments, **keywords)


with_room.__code__ = with_room.__code__.replace(co_stacksize=_WORDS)
