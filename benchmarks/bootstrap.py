"""Kiviet's program 65: 10,000 replications of a bootstrap with 999 draws each.

It must take under 10 core-seconds, in memory that does not grow with the replications.
"""

import time
import tracemalloc

from quincunx.simulation.simulate import simulate
from quincunx.study.loading import load_study

REPLICATIONS, DRAWS, LIMIT = 10_000, 999, 10.0


def main() -> None:
    study = load_study("arx_bootstrap_size")
    model = study.model(study.cells[-1])  # with a fixed regressor, as in the book
    simulate(model, 1, 20)  # compiles, or loads what was compiled

    start = time.process_time()
    values = simulate(model, 1, REPLICATIONS).values
    seconds = time.process_time() - start
    each = 1e9 * seconds / (REPLICATIONS * DRAWS * model.n)
    print(
        f"{seconds:.2f} CPU seconds (limit {LIMIT:.0f}), {each:.1f} ns for each inner observation"
    )
    for test in ("asymptotic", "bootstrap"):
        print(f"size of the {test} test: {(values[f'p_{test}'] <= 0.05).mean():.4f}")

    for count in (2_500, REPLICATIONS):
        tracemalloc.start()
        simulate(model, 1, count)
        print(
            f"peak of {count:,} replications: {tracemalloc.get_traced_memory()[1] / 2**20:.1f} MiB"
        )
        tracemalloc.stop()
    raise SystemExit(seconds > LIMIT)


if __name__ == "__main__":
    main()
