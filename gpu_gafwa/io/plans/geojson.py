"""GeoJSON: a line for each route, and a point for each depot and stop."""

import math
from itertools import pairwise
from typing import Any

from gpu_gafwa.io import documents
from gpu_gafwa.io.roads.courses import courses_of, position_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.document import depot_entries, heading_of, route_entry
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.tabular.schedule import MOMENTS


def as_text(instance: Instance, plan: Plan) -> str:
    points = {place.id: position_of(instance, place) for place in instance.places}

    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        for name in properties.keys() & MOMENTS:
            if instance.clock_times:
                properties[name] = instance.clock.standard.shown(properties[name])
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    depots = depot_entries(instance, plan.routes)
    features = [feature("Point", points[d["id"]], kind="depot", **d) for d in depots]
    courses = courses_of(instance, plan.routes)
    for vehicle, (route, legs) in enumerate(zip(plan.routes, courses, strict=True), 1):
        line = [legs[0][0], *(point for leg in legs for point in leg[1:] or leg)]
        figures = {name: getattr(route, name) for name in ("departure", "end", "distance", "load")}
        figures = heading_of(route) | figures | {"cost": route.cost.total}
        if route.breaks:
            figures["breaks"] = route_entry(instance, route)["breaks"]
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
