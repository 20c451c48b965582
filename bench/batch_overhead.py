"""What `gafwa batch` loses to storing and passing runs, and its memory. Run nothing else meanwhile.

The baseline is two processes that each call `solve` in a loop and keep nothing.
"""

import os
import subprocess
import sys
import tempfile
import time

import click
from report import markdown, publish

GENERATIONS = 10
LOOP = """
import sys, gpu_gafwa
demo = gpu_gafwa.read("demo")
for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1, 2):
    gpu_gafwa.solve(demo, seed=seed, generations=int(sys.argv[3]), backend="cpu", threads=1)
"""


def together(*commands: list[str]) -> tuple[float, float]:
    """Seconds until all have ended, and the peak megabytes of the largest process."""
    start = time.perf_counter()
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes = [subprocess.Popen([sys.executable, *command], **silent) for command in commands]
    ends = [os.wait4(process.pid, 0) for process in processes]
    if any(status > 1 << 8 for _, status, _ in ends):
        raise RuntimeError("A command failed.")
    return time.perf_counter() - start, max(usage.ru_maxrss for *_, usage in ends) / 1024


def row(runs: int) -> list[object]:
    """The loops run before and after the batch, so that a drift in the machine's speed cancels."""
    loops = [["-c", LOOP, first, str(runs), str(GENERATIONS)] for first in "12"]
    before, _ = together(*loops)
    with tempfile.TemporaryDirectory() as folder:
        line = f"batch demo --backend cpu --jobs 2 --generations {GENERATIONS} --seeds {runs}"
        batch, peak = together(["-m", "gpu_gafwa", *line.split(), "--out", folder])
    bare = (before + together(*loops)[0]) / 2
    return [runs, f"{bare:.1f}", f"{batch:.1f}", f"{1 - bare / batch:.1%}", f"{peak:.0f}"]


@click.command(help=__doc__)
@click.option("--write", is_flag=True, help="Put the table into the docs.")
def main(write: bool) -> None:
    headings = ["Runs", "Bare loops, s", "`gafwa batch`, s", "Lost", "Largest process, MB"]
    publish("overhead", markdown(headings, [row(100), row(1000)]), write)


if __name__ == "__main__":
    main()
