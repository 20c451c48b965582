"""Bringing what earlier versions stored up to date, as it is read.

Only the readers also know of them: under `read_as` they leave out the readings that are new.
`tests/samples` has files from each.
"""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.io.diagnostics import REFUSAL, Diagnostics
from gpu_gafwa.io.text import CODE_PAGES
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.run import Checkpoint

log = logging.getLogger(__name__)

_COMMITS = {"0.1.0": "6eac640", "0.2.0": "9059c01"}
"""The last commit of each earlier version."""

_EDITIONS = (3, 2, 1)
"""Version 0.2.0 had these tunings of the guided search, of which the first was its default."""


def how_to_install(version: str) -> str:
    commit = _COMMITS.get(version.partition("+")[0])
    if commit is None:
        return "update your clone, and run pip install . in it"
    return f"run git checkout {commit} in another clone, and then pip install . there"


def current_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a config file or a batch file."""
    if "edition" in options:
        log.warning("The key edition is passed over, as there is now one search; delete it.")
    return {name: value for name, value in options.items() if name != "edition"}


def current_run(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The record of a run, with what its version took for granted."""
    run, settings = dict(stored), dict(stored["settings"])
    edition = settings.pop("edition", _EDITIONS[0])
    # Runs of different editions are no more alike than those of different versions.
    run["version"] = stored["version"] + ("" if edition == _EDITIONS[0] else f"+edition{edition}")
    if settings.get("algorithm") != "guided":
        return run | {"settings": {"first_population": "random"} | settings}
    if "crew" not in settings and "population" in settings:
        settings |= {"crew": 1, "lanes": settings["population"]}
        rounds = max(run["generations"], 0) * settings["chain"]
        run = {"rounds": rounds, "sparks": rounds * settings["population"]} | run
    return {"evaluations": run.get("sparks")} | run | {"settings": settings}


def current_header(header: Mapping[str, Any]) -> dict[str, Any]:
    """A checkpoint's header. Before format 3, only the format tells the version."""
    version = "0.1.0" if header["format"] == 1 else "0.2.0"
    return {**header, "run": {"version": version} | header["run"]}


def current_checkpoint(checkpoint: Checkpoint) -> Checkpoint:
    """The arrays of a guided search mean something only to the version that wrote them, so in any
    other the search goes on from its best routes.
    """
    run = checkpoint.run
    if run.version == __version__ or not run.depends_on_version:
        return checkpoint
    checkpoint = replace(checkpoint, run=replace(run, steered=True))
    if run.settings["algorithm"] != "guided":
        return checkpoint
    log.info(
        "%s is from version %s, so it goes on from its best plan.", checkpoint.origin, run.version
    )
    return replace(checkpoint, snapshot=None)


def current_folder(marker: Mapping[str, Any]) -> dict[str, Any]:
    """What a batch's marker says, and `former`: options that the names of its plans may include."""
    former = [{"edition": edition} for edition in _EDITIONS] if marker.get("format", 1) < 3 else []
    return {"first_population": "random", **marker, "former": former}


def reading_of(version: str | None, source: Mapping[str, Any]) -> str | None:
    """The earlier version whose reading a stored file was made under, if any. What is resumed from
    such a file records that in its source.
    """
    release = (version or "").partition("+")[0]
    return source.get("read_as") or (release if release in _COMMITS else None)


def faults_under(version: str, diagnostics: Diagnostics) -> list[str]:
    """What that version would have refused too, so that the files must have changed since. It only
    warned of doubts, and the first refused next to nothing.
    """
    return [] if version == "0.1.0" else diagnostics.texts(REFUSAL)


def encodings_under(instance: Instance) -> Iterable[str]:
    """Earlier versions could take a file for another code page, which changed its ids."""
    ids = (*instance.depot_index, *instance.site_ids, *instance.type_index)
    return () if "".join(ids).isascii() else CODE_PAGES
