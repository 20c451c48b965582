"""GeoJSON: a line for each route, and a point for each depot and stop."""

import math
from itertools import pairwise
from typing import Any

from gpu_gafwa.io import documents
from gpu_gafwa.io.plans.plan_json import heading_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.model.tabular.schedule import MOMENTS


def as_text(instance: Instance, plan: Plan) -> str:
    points = {place.id: [_longitude(place.x or 0.0), place.y] for place in instance.places}

    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        for name in properties.keys() & MOMENTS:
            if instance.clock_times:
                properties[name] = instance.clock.standard.shown(properties[name])
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [feature("Point", points[d.id], kind="depot", id=d.id) for d in instance.depots]
    for vehicle, route in enumerate(plan.routes, 1):
        line = [
            points[id]
            for id in (route.start_depot, *(stop.id for stop in route.stops), route.end_depot)
            if id
        ]
        figures = {name: getattr(route, name) for name in ("departure", "end", "distance", "load")}
        figures = heading_of(route) | figures | {"cost": route.cost.total}
        parts = _cut_at_antimeridian(line)
        shape = ("LineString", line) if len(parts) == 1 else ("MultiLineString", parts)
        features.append(feature(*shape, kind="route", vehicle=vehicle, **figures))
        features += [
            feature(
                "Point",
                points[stop.id],
                kind="reload" if stop.reload else "site",
                vehicle=vehicle,
                **vars(stop),
            )
            for stop in route.stops
        ]
    features += [feature("Point", points[id], kind="left out", id=id) for id in plan.left_out]
    return documents.as_text({"type": "FeatureCollection", "features": features})


def _cut_at_antimeridian(line: list[Any]) -> list[list[Any]]:
    """RFC 7946 asks for this, as a map would draw the leg the long way round the world."""
    parts = [line[:1]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            share = (edge - lon) / (next_lon + 2 * edge - lon or 1)
            crossing = lat + share * (next_lat - lat)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts


def _longitude(degrees: float) -> float:
    """Input may count from 0 to 360, and GeoJSON may not."""
    return degrees if abs(degrees) <= 180 else (degrees + 180) % 360 - 180
