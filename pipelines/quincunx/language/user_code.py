"""The user's own Python files."""

from pathlib import Path

from quincunx import ROOT
from quincunx.language.fingerprints import CATALOGUE_PACKAGES
from quincunx.language.model import UserCode
from quincunx.language.registry import Function


def read_user_code(folder: Path) -> UserCode:
    """The Python files in a study folder's dgp/ and statistics/, as they are now."""
    folder = folder.resolve()
    if folder == ROOT:
        return UserCode(folder)
    paths = sorted(path for name in CATALOGUE_PACKAGES for path in (folder / name).rglob("*.py"))
    return UserCode(folder, {p.relative_to(folder).as_posix(): p.read_text() for p in paths})


def user_functions(code: UserCode) -> dict[str, Function]:
    """The functions that the user's files register, by name."""
    return {}
