import numpy as np
import pandas as pd
import pytest

import quincunx
from quincunx.analysis.summary import summarise_study
from quincunx.simulation.simulate import simulate


@pytest.fixture
def rng():
    return np.random.default_rng(20120322)


@pytest.fixture(scope="session")
def measured():
    """The summary's row for one measure of the given columns."""

    def measure(text, confidence=None, **columns):
        frame = pd.DataFrame(columns)
        return quincunx.summarise(frame, {"m": text}, confidence=confidence).iloc[0]

    return measure


@pytest.fixture(scope="session")
def replicated():
    """Each cell's replications of a study, by default as many as it asks for."""

    def replicate(study, counts=None):
        counts = counts or [study.spec.replications] * len(study.cells)
        pairs = zip(study.cells, counts, strict=True)
        return [simulate(study.model(cell), 1, count) for cell, count in pairs]

    return replicate


@pytest.fixture(scope="session")
def summarised(study, replicated):
    """The summary of a study that is given as text, indexed by measure."""

    def summarise(text):
        read = study(text)
        return summarise_study(read, replicated(read)).set_index("measure")

    return summarise
