"""A worker leaves Ctrl-C to the run that started it."""

import subprocess
import sys

from quincunx.workflow.execution.workers import _START

INTERRUPTED = """
import signal
signal.raise_signal(signal.SIGINT)
serve = print
"""


def test_a_worker_that_is_still_importing_prints_no_traceback(tmp_path):
    module = tmp_path / "quincunx" / "workflow" / "execution" / "worker_main.py"
    module.parent.mkdir(parents=True)
    module.write_text(INTERRUPTED)
    # -I and -S hide the installed package, so that the worker imports this one.
    command = [sys.executable, "-I", "-S", "-c", _START, str(tmp_path), "served"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("served\n", "")
