"""Find functions by name: the user's first, then the built-in ones."""

from dataclasses import replace
from functools import cache, lru_cache, wraps
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from quincunx import own_process
from quincunx.errors import InputError
from quincunx.language.functions.function_index import IndexedFunction, indexed, modules_by_name
from quincunx.language.functions.identities import function_identity
from quincunx.language.functions.registry import MARK, Function
from quincunx.language.model import KeptTable, UserCode
from quincunx.language.own_code.own_functions import read_user_code, user_functions
from quincunx.language.r_code.r_calls import end_r
from quincunx.language.r_code.r_files import read_r_files
from quincunx.language.r_code.r_functions import r_functions


class Catalogue:
    """The user's functions come first, so a new built-in one never changes a study."""

    def __init__(self, code: UserCode | None = None):
        code = code or UserCode()
        self._own, self._tables = user_functions(code), tuple(code.tables.items())
        self._in_r = r_functions(code)

    def find(self, name: str) -> Function | None:
        in_python, in_r = self._own.get(name), self._in_r.get(name)
        if in_python and in_r:
            files = [self._own.files_defining(name)[0], *self._in_r.exporting(name)]
            raise InputError(f'Both {" and ".join(files)} define "{name}". Rename one of them.')
        if in_python or in_r:
            return in_python or in_r
        found = _built_in(name)
        if found and found.reads and self._tables and "table" in found.signature.parameters:
            return _with_kept_tables(found, self._tables)
        return found

    def identify(self, name: str) -> Function | IndexedFunction | None:
        """As `find`, for those who will not call it. Most built-in ones then need no import."""
        is_own = self._own.get(name) or self._in_r.get(name)
        return self.find(name) if is_own else indexed(name) or self.find(name)

    def unregistered(self, name: str) -> str:
        """A mend if the user's files define a name that `find` does not know, or nothing."""
        if files := self._own.files_defining(name):
            return f" It is in {files[0]}: write @quincunx.function above it."
        if files := self._in_r.files_defining(name):
            return f" It is in {files[0]}: write #' @export above it."
        return ""

    def functions(self) -> dict[str, Function]:
        """All of them. This imports every built-in module."""
        names = sorted({*modules_by_name(), *self._own, *self._in_r})
        found = {name: self.find(name) for name in names}
        return {name: function for name, function in found.items() if function is not None}


def read_code(folder: Path) -> UserCode:
    """A study folder's Python and R files, as they are now."""
    code = read_user_code(folder)
    end_r()
    return replace(code, files=dict(sorted({**code.files, **read_r_files(code.folder)}.items())))


def function_digest(function: Function | IndexedFunction) -> str:
    """Of the function's code, with the local modules that it imports."""
    if isinstance(function, IndexedFunction):
        return function_identity(function.name, function.module)
    return function.user_digest or function_identity(function.name, function.call.__module__)


def registered_in(module: ModuleType) -> list[Function]:
    marks = (getattr(member, MARK, None) for member in vars(module).values())
    return [mark for mark in marks if isinstance(mark, Function)]


@lru_cache(maxsize=32)  # cells share a node of their graph only if its function is the same
def _with_kept_tables(function: Function, tables: tuple[tuple[str, KeptTable], ...]) -> Function:
    """The function, given a kept table wherever its argument `table` names one."""
    kept = dict(tables)

    @wraps(function.call)
    def call(*arguments: Any, **keywords: Any) -> Any:
        bound = function.signature.bind(*arguments, **keywords)
        if isinstance(name := bound.arguments["table"], str):
            bound.arguments["table"] = kept.get(name, name)
        return function.call(*bound.args, **bound.kwargs)

    return replace(function, call=call)


@cache
def _built_in(name: str) -> Function | None:
    for module in modules_by_name().get(name, ()):
        with own_process.importing():
            imported = import_module(module)
        for function in registered_in(imported):
            if function.name == name:
                return function
    return None
