import os
import shutil
import subprocess
import sys

import pytest

from gpu_gafwa.experiments import compiling
from tests.cases import ROOT

SCRIPT = """
import logging
logging.basicConfig(level=logging.INFO)
import numpy as np
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.paper.seed import RANDOM, Seeding, seed
from gpu_gafwa.deadline import Deadline
genes = np.zeros((1, 2, 9), np.int16)
arguments = Seeding(RANDOM, *np.zeros((3, 2), np.int16)), 1, genes, 0, 1
prepare(Deadline(), seed, *arguments)(*arguments)
print(genes.tolist())
"""


def shuffle(folder, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | variables
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout, "Compiling" in done.stderr


@pytest.mark.slow
def test_the_cache_is_used_until_a_callee_changes_or_it_is_damaged(tmp_path):
    shutil.copytree(ROOT / "gpu_gafwa", tmp_path / "gpu_gafwa", ignore=lambda *_: ["__pycache__"])
    genes, said_so = shuffle(tmp_path)
    assert said_so
    assert shuffle(tmp_path) == (genes, False)
    for index in (tmp_path / "cache").rglob("*.nbi"):
        index.write_bytes(b"damaged")
    assert shuffle(tmp_path) == (genes, True)
    callee = tmp_path / "gpu_gafwa" / "backends" / "cpu" / "rng.py"
    callee.write_text(callee.read_text().replace("counter + 1", "counter + 2"))
    assert shuffle(tmp_path)[0] != genes


def test_it_runs_with_no_writable_cache(tmp_path):
    (tmp_path / "cache").touch()
    only_that_folder = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    assert shuffle(tmp_path, **only_that_folder)[1]


def test_compiling_leaves_the_settings_of_the_process_as_they_were(tmp_path):
    script = f"""
import gc, warnings
import gpu_gafwa.backends.cpu.compiler
before = gc.get_threshold()
{SCRIPT}
assert gc.get_threshold() == before
assert not [entry for entry in warnings.filters if "subtype" in str(entry)]
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (done.returncode, b"Compiling" in done.stderr) == (0, True), done.stderr


def command(line, **variables):
    arguments = [sys.executable, "-m", "gpu_gafwa", *line.split()]
    return subprocess.run(arguments, env=os.environ | variables, capture_output=True, text=True)


def test_a_disabled_compiler_is_named():
    done = command("solve demo", NUMBA_DISABLE_JIT="1")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "NUMBA_DISABLE_JIT is set" in done.stderr


@pytest.mark.slow
def test_compile_says_what_it_made():
    lines = command("compile").stdout.splitlines()
    assert {line.partition(" on cpu: ")[0] for line in lines} == set(compiling.builds())
    again = command("compile demo --algorithm guided,hybrid --backend cpu").stdout
    assert again.count("already compiled") == 2
