import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cases import ROOT
from tests.processes import started

BAKERY = ROOT / "examples" / "bakery.csv"


def test_solve_writes_what_check_and_replay_confirm(gafwa):
    solved = gafwa(
        "solve demo --generations 6 --windows wait --parking 3 -o a.json -o a.sol -o a.csv"
    )
    plan = json.loads(Path("a.json").read_text())
    cost = f"Cost {plan['cost']['total']:.2f} (fixed"
    assert (solved.status, plan["format"], plan["feasible"], plan["seed"]) == (0, 4, True, 1)
    assert "Rules: wait windows, semi-open routes" in solved.out
    assert cost in solved.out
    assert "generation 0" in solved.err
    for line in (
        "check demo a.json",
        "check a.json",
        "check demo a.sol --windows wait",
        "replay a.json",
    ):
        ran = gafwa(line)
        assert (ran.status, cost in ran.out) == (0, True)
    stricter = gafwa("check demo a.json --capacity 50")
    assert (stricter.status, "over its capacity of 50" in stricter.out) == (1, True)


def test_replay_notices_a_different_plan(gafwa):
    gafwa("solve demo --generations 2 -o a.json")
    Path("a.json").write_text(Path("a.json").read_text().replace('"seed": 1', '"seed": 2'))
    ran = gafwa("replay a.json")
    assert (ran.status, "differs" in ran.err) == (1, True)


def test_flags_override_the_config_file(gafwa):
    Path("c.toml").write_text(
        'algorithm = "hybrid"\n[search]\nseed = 4\ngenerations = 3\nmax-sparks = 12'
    )
    gafwa("solve demo --config c.toml --seed 5 -o a.json")
    settings = json.loads(Path("a.json").read_text())["settings"]
    assert [settings[name] for name in ("seed", "max_sparks", "gap", "population")] == [
        5,
        12,
        0.9,
        100,
    ]


def test_an_option_that_the_algorithm_ignores_is_mentioned(gafwa):
    assert (
        "guided does not use --crossover" in gafwa("solve demo --generations 0 --crossover 1").err
    )


def test_no_feasible_plan_is_status_1_with_the_plan_and_the_limit_to_raise(gafwa):
    ran = gafwa(
        "solve --speed 0.4 --vehicles 1 --max-duration 30 --generations 3 -o a.json",
        BAKERY,
    )
    assert (ran.status, json.loads(Path("a.json").read_text())["feasible"]) == (1, False)
    assert "INFEASIBLE" in ran.out
    assert "raise --max-duration" in ran.out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve deme", "no file or named instance 'deme'; did you mean demo?"),
        ("solve .", "cannot be read"),
        ("solve demo --algorithm ga --population 1", "--population must be at least 2"),
        ("solve demo --time-limit soon", "--time-limit must be a number, not 'soon'"),
        ("solve demo --windows firm", "--windows must be one of soft, wait, mixed, hard"),
        ("solve demo --frobnicate", "--frobnicate"),
        ("solve demo --config bad.toml", "bad.toml: There is no option 'sead'; did you mean seed?"),
        ("solve demo --config bakery.csv", "bakery.csv: This is not TOML"),
        ("solve demo --time-limit 999 -o missing/a.json", "its folder does not exist"),
        ("solve demo --time-limit 999 -o a.txt", "must be one of .json, .csv, .sol"),
        ("solve demo --time-limit 999 -o a.geojson", "needs an instance with lat and lon"),
        ("solve demo --time-limit 999 --plot a.bmp", "must be .png, .svg or .pdf"),
        (
            "solve bakery.csv --speed 0.4 --time-limit 999 -o bakery.csv",
            "is an input of this command",
        ),
        ("solve demo --warm-start bakery.csv", "neither a JSON plan, a schedule"),
        ("check demo none.json", "none.json: The file cannot be read"),
        ("generate --sites 1000001", "--sites must be at most 1,000,000"),
        ("batch demo", "a folder for --out"),
        ("batch demo --out o --algorithm ga --population 5,1", "--population must be at least 2"),
    ],
)
def test_bad_input_gets_one_sentence_and_status_2(gafwa, line, words):
    Path("bad.toml").write_text("sead = 1")
    Path("bakery.csv").write_bytes(BAKERY.read_bytes())
    ran = gafwa(line)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert words in ran.err


def test_names_stay_text_in_the_terminal_and_in_plots(gafwa):
    Path("odd.csv").write_text(
        'id,type,x,y\n[red],depot,0,0\n$\\oops$,site,1,1\n"a\x1b[2Jb",site,2,1\n'
    )
    ran = gafwa("solve odd.csv --generations 1 --plot odd.svg")
    assert (ran.status, "[red]" in ran.out, "\x1b" in ran.out) == (0, True, False)
    assert "<!-- $\\oops$ -->" in Path("odd.svg").read_text()


@pytest.mark.parametrize(
    ("kind", "file", "mark"),
    [
        ("map", "a.png", b"\x89PNG"),
        ("timeline", "a.pdf", b"%PDF"),
        ("convergence", "a.svg", b"<?xml"),
    ],
)
def test_plot(gafwa, kind, file, mark):
    gafwa("solve --speed 0.4 --generations 2 -o plan.json", BAKERY)
    assert gafwa(f"plot plan.json --kind {kind} -o {file}").status == 0
    assert Path(file).read_bytes().startswith(mark)


def test_generate_and_instances(gafwa):
    for kind in ("csv", "tsv", "json"):
        gafwa(f"generate --sites 12 --layout clustered --seed 3 -o made.{kind}")
    costs = {
        gafwa(f"solve made.{kind} --generations 1").out.splitlines()[-1]
        for kind in ("csv", "tsv", "json")
    }
    assert len(costs) == 1
    assert len(gafwa("instances").out.splitlines()) == 1 + 31 + 2


def test_bench_without_a_gpu(gafwa, monkeypatch):
    monkeypatch.setattr("gpu_gafwa.backends.cuda.device.driver_version", lambda: 0)
    ran = gafwa("bench --population 10 --threads 2 --time-limit 1")
    report = json.loads(Path("bench.json").read_text())
    assert "No GPU was measured" in ran.out
    assert [(row["work"], row["device"]) for row in report["measurements"]] == [
        (work, f"CPU x{threads}")
        for work in ("evaluation", "generation", "guided")
        for threads in (1, 2)
    ]
    assert set(report["measurements"][2]["stages"]) == {
        "breed",
        "explode",
        "evaluate",
        "survive",
        "rank",
    }
    assert Path("bench.png").exists()


def test_q_silences_the_advice_to_install_a_gpu(gafwa, monkeypatch):
    monkeypatch.setattr("gpu_gafwa.backends.cuda.device.driver_version", lambda: 0)
    assert gafwa("solve demo --generations 1 -q").err == ""
    assert "no NVIDIA driver" in gafwa("solve demo --generations 1").err


def test_ctrl_c_on_a_terminal_writes_the_best_plan(tmp_path):
    ours, theirs = pty.openpty()
    with started("solve demo --time-limit 9999 -o a.json", cwd=tmp_path, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while b", best " not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert "stopped by interrupt" in process.communicate()[0]
    os.close(ours)
    assert (process.returncode, "━".encode() in shown) == (130, True)
    assert json.loads((tmp_path / "a.json").read_text())["feasible"]


def test_help_imports_no_heavy_library():
    code = "import sys, gpu_gafwa.cli.main; print({'numpy', 'numba', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"
