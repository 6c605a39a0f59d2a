"""Chapters beyond the tables and figures, one a module.

A module NAME here is used when the study file has a section NAME, or when it is listed in
`_IN_EVERY_REPORT`. It may define any of

    def check(study, columns) -> None            raises `InputError` before any job starts
    def chapter(findings) -> Chapter | None      its part of the report
    def files(findings, folder) -> list[Path]    writes files of its own into the results folder
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from quincunx.study.study import Study

_IN_EVERY_REPORT = ("audit",)


def hooks(name: str, study: Study) -> Sequence[Callable[..., Any]]:
    """The function `name` of each chapter that the study calls for. No other is imported.

    The study's own chapters come first, in alphabetical order, and then those of every report.
    """
    chapters = sorted({module.name for module in iter_modules(__path__)} - {*_IN_EVERY_REPORT})
    own = [chapter for chapter in chapters if getattr(study.spec, chapter, None)]
    modules = [import_module(f"{__name__}.{chapter}") for chapter in (*own, *_IN_EVERY_REPORT)]
    return [getattr(module, name) for module in modules if hasattr(module, name)]
