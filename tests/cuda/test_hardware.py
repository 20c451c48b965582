"""A rehearsal of `bench/hardware.py`, so that it works on the day that there is a GPU."""

import importlib
import json
import os
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner

from tests.cases import ROOT

# What NVIDIA's tools print, round the command that they are given.
TOOLS = {
    "compute-sanitizer": 'shift 2; "$@"; echo "========= ERROR SUMMARY: 0 errors"',
    "ncu": 'shift 10; "$@"; echo "smsp__average_warps_issue_stalled_no_instruction_per_issue_active'
    '.ratio  inst  1.25"',
    "nvidia-smi": "echo 80; echo 90",
}


@pytest.fixture
def bench(monkeypatch):
    """Imports a script of the folder."""
    monkeypatch.syspath_prepend(ROOT / "bench")
    return importlib.import_module


def hardware(*words, **variables):
    command = [sys.executable, ROOT / "bench" / "hardware.py", *map(str, words)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def test_it_refuses_to_run_with_no_gpu(tmp_path):
    ran = hardware(tmp_path / "out", CUDA_VISIBLE_DEVICES="")
    assert (ran.returncode, "needs a GPU" in ran.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_pytest_refuses_to_stand_in_for_a_gpu():
    command = [sys.executable, "-m", "pytest", "--gpu"]
    environment = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    ran = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert (ran.returncode, "needs a real GPU" in ran.stderr) == (4, True)


def test_it_goes_on_past_a_part_that_hangs_and_one_that_fails(bench, tmp_path, monkeypatch):
    script, driver = tmp_path / "parts.py", bench("hardware")
    script.write_text(
        "import sys, time\n"
        "if sys.argv[1] == 'compile': time.sleep(600)\n"
        "sys.exit(sys.argv[1] == 'rates')\n"
    )
    monkeypatch.setattr(driver, "SCRIPT", script)
    monkeypatch.setattr(driver.signal, "signal", lambda *_: None)
    monkeypatch.setitem(driver.PARTS, "compile", driver.PARTS["compile"]._replace(seconds=0.1))
    ran = CliRunner().invoke(driver.main, [str(tmp_path), "gaps", "rates", "--rehearse"])
    ends = [(row["part"], row["status"]) for row in driver.rows_in(tmp_path)]
    assert ran.exit_code == 1
    assert ends == [
        ("compile", "out of time"),
        ("rates", "failed; see rates.log"),
        ("gaps", "done"),
    ]


def test_the_full_workload_is_at_hand(bench, data, tmp_path):
    parts = bench("hardware_parts")
    work = parts.full(tmp_path)
    sites = [len(parts.gpu_gafwa.read(name).sites) for name in work.sizes]
    assert (sites, min(work.sizes.values()) > 0) == ([96, 360, 960, 10_000], True)
    assert len(parts.gpu_gafwa.read(work.set, index=999).sites) == 100


@pytest.mark.slow
def test_a_rehearsal_gives_every_table_but_is_not_published(stand_in, bench, tmp_path, monkeypatch):
    for name, text in TOOLS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    out, path = tmp_path / "out", f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    ran = hardware(out, "--rehearse", "--seconds", 6000, PATH=path)
    assert ran.returncode == 0, ran.stdout

    docs, readme = shutil.copytree(ROOT / "docs", tmp_path / "docs"), tmp_path / "README.md"
    readme.write_text(before := (ROOT / "README.md").read_text("utf-8"), "utf-8")
    tables = bench("hardware_tables")
    monkeypatch.setattr(bench("report"), "DOCS", docs)
    for module in (bench("report"), tables):
        monkeypatch.setattr(module, "README", readme)

    def published(rows):
        (out / "results.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
        return CliRunner().invoke(tables.main, [str(out)]).output

    rows = tables.rows_in(out)
    assert "never published" in published(rows)
    # Only copies of the docs are written, so the rehearsal may pass for a measurement.
    rows = [row | {"rehearsal": False} | ({"gpu": "Z9"} if "gpu" in row else {}) for row in rows]
    assert "failed: x" in published([*rows, {"part": "tools", "check": "x", "passed": False}])
    assert readme.read_text("utf-8") == before
    published(rows)
    page, front = (docs / "use" / "gpu.md").read_text("utf-8"), readme.read_text("utf-8")
    assert (page.count("\n### "), "8 of 8 checks passed" in page) == (7, True)
    assert "| no_instruction | 1.25 |" in page and "| 85 |" in page
    assert "On one Z9" in front and "never run" not in front + page
