"""Checks on the parts that an instance is made of."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.frames import is_frame
from gpu_gafwa.model.parts.records import Record
from gpu_gafwa.model.parts.rules import Rules
from gpu_gafwa.options import refuse_unknown


def distinct(records: Sequence[Record], kind: type[Record]) -> tuple[Record, ...]:
    """The records, if they are a list of this kind in which no id is repeated."""
    if not isinstance(records, Iterable) or isinstance(records, str) or is_frame(records):
        other = (
            "; `gpu_gafwa.read` takes tables"
            if is_frame(records) or isinstance(records, str)
            else ""
        )
        raise InputError(
            f"Expected a list of {kind.__name__}, not a {type(records).__name__}{other}."
        )
    for record in (records := tuple(records)):
        if not isinstance(record, kind):
            raise InputError(f"Expected a {kind.__name__}, not {record!r}.")
    counts = Counter(record.id for record in records)
    if len(counts) < len(records):
        [(commonest, count)] = counts.most_common(1)
        raise InputError(f"{count} {kind._noun}s have the id {commonest}.")
    return records


def checked_rules(given: Any) -> Rules:
    if isinstance(given, Mapping):
        refuse_unknown(given, Rules)
        return Rules.among(given)
    if not isinstance(given, Rules):
        raise InputError(f"The rules must be Rules, or a dict of their fields, not {given!r}.")
    return given
