"""Options that say how an instance file is to be read."""

from dataclasses import dataclass

from gpu_gafwa.model.rules import Fleet, Rules
from gpu_gafwa.options import Options, option


@dataclass(frozen=True)
class Reading(Options):
    """What a file cannot say for itself."""

    model: str | None = option(
        None,
        str,
        "Rules and prices to start from: classic for benchmark files, paper for tables.",
        choices=("classic", "paper"),
    )
    distances: str | None = option(None, str, "Table of distances, labelled by id.")
    times: str | None = option(None, str, "Table of travel times, labelled by id.")
    encoding: str | None = option(None, str, "Text encoding, such as cp1252 or gb18030.")
    decimal: str | None = option(None, str, "Decimal mark in tables.", choices=("point", "comma"))
    sheet: str | None = option(None, str, "Name of the workbook's sheet that holds the instance.")


INSTANCE_OPTIONS = (Reading, Rules, Fleet)
