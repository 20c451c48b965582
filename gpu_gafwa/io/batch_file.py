"""A batch in TOML. An option may be a list, and each `[[case]]` lays its own values on top."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpu_gafwa.errors import InputError, located, suggestion
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.io.config import normalised, read_config
from gpu_gafwa.options import Options, Spec, split_profile


@dataclass(frozen=True)
class BatchFile:
    """`own` are the options of the batch itself, and `values` those of its runs."""

    instances: list[str] = field(default_factory=list)
    own: dict[str, Any] = field(default_factory=dict)
    values: dict[str, list[Any]] = field(default_factory=dict)
    cases: list[dict[str, list[Any]]] = field(default_factory=list)


def read_batch_file(path: Path, own: type[Options], groups: Sequence[type[Options]]) -> BatchFile:
    specs = {name: spec for group in groups for name, spec in group.specs().items()}
    specs["warm_start"] = specs["instances"] = Spec(str, "")
    options = read_config(path, [*specs, *own.specs(), "case"])
    with located(path):
        cases = options.pop("case", [])
        if not isinstance(cases, list) or not all(isinstance(case, dict) for case in cases):
            raise InputError("Each case must be a table that begins with [[case]].")
        batching = own.among({name: options.pop(name, None) for name in own.specs()}).given()
        values = _lists(options, specs)
        del specs["instances"]
        return BatchFile(
            [n if catalogue.find(n) else str(path.parent / n) for n in values.pop("instances", ())],
            batching,
            values,
            [_lists(normalised(case, path.parent), specs) for case in cases],
        )


def _lists(options: Mapping[str, Any], specs: Mapping[str, Spec]) -> dict[str, list[Any]]:
    lists = {}
    for name, given in options.items():
        if name not in specs:
            raise InputError(f"There is no option {name!r}{suggestion(name, specs)}")
        if given == []:
            raise InputError(f"`{name}` needs at least one value.")
        # An option whose one value is a list has several values only in a list of lists.
        is_sweep = isinstance(given, list) and (not specs[name].many or isinstance(given[0], list))
        if is_sweep and specs[name].per_profile:
            is_sweep = not any(type(each) is str and split_profile(each)[0] for each in given)
        choices = given if is_sweep else [given]
        lists[name] = [specs[name].checked(name, value) for value in choices]
    return lists
