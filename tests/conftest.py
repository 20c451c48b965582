import os
import re
import shutil
import signal
from pathlib import Path
from typing import NamedTuple

import pytest

from gpu_gafwa.backends.cuda import device
from gpu_gafwa.cli.main import run
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import BackendError
from gpu_gafwa.experiments import compiling
from tests import leaks, osrm

RARE_BUILDS = ("many loads, general", "splits")

# A shell's background jobs ignore Ctrl-C, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would be skipped.")
    parser.addoption("--slow", action="store_true", help="Also run the tests that are marked slow.")

    parser.addoption(
        "--gpu", action="store_true", help="Run just the tests that use a device, on a real GPU."
    )
    parser.addoption(
        "--passed",
        type=Path,
        metavar="FILE",
        help="Leave out the tests that FILE lists, and add to it those that pass.",
    )


def _why_no_gpu():
    try:
        device.open_device(0)
    except BackendError as error:
        return str(error)
    return None


def pytest_configure(config):
    if config.getoption("--gpu") and (why := _why_no_gpu()):
        raise pytest.UsageError(f"--gpu needs a real GPU. {why}")


def pytest_report_header():
    if why := _why_no_gpu():
        return f"CUDA: the emulator. {why}"
    return f"CUDA: {device.open_device(0).name}"


def pytest_ignore_collect(collection_path, config):
    """A GPU's machine may lack the packages that the other tests import."""
    if config.getoption("--gpu") and collection_path.match("test_*.py"):
        return not re.search(r"\bgpu[,)]", collection_path.read_text("utf-8")) or None
    return None


def pytest_collection_modifyitems(config, items):
    on_gpu, listing = config.getoption("--gpu"), config.getoption("--passed")
    passed = set(listing.read_text("utf-8").splitlines() if listing and listing.exists() else ())
    unwanted = {
        item
        for item in items
        if item.nodeid in passed or (on_gpu and "gpu" not in item.fixturenames)
    }
    config.hook.pytest_deselected(items=list(unwanted))
    items[:] = [item for item in items if item not in unwanted]
    # The rehearsal takes minutes, and so must not be left until the other workers are done.
    items.sort(key=lambda item: not item.name.startswith("test_a_rehearsal"))
    for item in items:
        if item.get_closest_marker("slow") and not (on_gpu or config.getoption("--slow")):
            item.add_marker(pytest.mark.skip(reason="It is slow; give --slow to run it."))


def pytest_terminal_summary(terminalreporter, config):
    if listing := config.getoption("--passed"):
        with listing.open("a", encoding="utf-8") as file:
            file.writelines(f"{test.nodeid}\n" for test in terminalreporter.stats.get("passed", ()))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _shared_compiling(request):
    """In a whole run, each worker first makes its share of the usual builds. Left to the tests,
    two workers would often compile the same one.
    """
    worker = getattr(request.config, "workerinput", None)
    if worker and len(request.session.items) > 1000:
        usual = [job for name, job in compiling.builds().items() if name not in RARE_BUILDS]
        for job in usual[int(worker["workerid"].removeprefix("gw")) :: worker["workercount"]]:
            job(Deadline())


@pytest.fixture
def _no_leaks():
    """It begins before every other fixture, and so sees what is left when they have all ended."""
    before = leaks.state()
    yield
    assert not leaks.changes(before), "This test changed these for the tests after it."


@pytest.fixture(autouse=True)
def _no_downloads(_no_leaks, monkeypatch, tmp_path):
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
def osrm_server(data, tmp_path_factory):
    """Starts a server with Monaco's roads, which may be given further flags."""
    if not (package := os.environ.get("GAFWA_OSRM")):
        pytest.skip("GAFWA_OSRM does not name the folder of OSRM; .ci/run installs one.")

    def serving(*flags, profile="car"):
        if not (folder := tmp_path_factory.getbasetemp() / f"monaco-{profile}").exists():
            folder.mkdir()
            osrm.prepare(Path(package), data / "osm" / "monaco.osm.pbf", folder, profile)
        return osrm.serving(Path(package), folder, *flags)

    return serving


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
    """The CUDA backend on a real GPU if there is one, and otherwise on the stand-in, whose machine
    it then gives.
    """
    if request.config.getoption("--gpu") or not _why_no_gpu():
        return None
    return request.getfixturevalue("stand_in")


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
