"""What a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from quincunx.plain_frames import Frame
from quincunx.store.replications import Replications
from quincunx.study.study import Study


@dataclass(frozen=True)
class Findings:
    """`replications` has one entry for each of `study.cells`.

    `manifest` has `hash` (of all cells), `versions` (by library), `platform`, and `shortfalls`,
    a sentence for each precision target that was missed. Its `notes` are sentences about what the
    study probably does not mean. Without `default_exhibits`, a chapter of its own has the results.
    """

    study: Study
    replications: Sequence[Replications]
    summary: Frame
    manifest: Mapping[str, Any]
    default_exhibits: bool = True
    probes: Path | None = None  # the file in which the audit keeps its probes between runs
