"""Digests of Python code that ignore comments and layout, and follow local imports."""

import ast
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

from quincunx import ROOT
from quincunx.moved_modules import CATALOGUE_PACKAGES
from quincunx.numerics.import_scanning import imported_names
from quincunx.numerics.remembered import remembered

_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def code_digest(source: str) -> str:
    """A digest of what the code does, the same in every version of Python."""
    return hashlib.sha256(_outline(ast.parse(source)).encode()).hexdigest()


def _outline(node: object) -> str:
    if isinstance(node, list):
        return f"[{','.join(map(_outline, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = dict(ast.iter_fields(node))
    if isinstance(node, _DOCUMENTED) and ast.get_docstring(node, clean=False) is not None:
        fields["body"] = fields["body"][1:]
    if isinstance(node, ast.JoinedStr):  # some versions of Python keep empty pieces of f-strings
        fields["values"] = [part for part in node.values if getattr(part, "value", None) != ""]
    # Later versions of Python add fields, which are empty in code that runs on earlier ones.
    kept = (f"{name}={_outline(v)}" for name, v in fields.items() if v is not None and v != [])
    return f"{type(node).__name__}({','.join(kept)})"


def closure_digest(module: str, read: Callable[[str], tuple[str, frozenset[str]] | None]) -> str:
    """One digest of a module and all that it imports, as far as `read` knows them.

    `read` gives a module's own digest and its imports, or None for one that is not followed.
    """
    digests: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        found = None if name in digests else read(name)
        if found is not None:
            digests[name], imports = found
            waiting.extend(imports)
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()


def module_path(module: str) -> Path | None:
    """The file of one of quincunx's own modules."""
    top, *parts = module.split(".")
    if top != "quincunx" or not parts:
        return None
    root = ROOT if parts[0] in CATALOGUE_PACKAGES else Path(__file__).parents[1]
    path = root.joinpath(*parts).with_suffix(".py")
    return path if path.is_file() else None


@cache
def _read_catalogue_module(module: str) -> tuple[str, frozenset[str]] | None:
    path = module_path(module)
    if path is None or module.split(".")[1] not in CATALOGUE_PACKAGES:
        return None
    source = path.read_text(encoding="utf-8")
    digest = remembered(["code", _readers(), source], lambda: code_digest(source))
    return digest, _imports(module, source)


@cache
def _read_own_module(module: str) -> tuple[str, frozenset[str]] | None:
    path = module_path(module)
    if path is None:
        return None
    source = path.read_text(encoding="utf-8")
    return hashlib.sha256(source.encode()).hexdigest(), _imports(module, source)


def _imports(module: str, source: str) -> frozenset[str]:
    package = module.rpartition(".")[0]
    inputs = ["imports", _readers(), package, source]
    return frozenset(remembered(inputs, lambda: list(imported_names(source, package))))


@cache
def _readers() -> str:
    """Stands for the code that reads source here, since what it finds is kept between runs."""
    files = (Path(__file__), Path(__file__).with_name("import_scanning.py"))
    return hashlib.sha256(sys.version.encode() + b"".join(map(Path.read_bytes, files))).hexdigest()


@cache
def catalogue_digest(module: str) -> str:
    """The digest of a built-in function's module. The numerics version stands for the engine."""
    return closure_digest(module, _read_catalogue_module)


@cache
def source_digest(module: str) -> str:
    """Of the very text of one of quincunx's modules, and of all others that it imports."""
    return closure_digest(module, _read_own_module)
