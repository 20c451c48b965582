"""Keys that VROOM does not know. Like VROOM we pass over them, as firms keep their own references
there. But a slip of the pen, or a rule that would be dropped in silence, is refused.
"""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from msgspec import inspect

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.columns.synonyms import squeezed
from gpu_gafwa.io.tables.columns.unsupported import is_aside, rule_named

_RULES_ELSEWHERE = {
    *("amount", "breaks", "capacity", "costs", "delivery", "pickup", "priority", "service"),
    *("setup", "skills", "speed_factor", "time_window", "time_windows"),
}
"""VROOM's own keys that ask for a rule, but only in the right kind of object."""

_SHORT = 4
"""A key of up to this many letters is too like many words for a slip to be told."""


def check_keys(value: Any, kind: inspect.Type, path: str = "") -> None:
    """`value` is parsed JSON that fits the `kind`."""
    if isinstance(kind, inspect.StructType) and isinstance(value, dict):
        for fault in _faults(value, kind):
            raise InputError(f"{path.lstrip('.')}: {fault}" if path else fault)
        for field in (field for field in kind.fields if field.name in value):
            check_keys(value[field.name], field.type, f"{path}.{field.name}")
    elif isinstance(kind, inspect.ListType) and isinstance(kind.item_type, inspect.StructType):
        for index, item in enumerate(value):
            check_keys(item, kind.item_type, f"{path}[{index}]")
    elif isinstance(kind, inspect.DictType) and isinstance(kind.value_type, inspect.StructType):
        for key, item in value.items():
            check_keys(item, kind.value_type, f"{path}.{key}")


def _faults(given: dict[str, Any], kind: inspect.StructType) -> Iterator[str]:
    known = [field.name for field in kind.fields]
    for key in (key for key, value in given.items() if value and key not in known):
        if meant := _meant_by(key, tuple(name for name in known if name not in given)):
            yield f"VROOM has no key {key} here; did you mean {meant}?"
        elif not isinstance(given[key], str) and _asks_for_rule(key, kind.cls.__name__):
            yield (
                f"The key {key} asks for a rule that VROOM lacks here, and would drop; "
                f"if it is only your own reference, call it {key}_ref."
            )


@lru_cache(1024)
def _meant_by(key: str, absent: Collection[str]) -> str | None:
    word, names = squeezed(key), {squeezed(name): name for name in absent}
    alike = [name for name in names if len(name) > _SHORT and abs(len(name) - len(word)) < 3]
    [nearest] = [word] if word in names else get_close_matches(word, alike, 1, 0.83) or [""]
    return names.get(nearest)


@lru_cache(1024)
def _asks_for_rule(key: str, owner: str) -> bool:
    # Steps are often copied from an answer, with all its keys.
    if owner == "Step" or key.endswith("_ref") or is_aside(key):
        return False
    # Only a task can ask for certain vehicles. Of a vehicle, such a key is a description.
    rule = rule_named(key)
    return key in _RULES_ELSEWHERE or bool(rule and (rule, owner) != ("skills", "Vehicle"))
