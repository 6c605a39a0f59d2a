"""The life of a worker process: it answers calls until its parent goes."""

import contextlib
import ctypes
import faulthandler
import io
import mmap
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import IO, Any

from quincunx import own_process
from quincunx.errors import QuincunxError, RunError
from quincunx.language.own_code.watch import Board, Crash, Watch
from quincunx.numerics.dataclass_bytecode import keep_dataclass_bytecode
from quincunx.roomy_stack import with_room

_PR_SET_PDEATHSIG = 1
_PRINTED_LINES = 5
_ANSWERS: list[IO[bytes]] = []  # in a worker, the pipe to its parent


def announce(doing: str) -> None:
    """Say what this worker is about to do, for the message if it crashes."""
    for answers in _ANSWERS:
        pickle.dump(doing, answers)
        answers.flush()


class _FirstLines(io.TextIOWrapper):
    """A worker's standard output: a function that prints does so in every replication."""

    def __init__(self) -> None:
        super().__init__(io.FileIO(1, "w", closefd=False), sys.stderr.encoding, "backslashreplace")
        self._left = _PRINTED_LINES

    def write(self, text: str) -> int:
        if not self._left:
            return len(text)
        shown = "".join(text.splitlines(keepends=True)[: self._left])
        self._left -= shown.count("\n")
        sys.stderr.write(shown)
        if not self._left:
            sys.stderr.write(
                "Your functions print more, which is not shown. quincunx replay shows it all.\n"
            )
        return len(text)


def serve(board_file: str) -> None:
    """Requests come on standard input, and answers leave on standard output."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _ANSWERS.append(answers)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a user's function prints
    sys.stdout = _FirstLines()
    faulthandler.enable(all_threads=False)
    _end_with_parent()
    own_process.take_over()
    keep_dataclass_bytecode()
    if board_file:
        _share_board(board_file)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            function, arguments, Watch.timed_out = pickle.load(requests)
            pickle.dump(_answer(function, arguments), answers)
            answers.flush()


def _share_board(path: str) -> None:
    with open(path, "r+b") as file:
        Watch.board = Board(mmap.mmap(file.fileno(), 0))
    with contextlib.suppress(OSError):  # now, in case the run is killed; Windows refuses
        os.unlink(path)


def _answer(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    """An error and a result, one of which is None."""
    try:
        return None, with_room(function, *arguments)
    except (KeyboardInterrupt, MemoryError) as error:
        return _stopped_by(error), None
    except (QuincunxError, OSError) as error:
        return error, None
    except Exception:
        return RunError(f"This is a fault in quincunx:\n{traceback.format_exc()}"), None
    finally:
        Watch.board.describe(b"")


def _stopped_by(error: KeyboardInterrupt | MemoryError) -> Exception:
    """A worker ignores Ctrl-C, so only a user's code can have raised KeyboardInterrupt."""
    where = Watch.board.read()
    if isinstance(error, MemoryError):
        return Crash(f"The memory ran out in {where}.{where.advice}") if where else error
    if where is None:
        return Crash("Your code raised KeyboardInterrupt.")
    return Crash(f"KeyboardInterrupt was raised in {where}.{where.advice}")


def _end_with_parent() -> None:
    """Even after kill -9, and even inside a loop that holds the interpreter's lock."""
    parent = os.getppid()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        return

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
