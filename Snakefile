"""Builds every study in conf/experiment/, or one: snakemake --config experiment=NAME.

A job's output only marks it as done. Replications go to results/store/, by content.
"""

from quincunx.workflow import steps
from quincunx.workflow.snakefile import Launch

launch = Launch(workflow, config)


rule studies:
    localrule: True
    input:
        launch.targets,


rule simulate:
    output:
        touch(steps.SCRATCH + "/{run}/{job}.simulated"),
    resources:
        runtime=steps.minutes,
        mem_mb=steps.megabytes,
    run:
        steps.simulate(wildcards)


checkpoint top_up:
    localrule: True
    input:
        steps.before_round,
    output:
        steps.SCRATCH + "/{run}/{study,[0-9]+}-{round,[1-9][0-9]*}.round",
    run:
        steps.top_up(wildcards)


rule write_results:
    localrule: True
    priority: 1
    input:
        lambda wildcards: steps.before_report(wildcards, checkpoints.top_up),
    output:
        touch(steps.SCRATCH + "/{run}/{study}.reported"),
    run:
        steps.write_results(wildcards, input[0])


onstart:
    launch.started()


onsuccess:
    launch.succeeded()


onerror:
    launch.failed()
