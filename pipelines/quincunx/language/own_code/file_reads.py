"""The files that users' code reads, which are as much part of a result as the code itself.

While the code runs, an audit hook (PEP 578) sees what it opens or imports, and the files that it
names in commands. Libraries are left out, and so is whatever the code writes.
"""

import contextlib
import glob
import hashlib
import importlib
import os
import re
import sys
import sysconfig
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from quincunx import ROOT
from quincunx.errors import InputError
from quincunx.language.model import UserCode
from quincunx.moved_modules import CATALOGUE_PACKAGES
from quincunx.numerics.remembered import remembered_folder

ABSENT = ""

_INSTALLED = {"site-packages", "dist-packages"}
_SYSTEM_FOLDERS = (
    *("/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/sbin", "/sys", "/System", "/Library"),
    *("/usr/bin", "/usr/lib", "/usr/lib64", "/usr/share", "/usr/local/bin", "/usr/local/lib"),
)
_HOME_FOLDERS = (".cache", ".config", ".matplotlib", ".local/share", "Library/Caches", "AppData")
# These open source files only to show or to cache them.
_SOURCE_READERS = ("tokenize", "linecache", "numba")
_COMMAND_EVENTS = {"subprocess.Popen": 1, "os.system": 0, "os.posix_spawn": 1}
_EVENTS = {"open", "os.remove", "os.rename", "sqlite3.connect", "ctypes.dlopen", *_COMMAND_EVENTS}
_WORD = re.compile(r"""[^\s"'=(),;<>|]+""")


@dataclass
class _Reads:
    """What the code of one study folder has touched, by absolute path."""

    folder: Path
    digests: dict[str, str] = field(default_factory=dict)
    written: set[str] = field(default_factory=set)
    ignored: set[str] = field(default_factory=set)
    in_commands: set[str] = field(default_factory=set)
    # When the call that is now running began, in nanoseconds.
    since: int = 0
    has_started_process: bool = False

    def add(self, path: str) -> None:
        if path in self.digests or path in self.written or path in self.ignored:
            return
        if _is_library(path, self.folder) or os.path.isdir(path):
            self.ignored.add(path)
        elif self.is_new(path):
            self.written.add(path)
        else:
            self.digests[path] = digest_of_file(path)

    def is_new(self, path: str) -> bool:
        """Whether it was written during this call, and so by a program that the function ran."""
        return os.path.exists(path) and self.since < os.stat(path).st_mtime_ns <= time.time_ns()

    def add_written(self, path: str) -> None:
        self.written.add(path)
        self.digests.pop(path, None)


_BY_FOLDER: dict[Path, _Reads] = {}
# The record of the code that is running, if any is.
_running: _Reads | None = None


def _reads_of(code: UserCode) -> _Reads:
    if code.folder not in _BY_FOLDER:
        _BY_FOLDER[code.folder] = _Reads(code.folder.resolve())
    return _BY_FOLDER[code.folder]


def files_read(code: UserCode) -> dict[str, str]:
    """The digest, when it was first read, of each file that this process has seen the code read.

    A file that the code looked for in vain has the digest `ABSENT`.
    """
    return dict(sorted(_reads_of(code).digests.items()))


def digest_of_file(path: str | Path) -> str:
    """SHA-256 of its content, or `ABSENT`."""
    if not os.path.isfile(path):  # opening a named pipe would wait for its writer
        return ABSENT
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ABSENT


def note_read(code: UserCode, path: str | Path) -> None:
    """Count a file as read, though the hook cannot have seen it."""
    reads, absolute = _reads_of(code), os.path.abspath(path)
    if absolute not in reads.digests:
        reads.digests[absolute] = digest_of_file(absolute)


def note_dependencies(code: UserCode, function: str, names: Iterable[str]) -> None:
    """Count as read the files, folders and patterns of a function's `depends`."""
    for name in names:
        found = [code.folder / name]
        if not found[0].exists():
            matches = glob.glob(name, root_dir=code.folder, recursive=True)
            found = [code.folder / match for match in matches]
        if not found:
            raise InputError(
                f'{function}() depends on "{name}", but there is no such file. Name it as it is '
                "reached from the study folder."
            )
        for path in found:
            for file in path.rglob("*") if path.is_dir() else [path]:
                if file.is_file() and "__pycache__" not in file.parts:
                    note_read(code, file)


def has_started_process(code: UserCode) -> bool:
    return _reads_of(code).has_started_process


