"""The product, installed away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cases import ROOT

pytestmark = pytest.mark.slow

FINDS_ITS_KERNELS = """
import os, gpu_gafwa
from gpu_gafwa.backends.cuda.sources import KERNELS, operators, source
assert gpu_gafwa.__file__.startswith(os.environ["PYTHONPATH"])
assert all(f"{name}(" in source(file) for file, name in KERNELS.items()) and operators()
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_it_solves_demo_and_finds_its_kernels(tmp_path, origin):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", cwd=source)
        [requirement] = source.glob("dist/*.whl")
    else:
        for step in (
            "init",
            "add .",
            "-c user.name=test -c user.email=test@localhost commit -m all",
        ):
            run("git", *step.split(), cwd=source)
        requirement = f"git+{source.as_uri()}"
    pip = (
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    )
    run(*pip, "--target", site, requirement)
    shutil.rmtree(source)
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    run(sys.executable, "-c", FINDS_ITS_KERNELS, **away)
    # The paper's algorithms compile sooner.
    search = ["--algorithm", "guided" if origin == "wheel" else "ga", "--generations", "50"]
    assert ", feasible" in run(
        site / "bin" / "gafwa", "solve", "demo", *search, "-o", "p.html", **away
    )
