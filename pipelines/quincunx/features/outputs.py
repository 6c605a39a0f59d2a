"""What a study stores of its replications, and what its summary is made of.

Most studies keep every replication and compute measures. A section of the study file may call for
another `Output`, as `distribution` does. The workflow asks the output, and knows no such section.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from quincunx.columns import Column
from quincunx.language.model import Model
from quincunx.plain_frames import Frame
from quincunx.store.pieces import NUMBERING
from quincunx.store.replications import InMemory, Replications
from quincunx.study.study import Study

if TYPE_CHECKING:
    from quincunx.simulation.simulate import Simulation

# The module whose `OUTPUT` each section calls for. No other is imported.
_OF_SECTIONS = {"distribution": "quincunx.features.distribution_tables.quantile_output"}


class Output:
    """A row for each replication, summarised by the study's measures."""

    # If not, there are no measures, and no replication can be looked up in the store.
    keeps_replications = True

    def unit(self, model: Model) -> int:
        """How many replications must be simulated and stored together."""
        return 1

    def values_stored(self, model: Model) -> float:
        """How many numbers are stored for each column of a statistic, in one replication."""
        return 1.0

    def run(self, simulation: "Simulation", first: int, last: int) -> list[InMemory]:
        """The rows to store for replications first..last of each cell."""
        return simulation.run(first, last)

    def columns_of(self, statistic: str, columns: Sequence[str]) -> list[str]:
        """Those of the stored columns that belong to a statistic."""
        return [column for column in columns if Column.parse(column).statistic == statistic]

    def stored_names(self, model: Model, columns: Sequence[str]) -> list[str]:
        """The columns that are stored for these columns of the replications."""
        return list(columns)

    def numbering(self, rows: NDArray[np.int64]) -> dict[str, NDArray[np.int64]]:
        """The column that numbers a cell's rows for the user. `rows` count from 0."""
        return {NUMBERING: rows + 1}

    def check(self, study: Study, columns: Sequence[Sequence[str]]) -> None:
        """Raises `InputError` if the summary cannot be made from each cell's columns."""
        from quincunx.analysis.summary import check_measures

        check_measures(study, columns)

    def summarise(self, study: Study, replications: Sequence[Replications]) -> Frame:
        from quincunx.analysis.summary import light_summary

        return light_summary(study, replications)

    def describe_cell(self, stored: Replications) -> dict[str, Any]:
        """Further entries for a cell in the manifest."""
        return {}


def output_of(study: Study) -> Output:
    return output_for(study.resolved)


def output_for(settings: Mapping[str, Any]) -> Output:
    """The output of a study that is given as plain data, as in a manifest."""
    for section, module in _OF_SECTIONS.items():
        if settings.get(section) is not None:
            output: Output = import_module(module).OUTPUT
            return output
    return Output()
