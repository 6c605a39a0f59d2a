"""The `validation` section: the models' spectra, and the Corradi-Swanson test."""

from collections.abc import Iterator, Sequence

import pandas as pd

from quincunx.features.model_validation.contests import distribution_blocks
from quincunx.features.model_validation.named_models import Cast
from quincunx.features.model_validation.study_spectra import StudySpectra, check_ensemble
from quincunx.plain_frames import as_pandas
from quincunx.report import notes
from quincunx.report.document import Block, Caution, Chapter, Number, Paragraph, Row, Table
from quincunx.report.findings import Findings
from quincunx.report.text import join
from quincunx.study.sections.validation_keys import DistributionTestSpec, SpectraSpec
from quincunx.study.study import Study

_TRIAL_DRAWS = 2


def check(study: Study, columns: Sequence[Sequence[str]]) -> None:
    """Makes the whole chapter, but with hardly any bootstrap draws."""
    spec = study.spec.validation
    if spec is not None and spec.spectra and spec.spectra.ensemble:
        check_ensemble(study, spec.spectra.ensemble, columns)
    list(_blocks(study, None))


def chapter(findings: Findings) -> Chapter | None:
    summary = as_pandas(findings.summary)
    blocks = [*_blocks(findings.study, summary), Paragraph(notes.provenance(findings))]
    return Chapter("Validation", blocks)


def _blocks(study: Study, summary: pd.DataFrame | None) -> Iterator[Block]:
    spec = study.spec.validation
    if spec is None:
        return
    cast, spectra, test = Cast(study, spec), spec.spectra, spec.distribution_test
    if spectra is None and test is None:
        spectra = SpectraSpec()
        if cast.data is not None and cast.groups[0].axes:
            test = DistributionTestSpec()
    for group in cast.groups:
        cast.benchmark(group)
        for model in group.models:
            if model.failure:
                name = join(", ", [cast.name(model), cast.label(group)])
                text = join("", [name, f" failed: {model.failure}. It has no results."])
                yield Caution(text, model.traceback)
    if spec.estimate:
        yield _estimates(cast)
    if spectra is not None:
        found = StudySpectra(cast, spectra)
        yield from found.blocks()
        if spectra.ensemble and summary is not None:
            yield found.ensemble(spectra.ensemble, summary)
    if test is not None and cast.data is not None:
        if summary is None:
            test = test.model_copy(update={"draws": _TRIAL_DRAWS})
        yield from distribution_blocks(cast, test, cast.data)


def _estimates(cast: Cast) -> Table:
    """One row, unless the estimates differ between the models."""
    models = [(group, model) for group in cast.groups for model in group.models]
    names = [name for name in cast.spec.estimate if name in models[0][1].estimates]
    rows = [
        Row([cast.name(model)], [Number(model.estimates[n]) for n in names], cast.label(group))
        for group, model in models
    ]
    if all(row.entries == rows[0].entries for row in rows):
        rows = [Row(["All"], rows[0].entries)]
    columns = [(cast.naming.name(name),) for name in names]
    note = "These replace the design's values here, and are estimated again in each bootstrap draw."
    return Table(
        "estimates", "Parameters estimated from the data", ["Model"], columns, rows, [note]
    )
