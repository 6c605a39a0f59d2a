"""Calls below `with_room` ask the system for no memory, however deep the stack is."""

import pytest

from quincunx.roomy_stack import with_room

resource = pytest.importorskip("resource")

CALLS = 200


def descend(depth):
    if depth:
        descend(depth - 1)


def page_faults_at(depth):
    if depth:
        return page_faults_at(depth - 1)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(CALLS):
        descend(3)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before


def test_no_depth_makes_every_call_fetch_a_page():
    faults = [min(with_room(page_faults_at, depth) for _ in range(2)) for depth in range(300)]
    assert max(faults) < CALLS / 2
