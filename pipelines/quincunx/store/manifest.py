"""manifest.json: what a results folder holds, and what it was made from."""

import contextlib
import json
import os
import platform
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

from quincunx import __version__
from quincunx.errors import InputError, RunError
from quincunx.language.model import UserCode
from quincunx.language.r_code.r_versions import r_versions
from quincunx.numerics.import_scanning import imported_names
from quincunx.store import format_versions
from quincunx.store.atomic_files import file_digest, stays_inside
from quincunx.store.cells import STORE, ColumnGroup, StoredCell
from quincunx.store.pieces import Piece
from quincunx.wording import counted, size

Manifest = Mapping[str, Any]

MANIFEST = "manifest.json"
SUMMARY = "summary.parquet"

_LIBRARIES = ("hydra-core", "llvmlite", "matplotlib", "numba", "numpy", "pandas", "pyarrow",
              "scipy", "snakemake")  # fmt: skip


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        inside = sorted(found.parent.name for found in folder.glob(f"*/{MANIFEST}"))
        hint = f" Did you mean {folder / inside[0]}?" if inside else ""
        raise InputError(f"{folder} is not a study's results folder: it has no {MANIFEST}.{hint}")
    return parse_manifest(path.read_bytes(), path)


def parse_manifest(text: bytes, name: str | Path) -> Manifest:
    """Every path that it names is checked to stay inside the results."""
    manifest = format_versions.read_stamped("results", text, name)
    try:
        inputs = manifest["inputs"]
        paths = [*manifest["files"], *store_paths(manifest), manifest["folder"], inputs["study"]]
        paths += [*inputs["code"], *inputs["data"], *inputs.get("tables", {}).values()]
        paths += [*inputs.get("kept_reads", ()), *inputs.get("withheld", ())]
        is_sound = all(map(stays_inside, paths)) and all(
            re.fullmatch("[0-9a-f]+", cell["hash"]) and all(map(Piece.is_name, _files_of(cell)))
            for cell in all_cells(manifest)
        )
    except (TypeError, KeyError, AttributeError):
        is_sound = False
    if not is_sound:
        raise RunError(f"{name} is damaged.")
    return manifest


def manifest_text(manifest: Manifest) -> str:
    """Indented, but with a line for each cell: Python's quick encoder cannot indent."""
    on_one_line = json.JSONEncoder(ensure_ascii=False).encode
    entries = []
    for key, value in manifest.items():
        if key == "cells":
            text = "[\n " + ",\n ".join(map(on_one_line, value)) + "\n]"
        else:
            text = json.dumps(value, indent=1, ensure_ascii=False)
        entries.append(f"\n{on_one_line(key)}: {text}".replace("\n", "\n "))
    return "{" + ",".join(entries) + "\n}"


def all_cells(manifest: Manifest) -> list[Mapping[str, Any]]:
    """Those of the design, and those that a search of the design has tried."""
    return [*manifest["cells"], *manifest.get("searched_cells", ())]


def describe_cell(labels: Mapping[str, Any], cell_hash: str, cell: StoredCell) -> dict[str, Any]:
    """A cell's entry. `stored` has its columns, in groups that are read from the same files."""
    groups = [
        {
            "statistics": dict(group.statistics),
            "columns": list(group.columns),
            "files": [piece.name for piece in group.pieces],
            "incidents": sorted({incident.key for incident in group.incidents()}),
        }
        for group in cell.groups
    ]
    count = cell.replications
    return {"labels": dict(labels), "hash": cell_hash, "replications": count, "stored": groups}


def stored_cell(cell: Mapping[str, Any], folder: Path) -> StoredCell:
    """The replications of one of the cells in the manifest of `folder`."""
    count = cell["replications"]
    if "stored" not in cell:
        return StoredCell.of(pieces_of(cell, folder), count)
    groups = [
        ColumnGroup.of(
            _pieces(group["files"], folder),
            count,
            group["columns"],
            group["statistics"],
            set(group["incidents"]),
        )
        for group in cell["stored"]
    ]
    return StoredCell(groups, count)


