import os
import shutil
import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from gpu_gafwa.backends.cuda import device
from gpu_gafwa.cli.main import run
from gpu_gafwa.errors import BackendError

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell's background jobs ignore Ctrl-C, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would be skipped.")
    parser.addoption("--slow", action="store_true", help="Also run the tests that are marked slow.")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.get_closest_marker("slow") and not config.getoption("--slow"):
            item.add_marker(pytest.mark.skip(reason="It is slow; give --slow to run it."))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _no_downloads(monkeypatch, tmp_path):
    """A test that wants a download names a server of its own."""
    monkeypatch.setenv("GAFWA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("GAFWA_MIRROR", "nowhere://downloads-are-off")


@pytest.fixture
def data():
    folder = Path(os.environ.get("GAFWA_DATA", ""))
    if not (folder / "cordeau").is_dir():
        pytest.skip("GAFWA_DATA does not name the folder of benchmark files.")
    return folder.resolve()


@pytest.fixture
def stand_in():
    """The CUDA backend on the stand-in. Gives the stand-in's machine."""
    from tests.cuda.swap import standing_in

    if not shutil.which("g++"):
        pytest.skip("The CUDA emulator needs g++.")
    with standing_in() as machine:
        yield machine


@pytest.fixture
def gpu(request):
    """The CUDA backend on a real GPU if there is one, and otherwise on the stand-in."""
    try:
        device.device_count()
    except BackendError:
        request.getfixturevalue("stand_in")


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def gafwa(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    if "GAFWA_DATA" in os.environ:
        monkeypatch.setenv("GAFWA_DATA", str(Path(os.environ["GAFWA_DATA"]).resolve()))
    monkeypatch.chdir(tmp_path)

    def command(line, *more):
        status = run([*line.split(), *map(str, more)])
        return Ran(status, *capsys.readouterr())

    return command
