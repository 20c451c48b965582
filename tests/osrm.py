"""A real OSRM server with Monaco's roads, on loopback."""

import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np


def monaco(count, seed=0):
    """A row of longitude and latitude for each of so many places in a strip along the coast."""
    along, across = np.random.default_rng(seed).random((2, count))
    return np.column_stack([7.413 + 0.022 * along, 43.729 + 0.0175 * along + 0.002 * across]).round(
        6
    )


def prepare(package: Path, streets: Path, folder: Path, name="car"):
    """`package` is the folder osrm of the makers' osrm-bindings."""
    shutil.copyfile(streets, folder / "map.osm.pbf")
    profile = package / "share" / "profiles" / f"{name}.lua"
    for program, *words in (["extract", "-p", profile, "map.osm.pbf"], ["contract", "map.osrm"]):
        command = [package / "bin" / f"osrm-{program}", *words]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


@contextmanager
def serving(package: Path, folder: Path, *flags: str):
    """Gives the server's URL."""
    port = free_port()
    command = [package / "bin" / "osrm-routed", "--ip", "127.0.0.1", "--port", str(port), *flags]
    server = subprocess.Popen([*command, "map.osrm"], cwd=folder, stdout=subprocess.DEVNULL)
    try:
        while not _listens(port):
            assert server.poll() is None, "OSRM did not start."
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False
