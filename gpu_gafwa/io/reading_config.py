"""How the files were read, as a config that a user can correct and then use every day."""

import json
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from gpu_gafwa.io.config import FORMAT
from gpu_gafwa.io.diagnostics import DOUBT, REFUSAL, Diagnostics
from gpu_gafwa.io.reading import FILES, with_each
from gpu_gafwa.io.tables.columns.headings import FIELDS
from gpu_gafwa.io.tables.columns.synonyms import squeezed
from gpu_gafwa.io.tables.table import Column
from gpu_gafwa.model.parts.records import PER_TYPE
from gpu_gafwa.model.parts.speed import as_written

_ADVICE = f"""# Correct what is wrong, and give this file as --config. With --strict, a new column
# that is not used is then refused. A line that starts with # has no effect.
# The fields are {", ".join(FIELDS[:12])} and more; gafwa inspect shows the result."""


def as_text(diagnostics: Diagnostics, options: Mapping[str, Any], folder: Path) -> str:
    """`options` are those that the user gave, and `folder` is where the config will lie."""
    lists = {"column": list(_columns(diagnostics)), "ignore_column": list(_unused(diagnostics))}
    lines = [_ADVICE, f"format = {FORMAT}"]
    for name, value in options.items():
        if name not in lists:
            own = with_each(name, value, partial(_relative, folder)) if name in FILES else value
            lines.append(f"{name} = {_value(own)}")
    for name, entries in lists.items():
        given = [f"{_value(text)}," for text in getattr(diagnostics.reading, name) or ()]
        own = [line for line in entries if line.partition("  #")[0] not in given]
        lines += ["", f"{name} = [", *(f"    {line}" for line in given + own), "]"]
    faults = [f"# {' '.join(text.split())}" for text in diagnostics.texts(DOUBT, REFUSAL)]
    return "\n".join([*lines, *(["", "# Still refused:", *faults] if faults else []), ""])


def _named(diagnostics: Diagnostics) -> Iterator[tuple[str, Column]]:
    """A heading that means different things in two tables gets its table's name before it."""
    meanings = defaultdict(set)
    for _, column, field in diagnostics.named:
        meanings[squeezed(column.heading)].add(field)
    for title, column, _ in diagnostics.named:
        alone = len(meanings[squeezed(column.heading)]) == 1
        yield column.heading if alone else f"{title}: {column.heading}", column


def _columns(diagnostics: Diagnostics) -> Iterator[str]:
    """A reading that rests on today's cells is only shown, so that it is made anew tomorrow."""
    lines: dict[str, None] = {}
    for (name, column), (*_, field) in zip(_named(diagnostics), diagnostics.named, strict=True):
        if column.field and column.field not in PER_TYPE:
            is_firm = column.field == field and field not in ("id", "name", "order", "pickup")
            lines[f"{'' if is_firm else '# '}{_value(f'{name}={column.field}')},"] = None
    yield from lines


def _unused(diagnostics: Diagnostics) -> Iterator[str]:
    """A column that a refusal is about is only shown, as the user must decide."""
    faults, lines = " ".join(diagnostics.texts(DOUBT, REFUSAL)), {}
    for name, column in _named(diagnostics):
        if not column.field and column.filled():
            is_open = re.search(rf"[Cc]olumn {re.escape(column.heading)}\b", faults)
            lines[name] = f"{'# ' if is_open else ''}{_value(name)},"
    yield from lines.values()


def _relative(folder: Path, given: str) -> str:
    path = Path(given).resolve()
    same_drive = path.anchor == folder.resolve().anchor
    return os.path.relpath(path, folder.resolve()) if same_drive else str(path)


def _value(value: Any) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    return "inf" if value == math.inf else json.dumps(as_written(value), ensure_ascii=False)
