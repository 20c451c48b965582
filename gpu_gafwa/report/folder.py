"""The runs of a batch's folder, as its runs.csv lists them."""

import csv
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io import documents
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.io.plans.plan_json import parse_run
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.io.sets.files import open_set
from gpu_gafwa.io.sets.instance_set import InstanceSet
from gpu_gafwa.io.text import read_text
from gpu_gafwa.options import names_of
from gpu_gafwa.report.references import References, repeated
from gpu_gafwa.report.sample import Sample, in_words, setting_name

log = logging.getLogger(__name__)

_BEFORE_OPTIONS, _AFTER_OPTIONS = "generation_of_best", "backend"

OpenSet = Callable[[str], InstanceSet | None]


def samples_in(
    folders: Sequence[Path], references: References, pool_versions: bool = False
) -> list[Sample]:
    """Runs of versions that search differently are different settings, unless they are pooled."""
    samples = _with_listed(_by_folder(folders, references), references)
    versions = {sample.run.version for sample in samples if sample.run.depends_on_version}
    if pool_versions or len(versions) <= 1:
        return samples
    log.info("The runs of each version are kept apart; `pool_versions` takes them together.")
    return [
        replace(sample, setting=f"{sample.setting} version={sample.run.version}")
        if sample.run.depends_on_version
        else sample
        for sample in samples
    ]


def _with_listed(samples: Sequence[Sample], references: References) -> list[Sample]:
    problems = {(sample.instance, sample.fingerprint) for sample in samples}
    if references.listed:
        references.forget(repeated(name for name, _ in problems))
    return [replace(s, reference=references.listed.get(s.instance, s.reference)) for s in samples]


def _by_folder(folders: Sequence[Path], references: References) -> list[Sample]:
    """With several folders, each setting is named after its own."""
    if len(folders) == 1:
        return _samples(folders[0], references)
    return [
        replace(sample, setting=f"{folder.as_posix()}: {sample.setting}")
        for folder in dict.fromkeys(folders)
        for sample in _samples(folder, references)
    ]


def _samples(folder: Path, references: References) -> list[Sample]:
    if not (listing := folder / "runs.csv").is_file():
        raise InputError(
            f"{folder} has no runs.csv; let gafwa batch finish with that as its `out`."
        )
    with located(listing):
        lines = read_text(listing).splitlines() or [""]
        reader = csv.DictReader(lines, delimiter=max(",;", key=lines[0].count), restval="")
        names = list(reader.fieldnames or ())
        if not {"instance", "algorithm", "plan", _BEFORE_OPTIONS, _AFTER_OPTIONS} <= set(names):
            raise InputError("These are not the columns that a batch writes.")
    options = names[names.index(_BEFORE_OPTIONS) + 1 : names.index(_AFTER_OPTIONS)]
    rows = {row["plan"]: row for row in reader if row["plan"]}
    if others := sum(f"plans/{plan.name}" not in rows for plan in folder.glob("plans/*.json")):
        log.warning(
            "%s has %s more plans, which are left out as its last batch did not ask for them. "
            "A batch over all the settings would keep them, and list them.",
            folder,
            f"{others:,}",
        )
    sets = cache(open_set)
    return [_sample(folder, row, options, references, sets) for row in rows.values()]


def _sample(
    folder: Path, row: dict[str, str], options: Sequence[str], references: References, sets: OpenSet
) -> Sample:
    with located(path := folder / row["plan"]):
        stored = documents.parse(read_text(path))
        try:
            cost, feasible = float(stored["cost"]["total"]), stored["feasible"] is True
            source, fingerprint = (
                dict(stored["instance"]["read"]),
                stored["instance"]["fingerprint"],
            )
            reference = float(row.get("reference") or 0) or catalogue.best_known(source)
        except (KeyError, TypeError, ValueError):
            raise InputError("This is no plan of a batch; give its batch again.") from None
        run, of_reading = parse_run(stored), names_of(*INSTANCE_OPTIONS)
    if references.solutions and "index" in source:
        reference = _cost_in_solutions(references, source, fingerprint, sets)
    searching = {name: row[name] for name in options if name not in (*of_reading, "objective")}
    return Sample(
        row["instance"],
        setting_name(row["algorithm"], searching),
        cost if run.objective is None else run.objective,
        feasible,
        run,
        reference,
        row.get("set") or None,
        str(fingerprint),
        run.objective_name,
        in_words({name: row[name] for name in options if name in of_reading}),
        folder.as_posix(),
    )


def _cost_in_solutions(
    references: References, source: Mapping[str, Any], fingerprint: str, sets: OpenSet
) -> float | None:
    """It holds for the row as its set has it, under the set's own rules."""
    if (rows := sets(source["source"])) is None:
        raise InputError(f"`references` needs the set, and {source['source']} is not there.")
    instance = rows.instance(source["index"])
    if instance.fingerprint != fingerprint:
        return None
    return references.cost_of(instance.name, instance, source["index"])