def forget_edited(folder: Path) -> bool:
    """If a file that the code read has changed, unload what it imported, and say so."""
    reads = _BY_FOLDER.get(folder)
    if reads is None or all(digest_of_file(p) == digest for p, digest in reads.digests.items()):
        return False
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and os.path.abspath(file) in reads.digests and name != "__main__":
            del sys.modules[name]
    importlib.invalidate_caches()
    del _BY_FOLDER[folder]
    return True


@contextlib.contextmanager
def recording(code: UserCode) -> Iterator[None]:
    """Whatever is read in this block, the code has read."""
    global _running
    _install_hook()
    before, _running = _running, _reads_of(code)
    _running.since = time.time_ns()
    try:
        yield
    finally:
        _running = before


@cache
def _install_hook() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    global _running
    if _running is None or event not in _EVENTS:
        return
    reads, _running = _running, None  # we open files too
    try:
        _record(reads, event, arguments)
    finally:
        _running = reads


def _record(reads: _Reads, event: str, arguments: tuple[Any, ...]) -> None:
    if event in _COMMAND_EVENTS:
        reads.has_started_process = True
        folder = arguments[2] if event == "subprocess.Popen" else None
        for path in _files_in_command(arguments[_COMMAND_EVENTS[event]], folder):
            reads.in_commands.add(path)
            reads.add(path)
        return
    if not isinstance(arguments[0], str | bytes | os.PathLike):
        return
    path = os.path.abspath(os.fsdecode(arguments[0]))
    if event == "os.remove":
        reads.add_written(path)
    elif event == "os.rename":
        reads.add_written(path)
        reads.add_written(os.path.abspath(os.fsdecode(arguments[1])))
    elif event != "open":
        if os.path.isfile(path):
            reads.add(path)
    elif arguments[2] & (os.O_WRONLY | os.O_CREAT | os.O_TRUNC):
        reads.add_written(path)
    elif source := _source_of_bytecode(path):
        if not _is_library(source, reads.folder):
            # Python trusts bytecode if the source has the same size and second. Refused this
            # file, it reads the source instead.
            raise OSError("bytecode may be stale")
    elif path in reads.in_commands and reads.is_new(path):  # the command's output
        reads.add_written(path)
    elif not _opener().startswith(_SOURCE_READERS):
        reads.add(path)


def _source_of_bytecode(path: str) -> str | None:
    """The module's file, if this is the bytecode that Python keeps for one."""
    if not path.endswith(".pyc"):
        return None
    try:
        return source_from_cache(path)  # which knows of PYTHONPYCACHEPREFIX
    except ValueError:
        return path if "__pycache__" in path else None


def _opener() -> str:
    """The module whose call raised the event."""
    return str(sys._getframe(3).f_globals.get("__name__"))


def _files_in_command(command: Any, folder: Any) -> Iterator[str]:
    """Scripts and inputs, as in `Rscript est.R`, but not the file that output is sent to."""
    parts = [command] if isinstance(command, str | bytes | os.PathLike) else command
    for part in map(os.fsdecode, parts):
        for word in (part, *_WORD.findall(re.sub(r">\s*\S+", "", part))):
            path = os.path.abspath(os.path.join(os.fsdecode(folder or ""), word))
            if os.path.isfile(path):
                yield path


def _is_library(path: str, study_folder: Path) -> bool:
    place = Path(path)
    if not _INSTALLED.isdisjoint(place.parts):
        return True
    folders = [folder for folder in _library_folders() if place.is_relative_to(folder)]
    if place.is_relative_to(study_folder):  # which may itself lie in one of them
        return any(not study_folder.is_relative_to(folder) for folder in folders)
    return bool(folders)


@cache
def _library_folders() -> tuple[Path, ...]:
    package = Path(__file__).resolve().parents[2]
    ours = [package, *(ROOT / name for name in CATALOGUE_PACKAGES)]
    pythons = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "scripts")]
    pythons += [os.path.join(sys.prefix, name) for name in ("lib", "share")]
    pythons.append(os.path.join(sys.base_prefix, "lib"))  # where imports look for a zip file
    caches = [os.environ.get(name) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")]
    home = [Path(os.path.expanduser("~"), name) for name in _HOME_FOLDERS]
    folders: list[str | Path] = [*ours, *pythons, *filter(None, caches), *home, *_SYSTEM_FOLDERS]
    with contextlib.suppress(OSError):  # there may be no folder to write in at all
        folders.append(remembered_folder())
    return tuple(Path(folder).absolute() for folder in folders)
