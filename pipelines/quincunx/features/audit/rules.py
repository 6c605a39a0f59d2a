"""The ten rules, each with what was found for it."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from quincunx.features.audit.audited_study import AuditedStudy
from quincunx.features.audit.documentation import documentation
from quincunx.features.audit.grid_effects import grid
from quincunx.features.audit.held_constants import constants
from quincunx.features.audit.invariance import claims
from quincunx.features.audit.probing.probe_values import cause_of
from quincunx.features.audit.probing.probes import Prober
from quincunx.features.audit.rule_findings import Finding, Rule, Status
from quincunx.features.audit.searches import searches
from quincunx.features.audit.shared_draws import conditioning
from quincunx.features.audit.size_control import size_control
from quincunx.features.search.solutions import SearchSolution
from quincunx.plain_frames import Frame
from quincunx.store.replications import Replications
from quincunx.study.study import Study

# Kiviet's rules in short, with the key of `audit` that holds the author's reasons.
RULES = (
    ("Choose orthogonal design parameters", "parameters"),
    ("Exploit invariance", "invariance"),
    ("Explore what is not invariant", "held"),
    ("Hold no nuisance parameter at one value", "held"),
    ("Argue for the values chosen", "values"),
    ("Let each method play at home and away", "home_and_away"),
    ("Include a method with full information", "full_information"),
    ("Share the draws, and explain what is held fixed", "conditioning"),
    ("Show power only with size under control", ""),
    ("Make it reproducible, and show its accuracy", ""),
)
_QUESTIONS = (
    Finding(5, Status.OPEN, "Why these values, and what empirical evidence supports them?"),
    Finding(6, Status.OPEN, "Does each method also run in cells that favour its rivals?"),
    Finding(7, Status.OPEN, "Does an infeasible method show what not knowing the truth costs?"),
)


def audit(
    study: Study,
    replications: Sequence[Replications],
    summary: Frame,
    *,
    file: Path | None = None,
    in_run: bool = False,
    solutions: Sequence[SearchSolution] = (),
) -> list[Rule]:
    """A check that fails becomes a finding, so this raises nothing.

    `file` keeps the probes for the next audit. `in_run`, they add at most a tenth to own code.
    """
    subject = AuditedStudy(study, replications, summary)
    prober = Prober(subject, file, in_run)
    checks: dict[tuple[int, ...], Callable[[], Iterable[Finding]]] = {
        (2,): partial(claims, subject, prober),
        (10,): partial(documentation, subject, prober),
        (1, 2, 3): partial(grid, subject, prober),
        (3, 4): partial(searches, subject, solutions),
        (4,): partial(constants, subject, prober),
        (8,): partial(conditioning, subject),
        (9,): partial(size_control, subject),
    }
    found = list(_QUESTIONS)
    for numbers, check in checks.items():
        try:
            with np.errstate(all="ignore"):
                for finding in check():
                    found.append(finding)  # those before a failure are kept
        except Exception as error:
            text = f"This could not be checked in full: {cause_of(error)}."
            found += [Finding(n, Status.NOT_CHECKED, text, arguable=False) for n in numbers]
    prober.values.save()
    return [
        Rule(
            number,
            title,
            [finding for finding in found if finding.rule == number],
            key,
            getattr(study.spec.audit, key).strip() if key else "",
        )
        for number, (title, key) in enumerate(RULES, start=1)
    ]


def false_claims(rules: Iterable[Rule]) -> list[Finding]:
    return [f for rule in rules for f in rule.findings if f.status == Status.FALSE]
