"""A VRPLIB file's vehicles, of which alike ones make up a type."""

from collections import Counter
from typing import Any, NamedTuple

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks.vrplib_text import ALLOWED, PER_VEHICLE, RELOAD_DEPOTS, Parts
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.rules import CLASSIC_PRICES
from gpu_gafwa.model.parts.vehicles import VehicleType


class Vehicles(NamedTuple):
    """By node, `fields` has a depot's vehicles or a site's skills. `owners` has the depot or the
    type of each vehicle."""

    fields: dict[int, dict[str, Any]]
    types: list[VehicleType]
    owners: list[str]


class _Kind(NamedTuple):
    home: int
    limits: tuple[tuple[str, Any], ...]
    allowed: frozenset[int] | None


def vehicles_of(parts: Parts, homes: list[int], count: Any, diagnostics: Diagnostics) -> Vehicles:
    """The file's vehicles. `count` is None if there is no limit. Types are listed only if the
    depots' own fields cannot describe the fleet.
    """
    starts = homes if count is None else _starts(parts, homes, count, diagnostics)
    kinds = [
        _Kind(home, _limits(parts, k) + _reloads(parts, k, home), _allowed(parts, k))
        for k, home in enumerate(starts)
    ]
    counts: dict[_Kind, float] = (
        dict.fromkeys(kinds, NO_LIMIT) if count is None else dict(Counter(kinds))
    )
    by_home = {kind.home: kind for kind in counts}
    if len(by_home) == len(counts) and not parts.headings.keys() & {
        ALLOWED,
        "vehicles_unit_duration_cost",
    }:
        depots = {home: by_home.get(home, _Kind(home, _limits(parts, 0), None)) for home in homes}
        fields = {
            h: CLASSIC_PRICES | dict(k.limits, vehicles=counts.get(k, 0)) for h, k in depots.items()
        }
        return Vehicles(fields, [], [] if count is None else [str(home + 1) for home in starts])
    names = {kind: f"type {number}" for number, kind in enumerate(counts, 1)}
    needs = _needs(parts, names, homes)
    types = []
    for kind, name in names.items():
        skills = {needs[node] for node in (kind.allowed or frozenset()) & needs.keys()}
        with located("vehicles"):
            values: dict[str, Any] = dict(kind.limits, skills=skills)
            types.append(VehicleType(name, str(kind.home + 1), counts[kind], **values))
    fields = {node: {"skills": skill} for node, skill in needs.items()}
    return Vehicles(fields | dict.fromkeys(homes, CLASSIC_PRICES), types, [names[k] for k in kinds])


def _starts(parts: Parts, homes: list[int], count: Any, diagnostics: Diagnostics) -> list[int]:
    if not isinstance(count, int) or not 0 <= count <= 10**6:
        raise InputError("VEHICLES must be a whole number from 0 to a million.")
    if "vehicles_depot" not in parts.rows:
        if len(homes) > 1:
            diagnostics.doubt(
                "There are several depots, and no VEHICLES_DEPOT_SECTION says where each vehicle "
                "starts; add one."
            )
        return [homes[0]] * count
    for row, number in zip(
        parts.rows["vehicles_depot"], parts.values["vehicles_depot"], strict=True
    ):
        if number - 1 not in homes:
            raise InputError(f"{row}: Node {number:g} is no depot.")
    return [int(number) - 1 for number in parts.values["vehicles_depot"]]


def _limits(parts: Parts, vehicle: int) -> tuple[tuple[str, Any], ...]:
    limits = {}
    for name, field in PER_VEHICLE.items():
        if name in parts.values and field != "depot":
            given = parts.values[name]
            # CVRPLIB's DISTANCE limits driving and service together.
            timed = name == "distance" and "service_time" in parts.values
            limits["max_duration" if timed else field] = (
                given[vehicle].item() if name in parts.rows else given
            )
    return tuple(limits.items())


def _reloads(parts: Parts, vehicle: int, home: int) -> tuple[tuple[str, Any], ...]:
    row = parts.rows[RELOAD_DEPOTS][vehicle] if RELOAD_DEPOTS in parts.rows else None
    if not row or not (depots := set(row.numbers()[1:])):
        return (("reloads", 0),)
    if depots != {home + 1}:
        raise InputError(
            f"{row}: On a closed route a vehicle reloads only at its own depot, node {home + 1}."
        )
    return () if "vehicles_max_reloads" in parts.values else (("reloads", NO_LIMIT),)


def _allowed(parts: Parts, vehicle: int) -> frozenset[int] | None:
    if ALLOWED not in parts.rows:
        return None
    row = parts.rows[ALLOWED][vehicle]
    for number in (numbers := row.numbers()[1:]):
        if number % 1 or not 1 <= number <= parts.values["dimension"]:
            raise InputError(f"{row}: The client {number:g} is no node.")
    return frozenset(int(number) - 1 for number in numbers)


def _needs(parts: Parts, names: dict[_Kind, str], homes: list[int]) -> dict[int, str]:
    """A skill for each site that only some types may serve, which is named after those types."""
    if ALLOWED not in parts.rows:
        return {}
    needs = {}
    for node in range(parts.values["dimension"]):
        able = [name for kind, name in names.items() if node in (kind.allowed or ())]
        if node not in homes and len(able) < len(names):
            needs[node] = " or ".join(able) or "being allowed"
    return needs
