"""What the commands say about their flags, and about the search that they would make."""

import json
import re
from pathlib import Path

from gpu_gafwa.cli.solve import solve


def test_a_dozen_common_flags_come_first_and_every_flag_is_listed_once(gafwa):
    text = gafwa("solve --help").out
    sections = dict(re.findall(r"^(\w[^\n]*):\n((?:  .*\n)+)", text, re.MULTILINE))
    flags = {
        name: re.findall(r"^  (?:-\w, )?(--\S+)", rows, re.M) for name, rows in sections.items()
    }
    assert next(iter(flags)) == "Common options"
    assert len(flags["Common options"]) == 12
    assert "--time-limit" in flags["Common options"] and "--stagnation" in flags["When to stop"]
    every = [flag.opts[-1] for flag in solve.params if flag.param_type_name == "option"]
    listed = [flag for section in flags.values() for flag in section]
    assert sorted(listed) == sorted([*every, "--help"])


def test_inspect_shows_the_strategy_that_solve_then_has(gafwa):
    shown = gafwa("inspect demo --strategy --lanes 12 --rounds 40").out
    gafwa("solve demo --lanes 12 --rounds 40 --backend cpu -o plan.json")
    settings = json.loads(Path("plan.json").read_text())["settings"]
    assert "Strategy: whole plans." in shown and "anneal in 0 to 127" in shown
    for name in ("population", "crew", "chain", "cooling", "tuning"):
        assert f"{name}={settings[name]}" in shown


def test_inspect_shows_the_phases(gafwa):
    shown = gafwa("inspect demo --strategy --time-limit 60 --vehicles 3").out
    assert "anneal in 0 to 39\n  breed in 40 to 127\n  repair an infeasible plan at 32, 80" in shown
