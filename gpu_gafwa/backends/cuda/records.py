"""The kernels' constants and structs, generated from the records that both backends read.

`python -m gpu_gafwa.backends.cuda.records` writes the headers. A test checks that they are current.
"""

import re
from collections import ChainMap
from collections.abc import Iterable
from functools import cache
from types import ModuleType
from typing import Any, get_type_hints

import numpy as np

from gpu_gafwa.backends.cuda import bundles
from gpu_gafwa.backends.cuda.lockstep import bundles as lockstep
from gpu_gafwa.backends.cuda.memetic import bundles as memetic
from gpu_gafwa.backends.packing import guided_layout, layout, limits
from gpu_gafwa.backends.packing.arrays import features_in
from gpu_gafwa.bundled import bundled

_TYPES = {"int64": "i64", "int32": "int", "uint16": "u16"}
_NOTICE = "// Written by cuda/records.py from {}, which explain them.\n#pragma once\n"
_WITH_FEATURES = (
    layout.SiteRecord,
    layout.VehicleRecord,
    guided_layout.GeneralStop,
)
_FEATURE_OF = dict(ChainMap(*map(features_in, _WITH_FEATURES)))
_IF_USED = {field: f"WITH_{feature.upper()}" for field, feature in _FEATURE_OF.items()}
_IF_USED |= {"loads": "LOADS", "skills": "SKILLS", "time_windows": "WINDOWS"}
_IF_USED |= dict.fromkeys(("delivers", "collects", "capacities"), "KINDS")
_LENGTHS = _IF_USED | {"cargo": "CARGO", "before": "SUMMARY", "after": "SUMMARY"}
_LENGTHS |= {
    "time_windows": "WINDOWS * WINDOW_WORDS",
    "breaks": "BREAKS_WORDS",
    "max_loads": "KINDS * MOST_BREAKS",
    "longer": "STAY_WORDS",
    "stock": "MOST_KINDS",
}
_LOADED_WHOLE = ("Site", "Leg", "Stop", "Location", "Route")
"""These structs are aligned to their size, up to 16 bytes, so that few wide loads fetch them."""


@cache
def members(bundle: type) -> dict[str, str]:
    """The C type of each member of a bundle that the kernels are given."""
    hints = get_type_hints(bundle, include_extras=True)
    return {name: kind for name, hint in hints.items() if (kind := _c_type(hint))}


def _c_type(hint: Any) -> str | None:
    if hint is int:
        return "i64"
    if hasattr(hint, "_fields"):
        return hint.__name__
    annotations = getattr(hint, "__metadata__", ())
    return annotations[0] if annotations else None


def limit_macros(
    names: Iterable[str], skill_words: int = 1, kinds: int = 1, windows: int = 2
) -> str:
    """The macros that compile those limits and features in, and no others."""
    used = list(names)
    kinds *= "trips" in used
    cargo, metrics = (limits.numbered(used, kind) for kind in (limits.CARGO, limits.METRIC))
    features = "end", "stock", *limits.ALL_FEATURES
    macros = {
        "LIMITS": len(limits.rows(used)),
        "CARGO": len(cargo) + 2 * kinds,
        "KINDS": kinds,
        "SUMMARY": 1 + 2 * kinds,
        "CARGO_LIMITS": _listed(cargo),
        "METRIC_LIMITS": _listed(metrics),
        "LOADS": sum(limit.file == "load" for limit in cargo.values()),
        "SKILLS": skill_words * ("skills" in used),
        "WINDOWS": windows * ("windows" in used),
        **{f"WITH_{name.upper()}": int(name in used) for name in features},
        "SPARKS_IN_PROCESSOR": bundles.sparks_in_processor(used),
    }
    return "".join(f"#define {name} {value}\n" for name, value in macros.items())


def _listed(numbered: dict[int, limits.Limit]) -> str:
    def rule(limit: limits.Limit) -> str:
        name = _titled(limit.file)
        return name if limit.name == limit.file else f"{name}<{limit.which}>"

    return ", ".join(f"Row<{rule(limit)}, {number}>" for number, limit in numbered.items())


def headers() -> dict[str, str]:
    """The text of each generated file of `kernels`."""
    return {
        "records.cuh": _shared_header(),
        "guided/records.cuh": _guided_header(),
        "lockstep/records.cuh": _lockstep_header(),
        "memetic/records.cuh": _memetic_header(),
    }


def _shared_header() -> str:
    numbers = {name.upper(): number for name, number in limits.NUMBERS.items()}
    widest = layout.Widths(1, 1, 1, 1), frozenset(_FEATURE_OF.values())
    parts = [
        _constants(_integers_of(layout) | numbers),
        _struct("Site", layout.site_record(*widest)),
        _struct("Vehicle", layout.vehicle_record(*widest)),
        *_structs_of(layout),
        _bundle(layout.Problem),
    ]
    defaults = f"#ifndef CARGO\n{limit_macros(list(limits.NUMBERS))}#endif"
    defaults += "\n\n#define ABSENT(field) [[maybe_unused]] static constexpr field = 0"
    return _header("packing/layout.py and limits.py", "integers.cuh", defaults, parts)


