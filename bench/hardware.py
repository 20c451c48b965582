"""Prove and measure a real GPU, into FOLDER. Run nothing else meanwhile.

Each part is a process of its own with a share of the time, so one that fails or hangs costs no
other. Every result is added to results.jsonl as soon as it is known, and hardware_tables.py puts
them into the docs. The exit status is 1 if a part did not finish, or a check failed.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import click
from hardware_parts import PARTS, RESULTS, record, rows_in

from gpu_gafwa import BackendError
from gpu_gafwa.backends.cuda.device import open_device

ROOT = Path(__file__).resolve().parent.parent
SCRIPT = ROOT / "bench" / "hardware_parts.py"

_OVERRUN = 1.5
"""A part may take this multiple of its share, at the cost of the later ones."""


def run_part(name: str, folder: Path, seconds: float, rehearsal: bool) -> str:
    """How the part ended. It is killed when its time is up, with all that it has started."""
    paths = [ROOT / "tests" / "cuda" / "everywhere"] if rehearsal else []
    paths += [ROOT, *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, filter(None, paths)))}
    size = "rehearsal" if rehearsal else "full"
    command = [sys.executable, SCRIPT, name, folder, size]
    with (folder / f"{name}.log").open("w") as log:
        part = subprocess.Popen(command, env=environment, stderr=log, start_new_session=True)
    try:
        return f"failed; see {name}.log" if part.wait(seconds) else "done"
    except subprocess.TimeoutExpired:
        return "out of time"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(part.pid, signal.SIGKILL)


def begin(folder: Path, names: list[str], rehearsal: bool) -> None:
    """Keep the results of other parts, so that one which failed can be run again."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = rows_in(folder)
    if any(row["rehearsal"] != rehearsal for row in rows if "status" in row):
        raise click.UsageError("A rehearsal and a measurement cannot share a folder.")
    kept = (json.dumps(row) + "\n" for row in rows if row["part"] not in names)
    (folder / RESULTS).write_text("".join(kept))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path, file_okay=False, resolve_path=True))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--seconds", default=540.0, show_default=True, help="The time for all the parts.")
@click.option("--rehearse", is_flag=True, help="Use the tests' emulator, and tiny instances.")
def main(folder: Path, parts: tuple[str, ...], seconds: float, rehearse: bool) -> None:
    ends = time.monotonic() + seconds
    if not rehearse:
        try:
            open_device(0)
        except BackendError as error:
            raise click.UsageError(f"This needs a GPU, or else --rehearse. {error}") from None
    # Every part needs the builds, and they cost a moment if they are there.
    names = [name for name in PARTS if name in (*parts, "compile") or not parts]
    begin(folder, names, rehearse)
    # Ending this process ends its part too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    for position, name in enumerate(names):
        start = time.monotonic()
        share = PARTS[name].seconds / sum(PARTS[later].seconds for later in names[position:])
        status = run_part(name, folder, (ends - start) * min(1, _OVERRUN * share), rehearse)
        took = round(time.monotonic() - start, 1)
        record(folder, name, {"status": status, "seconds": took, "rehearsal": rehearse})
    rows = [row for row in rows_in(folder) if row["part"] in names]
    sys.exit(any(row.get("status", "done") != "done" or row.get("passed") is False for row in rows))


if __name__ == "__main__":
    main()
