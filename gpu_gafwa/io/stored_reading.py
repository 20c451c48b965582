"""Reading an instance as it was read for a plan, a checkpoint or a batch that was stored.

What is stored keeps its rules and its reading while its files are unchanged, which its fingerprint
shows. Once they have changed, today's rule holds.
"""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.io import migrations
from gpu_gafwa.io.diagnostics import DOUBT, REFUSAL, Diagnostics
from gpu_gafwa.io.instances import believed, diagnostics_for, examine
from gpu_gafwa.keywords import Readable
from gpu_gafwa.model.instance import Instance

log = logging.getLogger(__name__)


class Stored(NamedTuple):
    """`read_as` is the earlier version that read the instance, if any, and `is_its` says whether
    an instance has its fingerprint. With `road_maps`, roads come from the cache alone.
    """

    read_as: str | None
    is_its: Callable[[Instance], bool]
    road_maps: Mapping[str, str] | None = None


def read_for(
    stored: Stored,
    source: Readable,
    options: Mapping[str, Any],
    changes: Mapping[str, Any] | None = None,
) -> Instance:
    """`options` are those that it was made with, and `changes` replace some of them."""
    changes = changes or {}
    if "osrm" in changes:
        stored = stored._replace(road_maps=None)
    if not (found := as_it_was(stored, source, options)):
        return believed(source, _diagnostics(stored._replace(read_as=None), {**options, **changes}))
    instance, diagnostics = found
    if faults := diagnostics.texts(DOUBT, REFUSAL):
        log.warning(
            "This is read as version %s read it. A new run would be refused:\n%s",
            stored.read_as,
            "\n".join(faults),
        )
    if not changes:
        return instance
    changed = _diagnostics(stored, {**options, "encoding": diagnostics.reading.encoding, **changes})
    instance = examine(source, changed)
    if further := [text for text in changed.texts(DOUBT, REFUSAL) if text not in faults]:
        raise InputError("\n".join(further))
    return instance


def as_it_was(
    stored: Stored, source: Readable, options: Mapping[str, Any]
) -> tuple[Instance, Diagnostics] | None:
    """The instance as an earlier version read it, unless the files have changed."""
    if not stored.read_as or hasattr(source, "read"):
        return None
    with suppress(InputError):
        instance = examine(source, diagnostics := _diagnostics(stored, options))
        if migrations.faults_under(stored.read_as, diagnostics):
            return None
        if stored.is_its(instance):
            return instance, diagnostics
        for encoding in () if options.get("encoding") else migrations.encodings_under(instance):
            if found := as_it_was(stored, source, {**options, "encoding": encoding}):
                return found
    return None


def _diagnostics(stored: Stored, options: Mapping[str, Any]) -> Diagnostics:
    return replace(diagnostics_for(options), read_as=stored.read_as, stored_maps=stored.road_maps)