def _guided_header() -> str:
    sizes = _integers_of(bundles)
    macros = {"TIMING": "hard", "DRAFT_BYTES": sizes.pop("DRAFT_BYTES")}
    modes = guided_layout.TIMING_MODES
    stops = [(mode, guided_layout.stop_record(mode, 1, limits.DAY_FEATURES)) for mode in modes]
    parts = [
        _constants(_integers_of(guided_layout) | sizes),
        *(f"namespace {mode} {{\n{_struct('Stop', stop)}\n}}" for mode, stop in stops),
        "namespace timing = TIMING;\nusing timing::Stop;",
        *_structs_of(guided_layout),
        _struct("Route", guided_layout.route_record(1)),
        *map(
            _bundle, (guided_layout.SearchData, guided_layout.Chromosomes, guided_layout.Generation)
        ),
        *(
            _bundle(rows, True)
            for rows in (bundles.Firework, bundles.Proposals, bundles.GlobalScratch)
        ),
        *map(_bundle, (bundles.Task, bundles.Launch)),
    ]
    defaults = "\n".join(f"#ifndef {k}\n#define {k} {value}\n#endif" for k, value in macros.items())
    return _header("guided_layout.py and bundles.py", "../records.cuh", defaults, parts)


def _lockstep_header() -> str:
    structs = lockstep.Scoring, lockstep.Leader, lockstep.Selection, lockstep.Evolution
    return _header("lockstep/bundles.py", "../records.cuh", "", list(map(_bundle, structs)))


def _memetic_header() -> str:
    parts = [*_structs_of(memetic), _bundle(memetic.Mating)]
    return _header("memetic/bundles.py", "../records.cuh", "", parts)


def _header(origin: str, included: str, defaults: str, parts: list[str]) -> str:
    top = f'{_NOTICE.format(origin)}#include "{included}"'
    sections = [top, defaults, "namespace gafwa {", *parts, "}  // namespace gafwa\n"]
    return "\n\n".join(filter(None, sections))


def _titled(name: str) -> str:
    return name.title().replace("_", "")


def _public(module: ModuleType, kind: type) -> dict[str, Any]:
    named = vars(module).items()
    return {name: v for name, v in named if re.match("[A-Z]", name) and isinstance(v, kind)}


def _integers_of(module: ModuleType) -> dict[str, int]:
    return _public(module, int)


def _structs_of(module: ModuleType) -> list[str]:
    return [_struct(_titled(name), record) for name, record in _public(module, np.dtype).items()]


def _constants(values: dict[str, int]) -> str:
    return "\n".join(
        f"[[maybe_unused]] constexpr {'int' if value < 2**31 else 'i64'} {name} = {value};"
        for name, value in values.items()
    )


def _struct(name: str, record: np.dtype) -> str:
    fields = [_field(field, record[field]) for field in record.names or ()]
    aligned = f"alignas({min(record.itemsize, 16)}) " if name in _LOADED_WHOLE else ""
    return f"struct {aligned}{name} {{\n{''.join(fields)}}};"


def _field(name: str, kind: np.dtype) -> str:
    """A number that is compiled out reads as 0, so that code which only reads it needs no guard."""
    declared = f"{_TYPES[kind.base.name]} {name}"
    line = f"  {declared}[{_LENGTHS[name]}];\n" if kind.ndim else f"  {declared};\n"
    otherwise = "" if kind.ndim else f"#else\n  ABSENT({declared});\n"
    return f"#if {_IF_USED[name]}\n{line}{otherwise}#endif\n" if name in _IF_USED else line


def _bundle(bundle: type, in_rows: bool = False) -> str:
    """A bundle as a struct. Each pointer is followed by the array's length, or by that of one of
    its rows.
    """
    lines, picked = [], []
    for name, kind in members(bundle).items():
        lines.append(f"  {kind} {name};")
        if kind.endswith("*"):
            count = re.sub("ies$", "y", name).removesuffix("s") + "_count"
            lines.append(f"  int {count};")
            picked.append(f"      {name} + index * {count}, {count},")
    if in_rows:
        opening = f"\n  __device__ {bundle.__name__} row(i64 index) const {{\n    return {{"
        lines += [opening, *picked, "    };\n  }"]
    return "\n".join([f"struct {bundle.__name__} {{", *lines, "};"])


if __name__ == "__main__":
    for file, text in headers().items():
        (bundled("kernels") / file).write_text(text, "utf-8")
