"""What a results folder keeps of its inputs, and whether it is still what they would give."""

import contextlib
import hashlib
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

from quincunx import ROOT
from quincunx.errors import InputError, RunError
from quincunx.language.functions.catalogue import Catalogue
from quincunx.language.model import KeptTable, UserCode
from quincunx.language.syntax.tree import Call, spell, walk
from quincunx.moved_modules import CATALOGUE_PACKAGES
from quincunx.simulation.array_lengths import with_vectors
from quincunx.store.atomic_files import replacing, stays_inside
from quincunx.store.circumstances import changed_files, relative_name
from quincunx.store.hashing import cell_hashes, digest_of
from quincunx.store.manifest import (
    MANIFEST,
    Manifest,
    faults,
    has_outdated_values,
    read_manifest,
    versions,
)
from quincunx.study.loading import load_resolved, resolved_yaml
from quincunx.study.own_tables import TABLE_FILES, keep_tables
from quincunx.study.study import Study
from quincunx.workflow.results.withholding import find_withheld

# A study folder in its own right: the resolved study, with the user's code, data and tables.
INPUTS = "inputs"
# Files that the code read outside the study folder are kept below this one.
OUTSIDE = "outside"


def portable(study: Study) -> Study:
    """The study with each data file named as it is in `INPUTS`, whatever path led to it."""
    names: dict[str, str] = {}
    for name in sorted(study.files, key=stays_inside, reverse=True):
        kept = name if stays_inside(name) else PureWindowsPath(name).name
        while kept in names.values():
            kept = f"_{kept}"
        names[name] = kept

    def renamed(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: renamed(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [renamed(item) for item in value]
        return names.get(value, value) if isinstance(value, str) else value

    overrides = study.overrides
    for name, kept in names.items():
        overrides = tuple(override.replace(name, kept) for override in overrides)
    if all(name == kept for name, kept in names.items()):
        return study
    files = {names[name]: content for name, content in study.files.items()}
    text = resolved_yaml(replace(study, resolved=renamed(study.resolved)))
    read = load_resolved(text, study.name, study.code, files, overrides)
    return with_vectors(replace(read, folder_name=study.folder_name), study.template.vectors)


def input_files(study: Study) -> tuple[dict[str, Any], dict[str, bytes]]:
    """For a portable study, the manifest's entry `inputs`, and each file by its path."""
    code = study.code
    entry: dict[str, Any] = {"study": f"{study.name}.yaml", "code": [*code.files]}
    entry["data"] = [*study.files]
    entry["tables"] = {name: _kept_folder(table) for name, table in code.tables.items()}
    files = {name: text.encode() for name, text in code.files.items()} | dict(study.files)
    for table in code.tables.values():
        for name, content in zip(TABLE_FILES, (table.content, table.manifest), strict=True):
            files[f"{_kept_folder(table)}/{name}"] = content
    files[f"{study.name}.yaml"] = resolved_yaml(study).encode()
    return entry, {f"{INPUTS}/{name}": content for name, content in files.items()}


def keep_files_read(names: Iterable[str], code: UserCode, folder: Path) -> list[str]:
    """Copy the files that the code read into the `INPUTS` of `folder`, and give their names there.

    A hidden file outside the study folder may hold a secret, and is left out.
    """
    kept = []
    for name in names:
        parts = [part for part in name.replace(":", "").split("/") if part not in ("", "..")]
        is_inside = stays_inside(name)
        is_hidden = any(part.startswith(".") for part in parts)
        if (code.folder / name).is_file() and (is_inside or not is_hidden):
            kept.append(name if is_inside else "/".join([OUTSIDE, *parts[-2:]]))
            with replacing(folder / INPUTS / kept[-1]) as temporary:
                shutil.copyfile(code.folder / name, temporary)
    return kept


def _kept_folder(table: KeptTable) -> str:
    """Where the study names it, unless that would be outside `INPUTS`."""
    return table.folder if stays_inside(table.folder) else f"tables/{_table_digest(table)[:8]}"


def _table_digest(table: KeptTable) -> str:
    return hashlib.sha256(table.content + table.manifest).hexdigest()


def kept_study(folder: Path, manifest: Manifest) -> Study:
    """The study as it was when the results in `folder` were made."""
    inputs, entry = folder / INPUTS, manifest["inputs"]
    texts = {name: (inputs / name).read_bytes().decode() for name in entry["code"]}
    tables = keep_tables({name: inputs / kept for name, kept in entry.get("tables", {}).items()})
    code = UserCode(inputs, texts, tables)
    paths = {name: inputs / name for name in entry["data"]}
    for name in paths.keys() & entry.get("withheld", ()):
        paths[name] = find_withheld(name, entry["withheld"][name], places_of_withheld(folder))
    files = {name: path.read_bytes() for name, path in paths.items()}
    text = (inputs / entry["study"]).read_bytes().decode()
    study = load_resolved(text, manifest["name"], code, files, manifest["overrides"])
    vectors = frozenset(manifest.get("vectors", ()))
    return with_vectors(replace(study, folder_name=manifest["folder"]), vectors)


def places_of_withheld(folder: Path) -> list[Path]:
    """Where a file that was withheld from these results may be: in the inputs, or where it was."""
    working = folder.absolute().parents[1]
    return [folder / INPUTS, working, working / "conf" / "data"]


def source_of(study: Study, working: Path) -> str:
    """The study's file as a manifest names it, with no personal folders. "" if it has none."""
    path = Path(study.settings.file or "").absolute()
    if not study.settings.file or not path.is_file():
        return ""
    name = relative_name(path, working)
    return name if stays_inside(name) else "/".join(["...", *path.parts[-2:]])


def warnings_of_replacing(folder: Path, source: str) -> list[str]:
    """Two study files with one stem have one results folder. A file that was moved is no clash."""
    earlier = (earlier_manifest(folder) or {}).get("source", "")
    is_elsewhere = earlier.startswith(".../") or (folder.parents[1] / earlier).is_file()
    if not earlier or earlier == source or not is_elsewhere:
        return []
    return [
        f"Warning: {folder.parent.name}/{folder.name}/ holds the results of {earlier}, and this "
        f"run replaces them with those of {source or 'another study'}. To keep both, rename one "
        "of the studies and run each again; their replications stay in the store."
    ]


def fingerprint(study: Study, hashes: Sequence[str]) -> str:
    """Of all that the folder's files are made from."""
    data = {name: hashlib.sha256(content).hexdigest() for name, content in study.files.items()}
    inputs = [resolved_yaml(study), data, dict(study.code.files), list(hashes)]
    read = sorted({*_read_by_measures(study), *map(_table_digest, study.code.tables.values())})
    return digest_of([*inputs, *read, versions(study.code), _own_digest()])


def _read_by_measures(study: Study) -> Iterator[str]:
    """Digests of the tables that measures look up. No cell's hash covers those."""
    catalogue = Catalogue(study.code)
    for node in (node for measure in study.measures.values() for node in walk(measure.tree)):
        found = catalogue.identify(spell(node.target)) if isinstance(node, Call) else None
        if found and found.reads:
            with contextlib.suppress(InputError):  # the check of the measures names its place
                yield from (found.reads(node, study.model(cell)) for cell in study.cells)


def earlier_manifest(folder: Path) -> Manifest | None:
    """None if there is no sound one. A newer version's is refused, so that it is left alone."""
    try:
        return read_manifest(folder) if (folder / MANIFEST).is_file() else None
    except RunError:
        return None


def is_current(folder: Path, study: Study) -> bool:
    manifest = earlier_manifest(folder)
    if manifest is None:
        return False
    hashes = cell_hashes(map(study.model, study.cells))
    if manifest.get("fingerprint") != fingerprint(study, hashes) or manifest.get("timeouts"):
        return False
    if changed_files(study.code.folder, manifest["inputs"].get("reads", {})):
        return False
    return not has_outdated_values(manifest, folder) and not any(faults(manifest, folder))


@cache
def _own_digest() -> str:
    """Between two releases, quincunx changes and its version does not."""
    folders = [Path(__file__).parents[2], *(ROOT / name for name in CATALOGUE_PACKAGES)]
    paths = {path for f in folders for kind in ("py", "html") for path in f.rglob(f"*.{kind}")}
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()
