"""An earlier commit of gpu-gafwa as a peer, in a process of its own."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gpu_gafwa import Instance, Route

Solver = Callable[[Instance, float, int], list[Route]]

_SERVER = """
import json, sys, gpu_gafwa
for source, seconds, seed in map(json.loads, sys.stdin):
    instance = gpu_gafwa.read(source)
    result = gpu_gafwa.solve(instance, time_limit=seconds, seed=seed, backend="cpu", threads=2)
    print(json.dumps([(r.start_depot, r.sites, r.end_depot) for r in result.routes]), flush=True)
"""


@contextmanager
def at_commit(commit: str) -> Iterator[Solver]:
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parent.parent)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", _SERVER], cwd=folder, **pipes) as server:

            def solve(instance: Instance, seconds: float, seed: int) -> list[Route]:
                [source] = instance.source.values()
                print(json.dumps([source, seconds, seed]), file=server.stdin, flush=True)
                return [Route(*route) for route in json.loads(server.stdout.readline())]

            yield solve
