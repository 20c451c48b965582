"""Cordeau's format: type 2 is MDVRP and type 6 is MDVRPTW."""

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks.lines import Line, lines_of
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.models import CLASSIC_RULES
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.rules import CLASSIC_PRICES

_OTHER_TYPES = {
    0: "a single-depot VRP",
    1: "a periodic VRP",
    3: "a site-dependent VRP",
    4: "a single-depot VRPTW",
    5: "a periodic VRPTW",
    7: "a site-dependent VRPTW",
}


def looks_like(text: str) -> bool:
    words = [word for line in lines_of(text[:4096])[:1] for word in line.text.split()]
    return len(words) == 4 and all(word.removeprefix("-").isdecimal() for word in words)


def parse(text: str) -> Instance:
    header, *lines = lines_of(text)
    kind, vehicles, site_count, depot_count = map(int, header.numbers(4))
    with located(header):
        if kind not in (2, 6):
            name = _OTHER_TYPES.get(kind, "unknown")
            raise InputError(f"Cordeau's type {kind} is {name}; only types 2 and 6 can be solved.")
        if vehicles < 0:
            raise InputError("The number of vehicles must not be negative.")
        check_size(site_count, depot_count)
    _check_length([header, *lines], 1 + site_count + 2 * depot_count)
    fleets = [_fleet(line) for line in lines[:depot_count]]
    sites, depots, seen = [], [], set()
    for row, line in enumerate(lines[depot_count:]):
        id, x, y, service, demand, start, end = _place(line, windows=kind == 6)
        with located(line):
            if id in seen:
                raise InputError(f"The id {id} is used twice.")
            seen.add(id)
            if row < site_count:
                sites.append(Site(id, x, y, demand, service, start, end))
            elif demand or service:
                raise InputError(f"Depot {id} has a demand or a service time, as only sites do.")
            else:
                fleet = fleets[row - site_count]
                depots.append(Depot(id, x, y, vehicles, opens=start, closes=end, **fleet))
    return Instance(depots, sites, CLASSIC_RULES)


def _check_length(lines: list[Line], expected: int) -> None:
    if len(lines) < expected:
        raise InputError(
            f"The file is cut off after {lines[-1]}: its header promises {expected} lines."
        )
    if len(lines) > expected:
        raise InputError(f"{lines[expected]}: There are more lines than the header promises.")


def _fleet(line: Line) -> dict[str, float]:
    duration, capacity = line.numbers(2)
    if min(duration, capacity) < 0:
        raise InputError(f"{line}: A max duration or a capacity must not be negative.")
    return {"max_duration": duration or NO_LIMIT, "capacity": capacity, **CLASSIC_PRICES}


def _place(line: Line, windows: bool) -> tuple[str, float, float, float, float, float, float]:
    numbers = line.numbers()
    patterns = int(numbers[6]) if len(numbers) > 6 else 0
    _, x, y, service, demand, *_ = line.numbers(7 + max(patterns, 0) + 2 * windows)
    start, end = numbers[-2:] if windows else (0.0, NO_LIMIT)
    return line.text.split()[0], x, y, service, demand, start, end
