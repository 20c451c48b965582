"""Sartori and Buriol's format for shipments on real roads. Its minutes are also the cost."""

import re
from dataclasses import replace

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.benchmarks.li_lim import places_in
from gpu_gafwa.io.benchmarks.lines import Line, lines_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.models import CLASSIC_RULES
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.travel import check_table_fits

_NUMBERS = ("SIZE", "ROUTE-TIME", "CAPACITY")
_DESCRIPTIONS = ("NAME", "LOCATION", "COMMENT", "TYPE", "DISTRIBUTION", "DEPOT", "TIME-WINDOW")


def looks_like(text: str) -> bool:
    return bool(re.search(r"^\s*ROUTE-TIME\s*:", text[:4096], re.IGNORECASE | re.MULTILINE))


def parse(text: str) -> Instance:
    head, nodes, edges = _sections(lines_of(text))
    values = _values(head)
    size, route_time, capacity = (values[key].numbers(1)[0] for key in _NUMBERS)
    if not 1 < size == len(nodes) == len(edges):
        raise InputError(
            f"{values['SIZE']}: SIZE is {size:g}, and there are {len(nodes)} NODES and "
            f"{len(edges)} rows of EDGES; the file may be cut off."
        )
    check_table_fits(len(nodes), 16)
    depot, sites = places_in(nodes, values["CAPACITY"], NO_LIMIT, capacity)
    # The rows have the latitude first.
    depot = replace(depot, x=depot.y, y=depot.x, closes=min(depot.closes, route_time))
    sites = [replace(site, x=site.y, y=site.x) for site in sites]
    minutes = np.array([line.numbers(len(nodes)) for line in edges])
    return Instance([depot], sites, CLASSIC_RULES, minutes, geographic=True)


def _sections(lines: list[Line]) -> tuple[list[Line], list[Line], list[Line]]:
    words = [line.text.upper() for line in lines] + ["EOF"]
    for heading in ("NODES", "EDGES"):
        if heading not in words:
            raise InputError(f"There is no line {heading}; the file may be cut off.")
    nodes, edges, end = map(words.index, ("NODES", "EDGES", "EOF"))
    return lines[:nodes], lines[nodes + 1 : edges], lines[edges + 1 : end]


def _values(head: list[Line]) -> dict[str, Line]:
    values = {}
    for line in head:
        key, _, value = line.text.partition(":")
        if (key := key.strip().upper()) not in (*_NUMBERS, *_DESCRIPTIONS):
            raise InputError(f"{line}: This format has no key {key[:30]}.")
        values[key] = line._replace(text=value)
    if missing := [key for key in _NUMBERS if key not in values]:
        raise InputError(f"There is no line with the {missing[0]}.")
    return values
