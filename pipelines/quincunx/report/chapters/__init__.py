"""Chapters beyond the tables and figures, one a module.

A module NAME here is used when the study file has a section NAME, when `Findings.extras` has that
key, or when the module has the line `EVERY_REPORT = True`. It may define any of

    def check(study, columns) -> None            raises `InputError` before any job starts
    def chapter(findings) -> Chapter | None      its part of the report
    def files(findings, folder) -> list[Path]    writes files of its own into the results folder
"""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from importlib import import_module
from importlib.resources import files
from pkgutil import iter_modules
from typing import Any

from quincunx.study.study import Study


def hooks(name: str, study: Study, extras: Collection[str] = ()) -> Sequence[Callable[..., Any]]:
    """The function `name` of each chapter that the study calls for.

    The study's own chapters come first, then those of every report; each in alphabetical order.
    """
    chapters = sorted((module.name for module in iter_modules(__path__)), key=_order)
    modules = [
        import_module(f"{__name__}.{chapter}")
        for chapter in chapters
        if chapter in extras or _in_every_report(chapter) or getattr(study.spec, chapter, None)
    ]
    return [getattr(module, name) for module in modules if hasattr(module, name)]


def _order(chapter: str) -> tuple[bool, str]:
    return _in_every_report(chapter), chapter


@cache
def _in_every_report(chapter: str) -> bool:
    """Read from the source, so that no study pays for importing a chapter that it lacks."""
    source = files(__name__).joinpath(f"{chapter}.py")
    return source.is_file() and "\nEVERY_REPORT = True" in source.read_text(encoding="utf-8")
