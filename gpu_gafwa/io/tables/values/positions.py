"""Positions: degrees as people write them, and two coordinates in one cell."""

import re
from collections.abc import Sequence

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.columns.synonyms import NOTHING, squeezed
from gpu_gafwa.io.tables.parsing.cells import Cell, number, plain
from gpu_gafwa.io.tables.table import Column, Table

_PART = r"\d+(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"([-+NSEWO]?)\s*({_PART})\s*(?:[°o]\s*(?:({_PART})\s*['\u2032]\s*(?:({_PART})\s*[\"'\u2032\u201d]*)?)?)?"
    r"\s*([NSEWO]?)",
    re.ASCII,
)
_WRAPPED = re.compile(r"(POINT\s*)?[(\[](.*)[)\]]", re.IGNORECASE)
_BETWEEN = (r"\s*[;/|]\s*", r",\s+", r"(?<=[NS])\s+(?=\d)", r"\s+", ",")


def degrees(cell: Cell, decimal: str | None) -> float:
    """A latitude or a longitude, such as 52.52, 52.52 N or 52°31'12"N."""
    match = (
        isinstance(cell, str) and re.search("[°ºNSEWO]", cell) and _DEGREES.fullmatch(plain(cell))
    )
    if not match:
        return number(cell, decimal)
    whole, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in match.groups()[1:4]
    )
    side = match[1] + match[5]
    if max(minutes, seconds) >= 60 or "O" in side:
        fault = (
            "O is east in German and west in French" if "O" in side else "a degree has 60 minutes"
        )
        raise InputError(f"{cell} cannot be read, as {fault}.")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if re.search("[-SW]", side) else 1)


def _pair(cell: Cell) -> list[str] | None:
    text = plain(cell)
    text = wrapped[2].strip() if (wrapped := _WRAPPED.fullmatch(text)) else text
    for between in _BETWEEN:
        parts = re.split(between, text)
        if len(parts) == 2 and all(map(_DEGREES.fullmatch, parts)):
            # With nothing else to show it, 12,5 is one number.
            return parts if between != "," or wrapped or "." in text else None
    return None


def are_positions(cells: Sequence[Cell]) -> bool:
    """Whether most cells are pairs of coordinates, and not mere groups of digits as in a telephone
    number.
    """
    pairs = [
        cell
        for cell in cells
        if isinstance(cell, str) and re.search(r"[.,;°(]", cell) and _pair(cell)
    ]
    return 2 * len(pairs) > len(cells)


def split_positions(table: Table, prefix: str = "") -> None:
    """Split a column of pairs into two. Latitude comes first, unless the heading, the form or the
    numbers say otherwise.
    """
    if not (column := table.column(f"{prefix}position")):
        return
    pairs: list[Sequence[Cell]] = []
    for row, cell in enumerate(column.cells):
        pair = (None, None) if cell is None or plain(cell).lower() in NOTHING else _pair(cell)
        if pair is None:
            raise InputError(
                f"{table.at(row, column)}: {plain(cell)[:40]!r} is no pair of numbers."
            )
        pairs.append(pair)
    index, fields = table.columns.index(column), _axes(column, [pair for pair in pairs if pair[0]])
    table.columns[index : index + 1] = [
        Column(column.heading, [pair[side] for pair in pairs], prefix + field, column.unit)
        for side, field in enumerate(fields)
    ]


def _axes(column: Column, pairs: list[Sequence[Cell]]) -> tuple[str, str]:
    heading, texts = squeezed(column.wording), " ".join(map(plain, column.filled()[:50]))
    sizes = [[float(re.findall(r"\d+", part)[0]) for part in pair] for pair in pairs]
    first, second = (max((size[side] for size in sizes), default=0) for side in range(2))
    on_globe = re.search("lat|gps", heading) or re.search(r"[.,]\d\d|°|POINT", texts)
    if (
        re.search("xy|yx$", heading)
        or column.unit
        or not on_globe
        or max(first, second) > 180
        or min(first, second) > 90
    ):
        return ("y", "x") if "yx" in heading else ("x", "y")
    turned = re.match("l(on|ng)|经", heading) or "POINT" in texts.upper() or first > 90
    return (
        ("lon", "lat") if turned or (pairs and re.search("[EW]", pairs[0][0])) else ("lat", "lon")
    )
