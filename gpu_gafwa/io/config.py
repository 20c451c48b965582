"""Options from a TOML file. Tables only group them: `[search] seed = 3` is `seed = 3`."""

import tomllib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from gpu_gafwa.errors import InputError, located, suggestion
from gpu_gafwa.io.documents import check_format
from gpu_gafwa.io.migrations import current_options
from gpu_gafwa.io.reading import FILES, with_each
from gpu_gafwa.io.text import read_text

FORMAT = 1
_PATHS = (*FILES, "warm_start", "after", "checkpoint", "out", "references")


def read_config(path: Path, known: Collection[str]) -> dict[str, Any]:
    with located(path):
        try:
            document = tomllib.loads(read_text(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"This is not TOML: {error}.") from None
        check_format(document, FORMAT)
        document.pop("format", None)
        options = normalised(document, path.parent)
        if unknown := options.keys() - known:
            name = min(unknown)
            raise InputError(f"There is no option {name!r}{suggestion(name, known)}")
    return options


def normalised(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Options by their Python names, with paths taken from the file's own folder."""
    options: dict[str, Any] = {}
    for name, value in _flattened(table):
        if name in options:
            raise InputError(f"The option {name} is given twice.")
        options[name] = (
            with_each(name, value, lambda path: str(folder / path)) if name in _PATHS else value
        )
    return current_options(options)


def _flattened(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value)
        else:
            yield key.lower().replace("-", "_"), value
