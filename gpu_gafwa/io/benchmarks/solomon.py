"""Solomon's format, for one depot. By custom its distances are cut to one decimal."""

import re
from dataclasses import replace

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks.lines import lines_of
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.models import CLASSIC_RULES
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.rules import CLASSIC_PRICES

_FLEET = re.compile(r"^\s*VEHICLES?\s+NUMBER\s+CAPACITY\s*$", re.IGNORECASE | re.MULTILINE)


def looks_like(text: str) -> bool:
    return bool(_FLEET.search(text[:4096]))


def parse(text: str) -> Instance:
    lines = lines_of(text)
    start = next(k for k, line in enumerate(lines) if line.text.upper().endswith("CAPACITY"))
    if len(lines) < start + 6 or not lines[start + 2].text.upper().startswith("CUSTOMER"):
        raise InputError(f"The file is cut off, or has no CUSTOMER table, after {lines[start]}.")
    fleet, rows = lines[start + 1], lines[start + 4 :]
    check_size(len(rows) - 1, 1)
    vehicles, capacity = fleet.numbers(2)
    ids = [f"{row.numbers(7)[0]:g}" for row in rows]
    table = [row.numbers()[1:] for row in rows]
    x, y, demand, opens, closes, service = table[0]
    with located(f"{fleet} or {rows[0]}"):
        if demand or service:
            raise InputError("The depot has a demand or a service time, as only sites do.")
        limits = {"capacity": capacity, "opens": opens, "closes": closes}
        depot = Depot(ids[0], x, y, vehicles, **limits, **CLASSIC_PRICES)
    sites, seen = [], {ids[0]}
    for row, id, values in zip(rows[1:], ids[1:], table[1:], strict=True):
        with located(row):
            if id in seen:
                raise InputError(f"The id {id} is used twice.")
            seen.add(id)
            x, y, demand, earliest, latest, service = values
            sites.append(Site(id, x, y, demand, service, earliest, latest))
    return Instance([depot], sites, replace(CLASSIC_RULES, rounding="dimacs"))
