"""The layers of docs/develop/architecture.md, whose contracts are in pyproject.toml."""

import shutil
import subprocess
import sys

import pytest

from tests.cases import ROOT

LINT = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"


def lint(folder):
    return subprocess.run([sys.executable, "-c", LINT], cwd=folder, capture_output=True, text=True)


def test_imports_run_one_way():
    ran = lint(ROOT)
    assert ran.returncode == 0, ran.stdout


@pytest.mark.parametrize(
    ("module", "imported"), [("model/route.py", "io.files"), ("search/run.py", "backends.cpu.host")]
)
def test_an_import_the_wrong_way_is_found(tmp_path, module, imported):
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "gpu_gafwa", tmp_path / "gpu_gafwa", ignore=skipped)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    with (tmp_path / "gpu_gafwa" / module).open("a") as file:
        file.write(f"import gpu_gafwa.{imported}\n")
    ran = lint(tmp_path)
    assert (ran.returncode, f"-> gpu_gafwa.{imported}" in ran.stdout) == (1, True)