def has_outdated_values(manifest: Manifest, folder: Path) -> bool:
    """Whether a later run has found that some of its replications must be computed again."""
    return any(
        not piece.outdated().isdisjoint(group["statistics"].values())
        for cell in all_cells(manifest)
        for group in cell.get("stored", ())
        for piece in _pieces(group["files"], folder)
    )


def store_paths(manifest: Manifest) -> list[str]:
    """The study's Parquet files, relative to the folder above its results folder."""
    paths = (f"{STORE}/{name}" for cell in all_cells(manifest) for name in _files_of(cell))
    return list(dict.fromkeys(paths))


def pieces_of(cell: Mapping[str, Any], folder: Path) -> list[Piece]:
    """The pieces that one of the cells in the manifest of `folder` names."""
    return _pieces(dict.fromkeys(_files_of(cell)), folder)


def _files_of(cell: Mapping[str, Any]) -> list[str]:
    """Relative to the store. In format 1, a cell's files were in the folder of its hash."""
    if "stored" in cell:
        return [name for group in cell["stored"] for name in group["files"]]
    return [f"{cell['hash']}/{name}" for name in cell["files"]]


def _pieces(names: Iterable[str], folder: Path) -> list[Piece]:
    found = (Piece.within(_store_beside(folder), name) for name in names)
    return [piece for piece in found if piece]


@lru_cache(maxsize=1)  # every cell asks, and a path is slow to make
def _store_beside(folder: Path) -> Path:
    return folder.parent / STORE


def faults(manifest: Manifest, folder: Path) -> Iterator[str]:
    """A sentence for each file, in the folder or the store, that is not as the manifest says."""
    for name, digest in manifest["files"].items():
        if (found := file_digest(folder / name)) != digest:
            yield f"{folder / name} {'was cut or altered' if found else 'is missing'}."
    for piece in dict.fromkeys(p for cell in all_cells(manifest) for p in pieces_of(cell, folder)):
        if fault := piece.fault():
            yield f"{piece.path} {fault}."


def versions(code: UserCode) -> dict[str, str]:
    """Of quincunx, the libraries that its results depend on, and those that `code` imports.

    Those of R and its packages have keys such as "R" and "R::lme4".
    """
    sources = [text for name, text in code.files.items() if name.endswith(".py")]
    libraries = sorted({*_LIBRARIES, *_distributions(sources)} - {"quincunx"})
    ours = {"quincunx": __version__, "python": platform.python_version()}
    return ours | {name: _version(name) for name in libraries} | r_versions(code)


def python_versions(manifest: Manifest) -> dict[str, str]:
    return {name: version for name, version in manifest["versions"].items() if not is_of_r(name)}


def is_of_r(name: str) -> bool:
    """Whether a key of `versions` is R or one of its packages."""
    return name.partition("::")[0] == "R"


def describe_platform() -> str:
    return f"{platform.system()} {platform.machine()}"


def describe_machine() -> str:
    """Its system, processor and memory, for a replicator. It has no name of a host or a user."""
    parts = [describe_platform(), _processor(), counted(os.cpu_count() or 1, "core")]
    with contextlib.suppress(AttributeError, ValueError, OSError):  # Windows does not tell
        parts.append(f"{size(os.sysconf('SC_PAGE_SIZE') * os.sysconf('SC_PHYS_PAGES'))} of memory")
    return ", ".join(filter(None, parts))


def _processor() -> str:
    try:
        with open("/proc/cpuinfo", encoding="utf-8") as lines:
            names = (line.partition(":")[2] for line in lines if line.startswith("model name"))
            return next(names, "").strip()
    except OSError:
        return platform.processor()


_version = cache(metadata.version)
_providers = cache(metadata.packages_distributions)


def _distributions(sources: Iterable[str]) -> Iterator[str]:
    for source in sources:
        try:
            modules = {name.partition(".")[0] for name in imported_names(source)}
        except SyntaxError:  # a file that the study does not use
            continue
        for module in modules - {"", "quincunx", *_LIBRARIES}:
            yield from (name.lower() for name in _providers().get(module, ()))
