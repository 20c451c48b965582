"""What Windows and macOS do differently, simulated here. No test runs on those systems."""

import datetime
import enum
import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from gpu_gafwa import InputError, machine, solve
from gpu_gafwa.experiments.batch import processes
from gpu_gafwa.model.display import ClockFormat


@pytest.fixture
def windows_signals(monkeypatch):
    """`Signals` also lists the console's events there, and `getsignal` refuses those."""
    real, valid = signal.getsignal, {signal.SIGINT, signal.SIGTERM}

    def getsignal(number):
        if number not in valid:
            raise ValueError("signal number out of range")
        return real(number)

    events = {"CTRL_C_EVENT": 0, "CTRL_BREAK_EVENT": 1, "SIGINT": 2, "SIGTERM": 15}
    monkeypatch.setattr(signal, "Signals", enum.IntEnum("Signals", events))
    monkeypatch.setattr(signal, "valid_signals", lambda: valid)
    monkeypatch.setattr(signal, "getsignal", getsignal)


@pytest.fixture
def no_posix(monkeypatch):
    """Neither the functions of `os` that Windows lacks, nor the files of a Linux container."""

    def missing(path, *arguments, **keywords):
        raise FileNotFoundError(path)

    for name in ("sysconf", "sched_getaffinity", "nice"):
        monkeypatch.delattr(os, name, raising=False)
    monkeypatch.setattr(Path, "read_text", missing)
    machine.memory.cache_clear()
    yield
    machine.memory.cache_clear()


def test_ctrl_c_ends_a_solve_under_the_signals_of_windows(windows_signals):
    def interrupt(now):
        if now.generation == 2:
            signal.raise_signal(signal.SIGINT)

    run = solve("demo", progress=interrupt, backend="cpu").run
    assert (run.stopped_by, run.generations) == ("interrupt", 2)


def test_memory_is_finite_without_sysconf(no_posix):
    assert machine.memory() == psutil.virtual_memory().total


def test_a_population_beyond_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: 10**8)
    with pytest.raises(InputError, match="would fit"):
        solve("demo", algorithm="ga", population=10**6, backend="cpu")


def test_cores_are_counted_where_a_process_has_no_affinity(no_posix, monkeypatch):
    monkeypatch.delattr(psutil.Process, "cpu_affinity", raising=False)
    monkeypatch.setattr(psutil, "cpu_count", lambda: 12)
    assert machine.cores() == 12


def test_windows_gets_a_class_of_priority(monkeypatch):
    asked = []
    monkeypatch.setattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 0x4000, raising=False)
    monkeypatch.setattr(psutil.Process, "nice", lambda _, value=None: asked.append(value))
    machine.lower_priority()
    assert asked == [0x4000]


def test_a_worker_that_inherits_nothing_still_ignores_ctrl_c():
    script = """
import signal
from gpu_gafwa.experiments.batch.processes import _serve
class Pipe:
    def recv(self):
        signal.raise_signal(signal.SIGINT)
        raise EOFError
    send = print
signal.signal(signal.SIGINT, signal.default_int_handler)
_serve(Pipe(), {})
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_more_workers_than_windows_can_wait_for(monkeypatch):
    real = processes.wait

    def wait(pipes, timeout=None):
        assert len(pipes) <= 63
        return real(pipes, timeout)

    monkeypatch.setattr(processes, "wait", wait)
    pipes = [multiprocessing.Pipe() for _ in range(70)]
    pipes[-1][1].send("done")
    assert processes._first_ready([near for near, _ in pipes]) is pipes[-1][0]


def test_a_date_is_written_though_strftime_takes_only_the_local_code_page():
    class Western(datetime.date):
        def strftime(self, pattern):
            return super().strftime(pattern.encode("cp1252").decode("cp1252"))

    clock = ClockFormat(day=Western(2026, 3, 4), date_pattern="%Y年%m月%d日")
    assert clock.shown(24 * 60 + 90) == "2026年03月05日 01:30"
