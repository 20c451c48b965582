"""The CPU's fixed list of builds, and a problem in the records of the build that runs it.

numba compiles for each type of record, so problems share a build by sharing its records. A build
has the code of all its rules, and skips at run time those that a problem lacks. So it gives the
same integers as a GPU, which compiles just the problem's own rules.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing import limits
from gpu_gafwa.backends.packing.arrays import Records, fields_of, struct
from gpu_gafwa.backends.packing.guided_layout import STOPS
from gpu_gafwa.backends.packing.layout import (
    WINDOW_WORDS,
    Problem,
    Widths,
    site_record,
    vehicle_record,
)
from gpu_gafwa.model.parts.rules import MAX_LOADS, MAX_TYPES, MAX_WINDOWS


class RuleSet(NamedTuple):
    """The limits and `features` that are compiled together, once for each of the `timings`."""

    name: str
    features: frozenset[str]
    widths: Widths
    timings: tuple[str, ...]
    evaluates: bool = True
    """Whether it has evaluators too, and is not there just for the speed of its sparks."""


_SKILL_WORDS = -(-MAX_TYPES // 32)
_FEW_KINDS = 3
"""Every stop of the general mode has room for each kind of load, and so is slower to copy."""

_PLAIN = frozenset(limits.NUMBERS)
_FLEET = _PLAIN | {"skills", "end", "shifts", "wages", "prizes", "absences", "stock"}
_FLEET |= {"overtime", "balance", "all_vehicles"}
_TRIPS = _FLEET | {"trips", "shipments"}
_DAY = _TRIPS | set(limits.DAY_FEATURES)

RULE_SETS = (
    RuleSet("capacity", frozenset({"capacity"}), Widths(), ("untimed",), evaluates=False),
    RuleSet("plain", _PLAIN, Widths(), tuple(STOPS)),
    RuleSet("fleet", _FLEET, Widths(MAX_LOADS, _SKILL_WORDS), tuple(STOPS)),
    RuleSet("trips", _TRIPS, Widths(3, _SKILL_WORDS, _FEW_KINDS), ("general",)),
    RuleSet("day", _DAY, Widths(3, _SKILL_WORDS, _FEW_KINDS, MAX_WINDOWS), ("general",)),
    RuleSet("many loads", _DAY, Widths(3, _SKILL_WORDS, MAX_LOADS, MAX_WINDOWS), ("general",)),
)


def fitted(problem: Problem, timing: str = "", rules: RuleSet | None = None) -> Problem:
    """The problem in the records of these `rules`, or of the first set that has all of its own.

    Sparks also need their `timing`, and evaluation has none.
    """
    names, widths = fields_of(problem.limits), _widths_of(problem)
    if "used" in names:
        return problem
    rules = rules or rule_set_for(names, widths, timing)
    return problem._replace(
        sites=_widened(problem.sites, site_record(rules.widths, rules.features)),
        vehicles=_widened(problem.vehicles, vehicle_record(rules.widths, rules.features)),
        limits=_switches(rules, names, widths),
    )


@cache
def rule_set_for(names: tuple[str, ...], widths: Widths, timing: str) -> RuleSet:
    needed = set(map(limits.file_of, names)) - {"load", limits.OPTIMAL_SPLIT}
    candidates = (rules for rules in RULE_SETS if rules.evaluates or timing in rules.timings)
    return next(
        rules
        for rules in candidates
        if needed <= rules.features and all(np.less_equal(widths, rules.widths))
    )


def bit_of(name: str) -> int:
    """A limit's or a feature's bit in `used`."""
    return 1 << limits.SWITCHES.index(name)


def _widths_of(problem: Problem) -> Widths:
    loads, skills, kinds, words = (
        limits.length_of(problem, field)
        for field in ("loads", "skills", "delivers", "time_windows")
    )
    return Widths(loads, skills, kinds, words // WINDOW_WORDS)


def _widened(records: Records, record: np.dtype) -> Records:
    if records.dtype == record:
        return records
    wide = np.zeros(len(records), record)
    for name in fields_of(records):
        values = records[name]
        wide[name][tuple(map(slice, values.shape))] = values
    return wide


@cache
def _switches(rules: RuleSet, names: tuple[str, ...], widths: Widths) -> Records:
    """The record's fields name what is compiled, and its values say what the problem uses.

    `used` has a bit for each limit and feature, and `rows` has each limit's row of the penalties.
    """
    loads = (f"load{which}" for which in range(rules.widths.loads))
    compiled = fields_of(limits.switches([*rules.features, *loads, *names]))
    record = struct(
        arrays={"rows": len(limits.LIMITS + limits.FURTHER)},
        int64="used",
        int32="load_count skill_words kinds window_count",
        int8=" ".join(compiled),
    )
    switches = np.zeros(1, record)
    switches["used"] = sum(map(bit_of, names))
    switches[["load_count", "skill_words", "kinds", "window_count"]] = widths
    for row, limit in enumerate(limits.rows(names)):
        switches["rows"][0, limits.SWITCHES.index(limit.name)] = row
    return switches
