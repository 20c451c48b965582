"""JSON documents with a format version."""

import datetime
import json
import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from gpu_gafwa.errors import InputError

_NESTED = (dict, list, tuple)
_on_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def looks_like(text: str) -> bool:
    """Whether the text seems to be JSON. Leading comments count, so that parsing can name their
    line.
    """
    return bool(re.match(r"\s*+(?:(?://|#|```).*\n\s*+)*+\{", text))


def is_document(thing: object) -> bool:
    """Whether this is what parsing JSON would give, and no dict of arrays."""
    lists = (
        [v for v in thing.values() if isinstance(v, list | tuple)]
        if isinstance(thing, Mapping)
        else []
    )
    return any(isinstance(item, Mapping) for items in lists for item in items[:1])


def text_of_dict(document: Mapping[str, Any]) -> str:
    """Its JSON. Arrays become lists, and times their texts."""

    def plain(value: Any) -> Any:
        if isinstance(value, datetime.timedelta):
            return f"{value.total_seconds() / 60} min"
        if isinstance(value, datetime.date | datetime.time):
            return value.isoformat()
        if hasattr(value, "tolist"):
            return value.tolist()
        if isinstance(value, Mapping | set):
            return dict(value) if isinstance(value, Mapping) else sorted(value)
        raise TypeError(f"it holds a {type(value).__name__}")

    try:
        return json.dumps(document, default=plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"The dict is none that JSON could hold ({error}).") from None


def parse(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        fault = "The file is cut off" if error.pos >= len(text.rstrip()) else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: {fault}.") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or holds an endless number.") from None
    return expect(document, dict, "The document")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"The key {key!r} is given twice in one object.")
    return entries


def check_format(document: Mapping[str, Any], newest: int) -> None:
    version = document.get("format", newest)
    if type(version) not in (int, float) or version % 1 or version < 1:
        raise InputError(f"The format must be a version number such as {newest}, not {version!r}.")
    if version > newest:
        raise InputError(f"This is format {version}, which needs a newer gpu-gafwa.")


def expect(value: Any, kind: type, name: str) -> Any:
    if not isinstance(value, kind):
        noun = "an object" if kind is dict else "a list"
        raise InputError(f"{name} must be {noun}, not {json.dumps(value, default=str)[:40]}.")
    return value


def with_infinity(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: math.inf if value == "inf" else value for name, value in values.items()}


def as_text(value: Any, indent: str = "") -> str:
    """JSON with a line for each record: easy to read and to compare."""
    members = value.values() if isinstance(value, dict) else value
    if not isinstance(value, _NESTED) or not any(m and isinstance(m, _NESTED) for m in members):
        return _on_one_line(value)
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [
            f"{inner}{_on_one_line(key)}: {as_text(item, inner)}" for key, item in value.items()
        ]
    else:
        lines = [inner + as_text(item, inner) for item in value]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return f"{opening}\n" + ",\n".join(lines) + f"\n{indent}{closing}" + ("" if indent else "\n")
