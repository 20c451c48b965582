"""Options that say how an instance file is to be read."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.rules import Fleet, Rules
from gpu_gafwa.options import Options, option, split_profile

FILES = ("distances", "times", "depots", "tables")
"""The options that name further files."""

PER_PROFILE = ("distances", "times", "osrm")
PerProfile = str | tuple[str, ...] | None


@dataclass(frozen=True)
class Reading(Options):
    """What a file cannot say for itself."""

    heading = "Reading the files"

    model: str | None = option(
        None,
        str,
        "Rules and prices to start from: classic for benchmark files, day for tables with lat and "
        "lon or clock times, paper for other tables.",
        choices=("classic", "paper", "day"),
    )
    distances: PerProfile = option(
        None, str, "File of distances between the places.", per_profile="FILE"
    )
    times: PerProfile = option(
        None, str, "File of travel times between the places.", per_profile="FILE"
    )
    osrm: PerProfile = option(
        None, str, "Your OSRM server, for distances and times by road.", per_profile="URL"
    )
    depots: str | None = option(None, str, "Table of the depots, if they are kept apart.")
    tables: tuple[str, ...] | None = option(
        None, str, "A further table of sites, depots or vehicles.", many="FILE"
    )
    column: tuple[str, ...] | None = option(
        None, str, "Read the column NAME as a field, such as demand.", many="NAME=FIELD"
    )
    ignore_column: tuple[str, ...] | None = option(
        None, str, "Let this column have no say in the plan.", many="NAME"
    )
    unit: tuple[str, ...] | None = option(
        None, str, "The unit of a column, or of windows, distances or times.", many="NAME=UNIT"
    )
    depot_id: tuple[str, ...] | None = option(
        None, str, "The row with this id is a depot, and the rest are sites.", many="ID"
    )
    date: str | None = option(
        None, str, "The day to plan. It picks its rows from a column of dates."
    )
    day_starts: str | None = option(
        None, str, "A clock time; windows that end before it are on the next day."
    )
    date_order: str | None = option(
        None, str, "Whether 03/04 has the day or the month first.", choices=("dmy", "mdy")
    )
    status: tuple[str, ...] | None = option(
        None, str, "Whether a row with this status is planned.", many="WORD=yes|no"
    )
    max_spread: float | None = option(
        None, float, "How far a place may lie from the rest, in km for lat and lon.", endless=True
    )
    max_snap: float | None = option(
        None, float, "Metres that OSRM may move a place to a road [default: 500].", endless=True
    )
    no_road: float | None = option(
        None,
        float,
        "Entries of a matrix from this size on mean no road.",
        endless=True,
        positive=True,
    )
    encoding: str | None = option(None, str, "Text encoding, such as cp1252 or gb18030.")
    decimal: str | None = option(None, str, "Decimal mark in tables.", choices=("point", "comma"))
    sheet: str | None = option(None, str, "Name of the workbook's sheet that holds the sites.")
    allow_empty: bool | None = option(
        None, bool, "Read an empty limit as no limit, and an empty price as the default."
    )
    strict: bool | None = option(None, bool, "Refuse a column that is neither used nor ignored.")
    index: int | None = option(None, int, "The row of a set of instances, counted from 0.")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("column", "unit"):
            self.pairs(name)
        if others := set(self.pairs("status").values()) - {"yes", "no"}:
            raise InputError(f"`status` must give each word yes or no, not {min(others)!r}.")
        for name in PER_PROFILE:
            self.by_profile(name)
        for url in self.by_profile("osrm").values():
            check_url(url)

    def by_profile(self, name: str) -> dict[str, str]:
        """The values of `distances`, `times` or `osrm`. That with no profile is under ""."""
        given = getattr(self, name) or ()
        pairs = list(map(split_profile, [given] if isinstance(given, str) else given))
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"`{name}` is given twice; name each one's profile, as in bike=...")
        return dict(pairs)

    def pairs(self, name: str) -> dict[str, str]:
        """The values of `column`, `unit` or `status`, by the names that they are for."""
        parts = [text.rpartition("=") for text in getattr(self, name) or ()]
        for key, sign, value in parts:
            if not (key.strip() and value.strip()):
                form = self.specs()[name].many
                raise InputError(f"`{name}` must be like {form}, not {key + sign + value!r}.")
        return {key.strip(): value.strip() for key, _, value in parts}


def with_each(name: str, value: Any, change: Callable[[str], str]) -> Any:
    """An option's value with each of its paths or URLs changed."""
    if isinstance(value, list | tuple):
        return type(value)(with_each(name, each, change) for each in value)
    if not isinstance(value, str | os.PathLike):
        return value
    text = os.fspath(value)
    profile, text = split_profile(text) if name in PER_PROFILE else ("", text)
    return f"{profile}={change(text)}" if profile else change(text)


def check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        is_server = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_server = False
    if not is_server or parts.query or parts.fragment:
        raise InputError(
            f"`osrm` must be like http://localhost:5000, not {without_password(url)!r}."
        )


def without_password(url: str) -> str:
    """The URL as messages and plans may show it."""
    return re.sub("//[^/]*@", "//", url, count=1).rstrip("/")


INSTANCE_OPTIONS = (Reading, Rules, Fleet)
