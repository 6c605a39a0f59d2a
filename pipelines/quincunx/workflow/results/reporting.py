"""From a study's stored replications to its results folder."""

import contextlib
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from filelock import FileLock

from quincunx.analysis.precision import shortfalls
from quincunx.columns import Column
from quincunx.language.own_code.file_reads import ABSENT, digest_of_file
from quincunx.language.values.stored_columns import item_names
from quincunx.report.findings import Findings
from quincunx.report.formats.parquet import summary_bytes
from quincunx.store import format_versions
from quincunx.store.atomic_files import (
    TEMPORARY_SUFFIX,
    file_digest,
    stays_inside,
    write_atomically,
)
from quincunx.store.cells import StoredCell
from quincunx.store.circumstances import reads_so_far
from quincunx.store.hashing import NUMERICS_VERSION, digest_of
from quincunx.store.manifest import (
    MANIFEST,
    SUMMARY,
    Manifest,
    describe_cell,
    describe_machine,
    describe_platform,
    manifest_text,
    versions,
)
from quincunx.study.study import Cell, Study
from quincunx.workflow.planning.frozen_plan import Plan
from quincunx.workflow.planning.rounds import Stage
from quincunx.workflow.results.provenance import (
    INPUTS,
    earlier_manifest,
    fingerprint,
    input_files,
    keep_files_read,
    portable,
)
from quincunx.workflow.results.report_writing import write_report


def write_results(plan: Plan, stage: Stage) -> None:
    """The manifest is written last, so that a folder cut short is made again."""
    counts = stage.counts
    plan = plan.refreshed(counts)
    study, folder, replications = portable(plan.study), plan.folder, plan.stored(counts)
    manifest = _manifest(plan, study, counts, replications) | stage.manifest_entries()
    summary = plan.output.summarise(study, replications)
    locks = plan.store.folder / ".locks"
    locks.mkdir(parents=True, exist_ok=True)
    with FileLock(locks / digest_of(folder.name)):
        earlier = (earlier_manifest(folder) or {}).get("files", {})
        has_measures, probes = plan.output.keeps_replications, plan.store.probes(folder.name)
        findings = Findings(study, replications, summary, manifest, has_measures, probes=probes)
        paths = write_report(findings, folder)
        if study.spec.solve:
            from quincunx.features.search.solutions import write_solutions

            paths += write_solutions(findings, folder)
        write_atomically(folder / SUMMARY, summary_bytes(summary))
        manifest["inputs"], inputs = _write_inputs(plan, study, counts)
        names = [SUMMARY, *inputs, *(path.relative_to(folder).as_posix() for path in paths)]
        manifest["files"] = {name: file_digest(folder / name) for name in sorted(names)}
        _remove_outdated(folder, {n: d for n, d in earlier.items() if n not in manifest["files"]})
        write_atomically(folder / MANIFEST, manifest_text(manifest))


def _write_inputs(plan: Plan, study: Study, counts: Sequence[int]) -> tuple[Manifest, list[str]]:
    """The manifest's entry `inputs`, and the files written. Measures may have read files too."""
    entry, files = input_files(study)
    others = sorted({*plan.reads, *reads_so_far(study.code)})
    reads = {name: digest_of_file(study.code.folder / name) for name in others}
    entry["reads"] = dict(sorted((reads | _reads_of_statistics(plan, counts)).items()))
    data = {name: hashlib.sha256(content).hexdigest() for name, content in study.files.items()}
    inside = {name: digest for name, digest in entry["reads"].items() if stays_inside(name)}
    entry["withheld"] = {n: d for n, d in (inside | data).items() if d in plan.withheld}
    for name in entry["withheld"]:
        files.pop(f"{INPUTS}/{name}", None)
    for name, content in files.items():
        write_atomically(plan.folder / name, content)
    new = [
        n
        for n, d in entry["reads"].items()
        if f"{INPUTS}/{n}" not in files and d not in plan.withheld
    ]
    entry["kept_reads"] = keep_files_read(new, study.code, plan.folder)
    return entry, [*files, *(f"{INPUTS}/{name}" for name in entry["kept_reads"])]


def _reads_of_statistics(plan: Plan, counts: Sequence[int]) -> dict[str, str]:
    reads: dict[str, str] = {}
    for statistic, count in plan.distinct_statistics(counts):
        for copy in plan.inventory.read(statistic.hash, count):
            reads.update(copy.statistic.reads)
    return reads


def _manifest(
    plan: Plan, study: Study, counts: Sequence[int], replications: Sequence[StoredCell]
) -> dict[str, Any]:
    hashes = [cell.hash for cell in plan.cells]
    read = sorted(set(_reads_of_statistics(plan, counts).values()) - {ABSENT})
    seconds = sum(
        count * (plan.inventory.seconds(plan.store, statistic.hash) or 0.0)
        for statistic, count in plan.distinct_statistics(counts)
    )
    pieces = {piece for part in replications for piece in part.pieces}
    cells = [
        {
            **describe_cell(cell.labels, planned.hash, part),
            **_aliases(study, cell, part),
            **plan.output.describe_cell(part),
        }
        for cell, planned, part in zip(study.cells, plan.cells, replications, strict=True)
    ]
    return {
        **format_versions.stamp("results"),
        "name": study.name,
        "folder": study.folder_name,
        "source": plan.source,
        "title": study.spec.title,
        "overrides": list(study.overrides),
        "seed": study.spec.seed,
        "hash": digest_of([hashes, list(counts), *read]),
        "fingerprint": fingerprint(plan.study, hashes),
        "numerics_version": NUMERICS_VERSION,
        "versions": versions(study.code),
        "platform": describe_platform(),
        "machine": describe_machine(),
        "core_seconds": round(seconds, 3),
        "stored_bytes": sum(piece.path.stat().st_size for piece in pieces),
        "shortfalls": shortfalls(study, replications),
        "notes": [*study.notes, *plan.notes],
        "timeouts": sum(i.kind == "timeout" for part in replications for i in part.incidents),
        "vectors": sorted(study.template.vectors),
        "study": dict(study.resolved),
        "cells": cells,
    }


def _aliases(study: Study, cell: Cell, stored: StoredCell) -> dict[str, dict[str, str]]:
    """With `both: [Mean, Median]`, the stored column `both[1]` is also `both[Mean]`."""
    aliases = {}
    for name, definition in {**study.method_of(cell), **study.template.statistics}.items():
        for number, item in enumerate(item_names(definition.tree), start=1):
            column = str(Column(name, labels=(str(number),)))
            if column in stored.columns:
                aliases[str(Column(name, labels=(item,)))] = column
    return {"aliases": aliases} if aliases else {}


def _remove_outdated(folder: Path, outdated: dict[str, str]) -> None:
    """Only what an earlier run wrote, and nobody has edited since."""
    paths = [folder / name for name, was in outdated.items() if file_digest(folder / name) == was]
    for path in [*paths, *folder.rglob(f".*{TEMPORARY_SUFFIX}")]:
        path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            path.parent.rmdir()
