"""Clocks on the stages of quincunx's real command, so that the stages add up to its whole time."""

import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from unittest import mock

STAGES = ("simulating", "storing", "summarising")


@contextmanager
def clocks():
    """Yields the CPU seconds of each stage, which grow while the command runs in this process."""
    from quincunx.features.outputs import Output
    from quincunx.simulation.simulate import Simulation
    from quincunx.workflow.planning import tasks

    spent = Counter()

    def timed(stage, function):
        def run(*arguments, **keywords):
            started = time.process_time()
            try:
                return function(*arguments, **keywords)
            finally:
                spent[stage] += time.process_time() - started

        return run

    places = ((Simulation, "run"), (tasks, "_write"), (Output, "summarise"))
    with ExitStack() as patches:
        for stage, (owner, name) in zip(STAGES, places, strict=True):
            patches.enter_context(
                mock.patch.object(owner, name, timed(stage, getattr(owner, name)))
            )
        yield spent


def draw_seconds(workload):
    """What one replication's draws take when a tile does nothing else."""
    from quincunx.dgp.bits.standard_noise import standard_normals, standard_uniforms

    normals = workload.normal_series * _seconds_in_a_tile(standard_normals, workload.n)
    return normals + workload.inner_draws * _seconds_in_a_tile(standard_uniforms, workload.n)


def _seconds_in_a_tile(noise, n, lanes=8000):
    import numpy as np

    from quincunx.language.tiles.form_registry import TileStream, find_form
    from quincunx.language.tiles.tile_values import Addresses, TileCode
    from quincunx.language.tiles.vector_code.machine_code import TileFunction

    code = TileCode()
    addresses = Addresses(code.array(kind="i64")[0], code.array(kind="i64")[0])
    draws = find_form(noise)(code, TileStream(1, addresses, n))
    code.fill_array(1, lambda _: draws.at(n))
    function, best = TileFunction(code), np.inf
    arrays = [np.arange(lanes, dtype=np.uint64), np.zeros(lanes, np.uint64), np.empty(lanes)]
    for _ in range(50):
        started = time.process_time()
        function(np.array([[0, lanes, 0]]), arrays)
        best = min(best, time.process_time() - started)
    return best / lanes
