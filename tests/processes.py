"""Running the command as a process of its own, for signals and terminals."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.cases import ROOT


@contextmanager
def started(line, module="gpu_gafwa", **options):
    """The process leads a group, as a shell's job does. It is ended with the block."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [sys.executable, "-m", module, *line.split()]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TERM": "xterm"}
    with subprocess.Popen(
        command, env=environment, text=True, start_new_session=True, **streams
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    """The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
