"""VRPLIB instances, with PyVRP's dialect for several depots."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located, suggestion
from gpu_gafwa.io.benchmarks.metrics import METRICS
from gpu_gafwa.io.benchmarks.vrplib_fleet import vehicles_of
from gpu_gafwa.io.benchmarks.vrplib_text import (
    ALLOWED,
    PER_VEHICLE,
    RELOAD_DEPOTS,
    Parts,
    edge_weights,
    parts_of,
)
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns.unsupported import rule_named, said
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.models import CLASSIC_RULES
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.records import FieldError
from gpu_gafwa.model.parts.travel import check_table_fits

_ROUNDINGS = {"EXACT_2D": "none", "FLOOR_2D": "trunc", "CEIL_2D": "ceil", "ATT": "att"}
_SECTIONS = {
    "node_coord": ("x", "y"),
    "demand": ("demand",),
    "service_time": ("service",),
    "prize": ("prize",),
    "backhaul": ("pickup",),
    "release_time": ("release",),
    "time_window": ("earliest", "latest", "opens", "closes"),
}
_KNOWN = {*_SECTIONS, *PER_VEHICLE, "name", "comment", "type", "dimension", "vehicles", "depot"}
_KNOWN |= {"edge_weight", "edge_weight_type", "edge_weight_format", "node_coord_type"}
_KNOWN |= {"display_data", "display_data_type", "scale", ALLOWED, RELOAD_DEPOTS}
_TOURS = ("TSP", "ATSP", "TSPTW")
_OPEN, _EXACT = ("OVRP", "OVRPTW"), ("HFVRP", "SDVRPTW")
_SCALED = ("prize", "release_time", "node_coord", "time_window", "service_time", "distance")
_UNSUPPORTED_TYPES = {"SDVRP": "split deliveries", "PDPTW": "pickups"}
_UNSUPPORTED_TYPES |= {
    "SOP": "an order of visits",
    "TRP": "a price for waiting",
    "PDTSP": "pickups",
}


def parse(text: str, diagnostics: Diagnostics) -> Instance:
    parts = parts_of(text)
    _check_other_parts(parts, diagnostics)
    _scale(parts, diagnostics)
    values, size = parts.values, parts.values["dimension"]
    whole = _type(parts) in _TOURS or re.search(r"^\s*EOF\s*$", text[-200:], re.MULTILINE)
    homes = [0] if whole and "depot" not in parts.rows else _depot_nodes(parts)
    others = [node for node in range(size) if node not in homes]
    check_size(len(others), len(homes))
    rounding, distances = _rounding(parts), None
    if (metric := str(values["edge_weight_type"]).upper()) == "EXPLICIT":
        distances = edge_weights(parts)[np.ix_(homes + others, homes + others)]
    elif "node_coord" not in parts.rows:
        raise InputError("The NODE_COORD_SECTION is missing.")
    elif metric in METRICS:
        check_table_fits(size, 40)
        distances = METRICS[metric](values["node_coord"][homes + others].astype(float))
    if "capacity" in values and "demand" not in parts.rows:
        raise InputError("The file is cut off, or lacks its DEMAND_SECTION.")
    if "TW" in str(values.get("type")).upper() and "time_window" not in parts.rows:
        raise InputError("The file is cut off, or lacks its TIME_WINDOW_SECTION.")
    count = values.get("vehicles", 1 if _type(parts) in _TOURS else None)
    vehicles = vehicles_of(parts, homes, count, diagnostics)
    return Instance(
        [_place(Depot, parts, node, vehicles.fields[node]) for node in homes],
        [_place(Site, parts, node, vehicles.fields.get(node, {})) for node in others],
        replace(
            CLASSIC_RULES,
            rounding=rounding,
            backhauls=_type(parts) == "VRPB",
            routes="open" if _type(parts) in _OPEN else "closed",
        ),
        distances,
        vehicle_depots=vehicles.owners,
        vehicle_types=vehicles.types,
    )


def _type(parts: Parts) -> str:
    return str(parts.values.get("type")).upper().partition(" ")[0]


def _scale(parts: Parts, diagnostics: Diagnostics) -> None:
    """LKH multiplies lengths and times by SCALE before it rounds them."""
    if (scale := parts.values.get("scale", 1)) == 1:
        return
    if not isinstance(scale, int | float) or not 0 < scale <= 10**9:
        raise InputError(f"{parts.headings['scale']}: SCALE must be a number above 0.")
    if "edge_weight" in parts.rows:
        diagnostics.mention("Ignoring SCALE, as the edge weights are given.")
        return
    for name in (name for name in _SCALED if not isinstance(parts.values.get(name, ""), str)):
        parts.values[name] = np.round(parts.values[name] * float(scale), 6)
    diagnostics.mention(f"Lengths and times are multiplied by the SCALE of {scale:g}.")


def _check_other_parts(parts: Parts, diagnostics: Diagnostics) -> None:
    if (kind := _type(parts)) in _UNSUPPORTED_TYPES:
        raise InputError(
            f"The TYPE {kind} asks for {_UNSUPPORTED_TYPES[kind]}, which gpu-gafwa lacks."
        )
    ignored = {name.lower() for name in diagnostics.reading.ignore_column or ()}
    rest = [name for name in parts.headings if name not in _KNOWN | ignored]
    for name in rest:
        if name in parts.rows or rule_named(name):
            line, feature = parts.headings[name], said(rule_named(name))
            diagnostics.refuse(f"{line}: {name.upper()} asks for {feature} that is not read.")
        else:
            hint = suggestion(name.upper(), map(str.upper, _KNOWN))
            diagnostics.doubt(
                f"{parts.headings[name]}: VRPLIB has no key {name.upper()}{hint} To plan without "
                f"it, give {flag('ignore_column', name.upper())}."
            )
    for name in _SECTIONS:
        if name != "service_time" and name in parts.values and name not in parts.rows:
            raise InputError(f"{parts.headings[name]}: {name.upper()} must be a section.")


def _rounding(parts: Parts) -> str:
    """How legs are rounded, by the custom of the benchmarks that look like this file."""
    kind = str(parts.values.get("edge_weight_type", "")).upper()
    if kind in _ROUNDINGS:
        return _ROUNDINGS[kind]
    if kind == "EXPLICIT" or kind in METRICS:
        return "none"
    if kind != "EUC_2D":
        known = ", ".join(["EUC_2D", "EXPLICIT", *_ROUNDINGS, *METRICS])
        raise InputError(
            f"The EDGE_WEIGHT_TYPE is {kind or 'missing'}, and must be one of {known}."
        )
    if _type(parts) in _TOURS[:2] or parts.values.get("scale", 1) != 1:
        return "round"
    # Files for exact legs write even a whole coordinate with decimals, as 30.00000.
    decimals = any(re.search(r"\.\d+(\s|$)", row.text) for row in parts.rows.get("node_coord", ()))
    if _type(parts) in _EXACT or decimals or np.any(parts.values.get("node_coord", 0) % 1):
        return "none"
    return "dimacs" if "time_window" in parts.rows else "round"


def _depot_nodes(parts: Parts) -> list[int]:
    if "depot" not in parts.rows:
        raise InputError("The file is cut off, or lacks its DEPOT_SECTION.")
    nodes: dict[int, None] = {}
    for row in parts.rows["depot"]:
        for number in (number for number in row.numbers() if number != -1):
            if number % 1 or not 1 <= number <= parts.values["dimension"] or number - 1 in nodes:
                raise InputError(f"{row}: The depot {number:g} is no node, or is there twice.")
            nodes[int(number) - 1] = None
    return list(nodes)


def _place(kind: Any, parts: Parts, node: int, fleet: dict[str, Any]) -> Any:
    values: dict[str, Any] = {}
    for name, fields in (_SECTIONS | {"display_data": ("x", "y")}).items():
        if name in parts.rows:
            row = np.atleast_1d(parts.values[name][node]).tolist()
            own = fields[2:] if kind is Depot and name == "time_window" else fields
            values = dict(zip(own, row, strict=False)) | values
    if not values.get("prize"):
        values.pop("prize", None)  # Here 0 means that the site is required.
    values = {k: v for k, v in values.items() if v or k not in ("pickup", "release")}
    if kind is Site:
        values.setdefault("service", parts.values.get("service_time", 0))
    elif (
        values.pop("demand", 0)
        or values.pop("service", 0)
        or values.keys() & {"prize", "pickup", "release"}
    ):
        raise InputError(
            f"Depot {node + 1} has a demand, a service time or another value that only sites have."
        )
    try:
        return kind(str(node + 1), **values, **fleet)
    except FieldError as error:
        lines = [parts.rows[s][node] for s in parts.rows if error.field in _SECTIONS.get(s, ())]
        with located(lines[0] if lines else "specifications"):
            raise
