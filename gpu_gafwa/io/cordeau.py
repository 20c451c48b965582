"""Cordeau's format: type 2 is MDVRP and type 6 is MDVRPTW."""

import math

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.models import CLASSIC_PRICES, CLASSIC_RULES
from gpu_gafwa.model.places import NO_LIMIT, Depot, Site

_OTHER_TYPES = {
    0: "a single-depot VRP",
    1: "a periodic VRP",
    3: "a site-dependent VRP",
    4: "a single-depot VRPTW",
    5: "a periodic VRPTW",
    7: "a site-dependent VRPTW",
}


def looks_like(text: str) -> bool:
    words = text.lstrip().partition("\n")[0].split()
    return len(words) == 4 and all(word.removeprefix("-").isdecimal() for word in words)


def parse(text: str) -> Instance:
    lines = [(f"line {n}", line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    with located(lines[0][0]):
        kind, vehicles, site_count, depot_count = map(int, _numbers(lines[0][1], 4))
        if kind not in (2, 6):
            name = _OTHER_TYPES.get(kind, "unknown")
            raise InputError(f"Cordeau's type {kind} is {name}; only types 2 and 6 can be solved.")
        check_size(site_count, depot_count)
    _check_length(lines, 1 + site_count + 2 * depot_count)
    limits, places = lines[1 : 1 + depot_count], lines[1 + depot_count :]
    sites, depots, seen = [], [], set()
    for row, (where, line) in enumerate(places):
        fleet = _fleet(*limits[row - site_count]) if row >= site_count else None
        with located(where):
            id, x, y, service, demand, start, end = _place(line, windows=kind == 6)
            if id in seen:
                raise InputError(f"The id {id} is used twice.")
            seen.add(id)
            if fleet is None:
                sites.append(Site(id, x, y, demand, service, start, end))
            elif demand or service:
                raise InputError(f"Depot {id} has a demand or a service time, as only sites do.")
            else:
                depots.append(Depot(id, x, y, vehicles, opens=start, closes=end, **fleet))
    return Instance(depots, sites, CLASSIC_RULES)


def _check_length(lines: list[tuple[str, str]], expected: int) -> None:
    if len(lines) < expected:
        raise InputError(
            f"The file is cut off after {lines[-1][0]}: its header promises {expected} lines."
        )
    if len(lines) > expected:
        raise InputError(f"{lines[expected][0]}: There are more lines than the header promises.")


def _fleet(where: str, line: str) -> dict[str, float]:
    with located(where):
        duration, capacity = _numbers(line, 2)
        if min(duration, capacity) < 0:
            raise InputError("A max duration or a capacity must not be negative.")
    return {"max_duration": duration or NO_LIMIT, "capacity": capacity, **CLASSIC_PRICES}


def _place(line: str, windows: bool) -> tuple[str, float, float, float, float, float, float]:
    numbers = _numbers(line)
    patterns = int(numbers[6]) if len(numbers) > 6 else 0
    _, x, y, service, demand, *_ = _numbers(line, 7 + max(patterns, 0) + 2 * windows)
    start, end = numbers[-2:] if windows else (0.0, NO_LIMIT)
    return line.split()[0], x, y, service, demand, start, end


def _numbers(line: str, count: int | None = None) -> list[float]:
    numbers = []
    for column, word in enumerate(line.split(), 1):
        try:
            numbers.append(float(word))
        except ValueError:
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise InputError(f"Column {column} holds {word[:30]!r}, which is not a number.")
    if count is not None and len(numbers) != count:
        raise InputError(f"There are {len(numbers)} numbers where {count} belong.")
    return numbers
