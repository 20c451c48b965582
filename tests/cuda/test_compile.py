"""Check 1: what ships compiles for every architecture."""

import shutil
import subprocess

import pytest

from gpu_gafwa.backends.cuda.records import headers
from gpu_gafwa.backends.cuda.sources import GUIDED_KERNELS, KERNELS, source
from gpu_gafwa.backends.packing.limits import (
    ABSENCES,
    DAY_FEATURES,
    FEATURES,
    NUMBERS,
    OPTIMAL_SPLIT,
)
from tests.cases import ROOT
from tests.cuda import nvrtc

EVERY_RULE = [*NUMBERS, "load0", "load1", "load2", "skills", "end", *FEATURES, ABSENCES]
WITH_RULES = [file for file in KERNELS if "evaluate" in file or file in GUIDED_KERNELS]
"""The other kernels are the same for every instance."""


@pytest.fixture
def cupy():
    return pytest.importorskip("cupy", reason="NVRTC comes with the extra cuda-checks.")


@pytest.mark.slow
@pytest.mark.parametrize("architecture", [75, 90, 120])
def test_everything_compiles_without_spills(cupy, architecture):
    """The architectures between these get the kernels that have rules, below."""
    assert nvrtc.operator_usage(architecture).spills == 0
    usage = {file: nvrtc.kernel_usage(file, architecture) for file in KERNELS}
    assert {file: used.spills for file, used in usage.items()} == dict.fromkeys(KERNELS, 0)


@pytest.mark.slow
@pytest.mark.parametrize("architecture", [70, 120])
def test_everything_compiles_with_cuda_12_too(cupy, architecture):
    """It is all that a V100 can use."""
    assert nvrtc.operator_usage(architecture, nvrtc.compiled_by_12).registers
    for file in KERNELS:
        assert nvrtc.kernel_usage(file, architecture, compiler=nvrtc.compiled_by_12).registers


@pytest.mark.slow
@pytest.mark.parametrize(
    ("timing", "limits", "architecture"),
    [
        ("hard", NUMBERS, 86),
        ("soft", nvrtc.USUAL_LIMITS, 100),
        ("waiting", NUMBERS, 89),
        ("untimed", ["capacity"], 80),
    ],
)
def test_each_window_mode_compiles_without_spills(cupy, timing, limits, architecture):
    assert not any(nvrtc.kernel_usage(f, architecture, timing, limits).spills for f in WITH_RULES)


@pytest.mark.slow
@pytest.mark.parametrize(("timing", "architecture"), [("hard", 75), ("soft", 86)])
def test_every_rule_compiles_without_spills(cupy, timing, architecture):
    limits = [name for name in EVERY_RULE if name != "trips"]
    assert not any(nvrtc.kernel_usage(f, architecture, timing, limits).spills for f in WITH_RULES)


@pytest.mark.slow
@pytest.mark.parametrize(
    "limits", [[*EVERY_RULE, *DAY_FEATURES], [*nvrtc.USUAL_LIMITS, "trips", "shipments"]]
)
def test_a_working_day_compiles_without_spills(cupy, limits):
    assert not any(nvrtc.kernel_usage(f, 90, "general", limits).spills for f in GUIDED_KERNELS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limits", "architecture"), [(nvrtc.USUAL_LIMITS, 75), (NUMBERS, 120), (EVERY_RULE, 80)]
)
def test_the_optimal_split_compiles_without_spills(cupy, limits, architecture):
    used = [*limits, OPTIMAL_SPLIT]
    files = [file for file in KERNELS if "evaluate" in file]
    assert {nvrtc.kernel_usage(f, architecture, "hard", used).spills for f in files} == {0}


def test_the_generated_headers_are_those_of_the_records():
    for file, text in headers().items():
        assert (ROOT / "kernels" / file).read_text() == text, f"Run python -m {headers.__module__}"


def test_a_header_that_nvrtc_lacks_is_caught(cupy):
    with pytest.raises(AssertionError, match=r"stdint\.h"):
        nvrtc.compiled("#include <stdint.h>\n" + source("evaluate/evaluate.cu"), 80)


@pytest.mark.slow
@pytest.mark.parametrize("file", KERNELS)
def test_each_file_compiles_alone_with_nvcc(file, tmp_path):
    if not shutil.which("nvcc"):
        pytest.skip("There is no nvcc.")
    command = ["nvcc", "-I", "kernels", "-ptx", f"kernels/{file}", "-o", tmp_path / "out.ptx"]
    subprocess.run(command, cwd=ROOT, check=True)
    assert f".entry {KERNELS[file]}" in (tmp_path / "out.ptx").read_text()


def test_the_stand_in_offers_only_what_cupy_has(cupy):
    from tests.cuda import stand_in

    def public(thing):
        return {name for name in vars(thing) if not name.startswith("_")}

    own = {
        name
        for name in public(stand_in)
        if getattr(getattr(stand_in, name), "__module__", "") in (stand_in.__name__, "cupy")
    }
    assert {"ndarray", "RawModule", "cumsum"} <= own <= set(dir(cupy))
    assert public(stand_in.ndarray) <= set(dir(cupy.ndarray))
    assert public(stand_in.cuda) <= set(dir(cupy.cuda))
    for part in ("compiler", "driver", "runtime", "Device"):
        assert public(getattr(stand_in.cuda, part)) <= set(dir(getattr(cupy.cuda, part)))
