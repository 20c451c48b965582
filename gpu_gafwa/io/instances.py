"""Reading an instance by name or by path."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_gafwa.errors import InputError, located, suggestion
from gpu_gafwa.io import catalogue, cordeau
from gpu_gafwa.io.reading import INSTANCE_OPTIONS, Reading
from gpu_gafwa.io.text import decode, read_bytes
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.models import classic_model, paper_model
from gpu_gafwa.model.rules import Fleet, Rules
from gpu_gafwa.options import names_of, refuse_unknown


def read(source: str | os.PathLike[str], **options: Any) -> Instance:
    """Read a named instance or a file. The options are those of `gafwa solve`, as keywords."""
    refuse_unknown(options, *INSTANCE_OPTIONS)
    options = {name: value for name, value in options.items() if value is not None}
    reading = Reading.among(options)
    path = Path(source)
    entry = None if path.is_file() else catalogue.find(os.fspath(source))
    if entry:
        path = catalogue.fetch(entry)
    with located(path):
        instance = cordeau.parse(decode(read_bytes(path)))
    if entry and entry.limits:
        instance = paper_model(instance).changed(**entry.limits)
    return replace(instance, name=entry.name if entry else path.stem)
