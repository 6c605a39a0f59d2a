"""Processes that do the work of jobs, and stay warm from one job to the next.

Starting Python and loading kernels takes a second, which each of Snakemake's jobs would otherwise
pay. The calling process is itself the first worker, except for users' code, which may crash.
"""

import contextlib
import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from quincunx.errors import RunError
from quincunx.language.own_code.watch import BOARD_BYTES, Board, Crash, Whereabouts
from quincunx.numerics.cache_location import cache_folder
from quincunx.roomy_stack import with_room
from quincunx.wording import duration
from quincunx.workflow.execution.progress import say
from quincunx.workflow.execution.worker_main import announce

__all__ = ["Crash", "Stopped", "Workers", "announce", "stopping"]

T = TypeVar("T")

# Set when the run must end. Work in this process looks at it between slices.
stopping = threading.Event()

# Ctrl-C is for the run to handle, so a worker ignores it even while it is importing.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path.append(sys.argv[1]); "
    "from quincunx.workflow.execution.worker_main import serve; serve(sys.argv[2])"
)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# Linux ends a worker with the thread that started it, so that thread must last.
_STARTER = ThreadPoolExecutor(1)

_LOOK_SECONDS = 0.25
# Python code times itself out. After this much longer, the call must be in compiled code.
_GRACE_SECONDS = 1.0
_SUSPICIOUS_SECONDS = 30.0


class Stopped(RunError):
    """The run was interrupted."""

    exit_code = 130


class _Overdue(Exception):
    """The worker was killed because a function ran past its timeout."""


class _Process:
    def __init__(self, folder: Path | None) -> None:
        self._board_file, self.board = _new_board()
        self.killed_for_time = False
        self._moment, self._since = self.board.moment(), time.monotonic()
        cache_folder()  # if that is a temporary one, the worker inherits it
        # -P: a study folder's statistics/ must not hide the standard library's.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[3]), self._board_file],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder if folder and folder.is_dir() else None,
            env=dict.fromkeys(_THREAD_LIMITS, "1") | dict(os.environ),
        )

    def call(self, request: tuple[Any, ...]) -> Any:
        assert self.process.stdin and self.process.stdout
        doing = ""
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            answer = pickle.load(self.process.stdout)
            while isinstance(answer, str):
                doing = answer
                answer = pickle.load(self.process.stdout)
            return answer
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise self._death(doing) from None

    def _death(self, doing: str) -> Exception:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(_GRACE_SECONDS)  # our own kill would hide the cause
        self.process.kill()
        code = self.process.wait()
        if stopping.is_set():
            return Stopped("Interrupted.")
        if self.killed_for_time:
            return _Overdue()
        how = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
        memory = ", perhaps for lack of memory" if code == -9 else ""
        died = f"The Python interpreter died ({how}{memory})"
        if where := self.board.read():
            return Crash(f"{died} in {where}.{where.advice}")
        return Crash(f"{died} in {doing}." if doing else f"{died}.")

    def current_call(self) -> tuple[Whereabouts | None, float]:
        """The call of a user's function that it is in, and for how long it has been seen there."""
        where, moment = self.board.read(), self.board.moment()
        if moment != self._moment:
            self._moment, self._since = moment, time.monotonic()
        return (where if self.process.poll() is None else None), time.monotonic() - self._since

    def end(self) -> None:
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.__exit__(None, None, None)
        with contextlib.suppress(OSError):
            os.unlink(self._board_file)


def _new_board() -> tuple[str, Board]:
    """A file for a worker to map. Without room for one, the work is done but not watched."""
    path = ""
    try:
        descriptor, path = tempfile.mkstemp(prefix="quincunx-")
        with open(descriptor, "r+b") as file:
            file.write(bytes(BOARD_BYTES))
            file.flush()
            return path, Board(mmap.mmap(descriptor, 0))
    except OSError:
        with contextlib.suppress(OSError):
            os.unlink(path)
        return "", Board(bytearray(BOARD_BYTES))


class Workers:
    """Any number of threads may call at once; each gets a worker to itself."""

    def __init__(self) -> None:
        self.folder: Path | None = None  # where all workers start, so that they read the same files
        self._here = threading.Lock()
        self._idle: list[_Process] = []
        self._all: list[_Process] = []
        self._timed_out: frozenset[Whereabouts] = frozenset()
        self._called_slow: set[str] = set()
        self._watcher: threading.Thread | None = None
        self._closing = threading.Event()

    def call(self, function: Callable[..., T], *arguments: Any, isolated: bool = False) -> T:
        """`function` must be importable by name, and safe to start again after a kill."""
        if stopping.is_set():
            raise Stopped("Interrupted.")
        if not isolated and self._here.acquire(blocking=False):
            try:
                return with_room(function, *arguments)
            finally:
                self._here.release()
        while True:
            worker = self._take()
            with contextlib.suppress(_Overdue):
                error, result = worker.call((function, arguments, self._timed_out))
                break
        self._idle.append(worker)
        if error is not None:
            raise error
        return result  # type: ignore[no-any-return]

    def _take(self) -> _Process:
        with contextlib.suppress(IndexError):
            return self._idle.pop()
        return _STARTER.submit(self._start).result()

    def _start(self) -> _Process:
        worker = _Process(self.folder)
        self._all.append(worker)
        if self._watcher is None:
            self._watcher = threading.Thread(target=self._watch, daemon=True)
            self._watcher.start()
        return worker

    def _watch(self) -> None:
        while not self._closing.wait(_LOOK_SECONDS):
            for worker in list(self._all):
                where, seconds = worker.current_call()
                if where is None:
                    continue
                if where.call.timeout is None:
                    self._mention_if_slow(where, seconds)
                elif seconds > where.call.timeout + _GRACE_SECONDS:
                    self._timed_out |= {where}
                    worker.killed_for_time = True
                    worker.process.kill()

    def _mention_if_slow(self, where: Whereabouts, seconds: float) -> None:
        if seconds > _SUSPICIOUS_SECONDS and where.call.function not in self._called_slow:
            self._called_slow.add(where.call.function)
            say(
                f"The run has been in {where}, for {duration(seconds)}. If that is a hang, "
                f"give the function a timeout=, in seconds.{where.advice}"
            )

    def under_way(self) -> list[Whereabouts]:
        """The calls of users' functions that are running now, the longest first."""
        calls = sorted((worker.current_call() for worker in self._all), key=lambda call: -call[1])
        return [where for where, _ in calls if where is not None]

    def interrupt(self) -> None:
        stopping.set()
        for worker in self._all:
            worker.process.kill()

    def close(self) -> None:
        if self._watcher is not None:
            self._closing.set()
            self._watcher.join()
            self._closing.clear()
        self.folder, self._watcher, self._timed_out = None, None, frozenset()
        self._called_slow.clear()
        self._idle.clear()
        while self._all:
            self._all.pop().end()
