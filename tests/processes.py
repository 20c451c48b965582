"""Running the command as a process of its own, for signals and terminals."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from tests.cases import ROOT


@contextmanager
def started(line, module="gpu_gafwa", site=None, **options):
    """The process leads a group, as a shell's job does. It is ended with the block.

    `site` is a folder with a `sitecustomize` for it and its children.
    """
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [sys.executable, "-m", module, *line.split()]
    path = os.pathsep.join(map(str, filter(None, (ROOT, site))))
    environment = os.environ | {"PYTHONPATH": path, "TERM": "xterm"}
    with subprocess.Popen(
        command, env=environment, text=True, start_new_session=True, **streams
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_until(condition):
    """The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def dask_cluster(names, nanny="--no-nanny", site=None):
    """A scheduler's address, a client, and a worker's process for each name."""
    distributed = pytest.importorskip("distributed")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    with ExitStack() as stack:
        stack.enter_context(
            started(f"scheduler {local} --port 0 --scheduler-file s.json", "dask", **quiet)
        )
        wait_until(lambda: Path("s.json").exists() and Path("s.json").read_text().endswith("}"))
        address = json.loads(Path("s.json").read_text())["address"]
        workers = {}
        for name in names:
            Path(name).mkdir()
            line = f"worker {address} {local} --name {name} --nthreads 1 {nanny}"
            workers[name] = stack.enter_context(started(line, "dask", site, cwd=name, **quiet))
        client = stack.enter_context(distributed.Client(address))
        client.wait_for_workers(len(names), timeout=120)
        yield address, client, workers
