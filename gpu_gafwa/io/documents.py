"""JSON documents with a format version."""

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


def without_infinity(values: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so an endless option is written as "inf"."""
    return {name: "inf" if value == math.inf else value for name, value in values.items()}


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
