"""Chapters that only some reports have, one a module.

A module NAME here is imported when the study file has a section NAME (at the top or under
`report`), or `Findings.extras` has that key. It defines

    def chapter(findings: Findings) -> Chapter | None

and may define `check(study, columns)`, which raises `InputError` before any job starts.
"""

from collections.abc import Callable, Collection, Sequence
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from quincunx.study.study import Study


def hooks(name: str, study: Study, extras: Collection[str] = ()) -> Sequence[Callable[..., Any]]:
    """The function `name` of each chapter that the study calls for, in alphabetical order."""
    wanted = [
        chapter
        for chapter in sorted(module.name for module in iter_modules(__path__))
        if chapter in extras
        or getattr(study.spec, chapter, None)
        or getattr(study.spec.report, chapter, None)
    ]
    modules = [import_module(f"{__name__}.{chapter}") for chapter in wanted]
    return [getattr(module, name) for module in modules if hasattr(module, name)]
