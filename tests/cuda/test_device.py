"""What a user is told when the GPU cannot be used."""

import json
import sys
from pathlib import Path

import pytest

from gpu_gafwa import BackendError
from gpu_gafwa.backends.cuda import device
from gpu_gafwa.experiments import doctor
from gpu_gafwa.model.recipe import Recipe
from tests.cuda.edits import replace_text


@pytest.mark.parametrize(
    ("driver", "packages", "words"),
    [
        (0, [], "no NVIDIA driver"),
        (11080, ["cupy-cuda12x"], "stops at CUDA 11.8; update"),
        (
            12040,
            ["cupy-cuda13x"],
            'pip uninstall cupy-cuda13x, and then pip install "cupy-cuda12x[ctk]"',
        ),
        (13000, ["cupy-cuda12x", "cupy-cuda13x"], "Two CuPy packages"),
    ],
)
def test_the_usual_faults_come_with_their_remedies(stand_in, gafwa, driver, packages, words):
    stand_in.driver, stand_in.packages = driver, packages
    refused = gafwa("solve demo --backend cuda")
    assert (refused.status, words in refused.err) == (2, True)
    fallen_back = gafwa("solve demo --generations 1")
    assert "Using the CPU" in fallen_back.err
    assert words in fallen_back.err
    examined = gafwa("doctor")
    assert (examined.status, words in examined.out) == (1 if driver else 0, True)


def test_an_old_cupy_is_refused_by_name(stand_in, monkeypatch, gafwa):
    monkeypatch.setattr(device, "cupy_version", lambda _: "13.6.0")
    assert "cupy-cuda13x 13.6.0 is too old" in gafwa("solve demo --backend cuda").err
    monkeypatch.setattr(device, "cupy_version", lambda _: "14.0.1")
    assert device.device_count() == 1


def test_no_cupy(monkeypatch):
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    monkeypatch.setattr(device, "find_spec", lambda _: None)
    monkeypatch.setattr(device, "driver_version", lambda: 13000)
    with pytest.raises(BackendError, match=r'not installed; run pip install "cupy-cuda13x\[ctk\]"'):
        device.device_count()


def test_no_such_gpu(stand_in, gafwa):
    assert "no --gpu 3" in gafwa("solve demo --backend cuda --gpu 3").err
    stand_in.gpus = 0
    assert "CUDA_VISIBLE_DEVICES" in gafwa("solve demo --backend cuda").err


def test_missing_headers(stand_in, gafwa):
    def fail(_):
        raise RuntimeError('catastrophic error: cannot open source file "cuda_fp16.h"')

    stand_in.edit = fail
    examined = gafwa("doctor --jobs 1")
    assert examined.status == 1
    assert (
        "FAIL  compile evaluate/evaluate.cu: CUDA's headers or compiler are missing" in examined.out
    )


@pytest.mark.slow
def test_doctor_passes_a_good_gpu_and_fails_a_bad_one(stand_in, gafwa, monkeypatch):
    def smaller(sites, depots):
        return Recipe(sites=8 if sites < 1000 else sites, depots=depots)

    monkeypatch.setattr(doctor, "Recipe", smaller)
    good = gafwa("doctor --jobs 1")
    assert (good.status, good.out.count("  pass  ")) == (0, 13 + 9 + 20)
    replace_text(stand_in, "vehicle.fixed_cost + vehicle", "1 + vehicle.fixed_cost + vehicle")
    assert "FAIL  hybrid, soft windows" in gafwa("doctor --jobs 1 --only", "hybrid, soft").out
    assert "No check has 'nothing'" in gafwa("doctor --only nothing").err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("subject", "old", "new"),
    [
        ("many runs at once", "best[blockIdx.x] = score;", "best[blockIdx.x] = score / 2;"),
        ("memetic", "run.spacing << 32 | worse << 16", "run.spacing << 32"),
        ("a crew over several blocks", "1) == blocks_each - 1;", "1) == 0;"),
        (
            "a mixed fleet and optional sites",
            "prizes -= absence_price(",
            "prizes += absence_price(",
        ),
        ("reloads and pickups", "total += general::load_cost(", "total -= general::load_cost("),
        (
            "regions",
            "fire_crew(block, launch, round",
            "fire_crew(block, launch, round + firework / size",
        ),
    ],
)
def test_doctor_finds_a_fault_that_only_one_comparison_meets(stand_in, gafwa, subject, old, new):
    replace_text(stand_in, old, new)
    assert f"FAIL  guided, {subject}" in gafwa("doctor --jobs 1 --only", f"guided, {subject}").out


@pytest.mark.slow
def test_bench_times_a_gpu_by_its_events(stand_in, gafwa):
    gafwa("generate --sites 6 --depots 2 -o tiny.csv")
    ran = gafwa("bench tiny.csv --population 2,4 --threads 1 --time-limit 1e-9 -q")
    assert ran.status == 0
    report = json.loads(Path("bench.json").read_text())
    assert report["hardware"]["GPU 0"] == "Stand-in"
    assert set(report["gpu_overtakes_at"]["GPU 0"]) == {"evaluation", "generation", "guided"}
    # The stand-in's events count launches as milliseconds, and evaluation is one launch.
    timed = [
        r for r in report["measurements"] if (r["device"], r["work"]) == ("GPU 0", "evaluation")
    ]
    assert timed[0]["seconds"] == 0.001
