"""The runs of a batch's folder, as its runs.csv lists them."""

import csv
import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io import documents
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.io.plans.plan_json import parse_run
from gpu_gafwa.io.text import read_text
from gpu_gafwa.report.references import References
from gpu_gafwa.report.sample import Sample, setting_name

log = logging.getLogger(__name__)

_BEFORE_OPTIONS, _AFTER_OPTIONS = "generation_of_best", "backend"


def samples_in(
    folders: Sequence[Path], references: References, pool_versions: bool = False
) -> list[Sample]:
    """Runs of versions that search differently are different settings, unless they are pooled."""
    samples = _by_folder(folders, references)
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
    return [_sample(folder, row, options, references) for row in rows.values()]


def _sample(
    folder: Path, row: dict[str, str], options: Sequence[str], references: References
) -> Sample:
    with located(path := folder / row["plan"]):
        stored = documents.parse(read_text(path))
        try:
            cost, feasible = float(stored["cost"]["total"]), stored["feasible"] is True
            source = dict(stored["instance"]["read"])
            reference = float(row.get("reference") or 0) or catalogue.best_known(source)
        except (KeyError, TypeError, ValueError):
            raise InputError("This is no plan of a batch; give its batch again.") from None
        instance, setting = (
            row["instance"],
            setting_name(row["algorithm"], {n: row[n] for n in options}),
        )
        reference = references.listed.get(instance, reference)
        return Sample(
            instance, setting, cost, feasible, parse_run(stored), reference, row.get("set") or None
        )
