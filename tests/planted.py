"""Tight instances, each built round a known feasible plan.

The fleet is the planted plan's, plus `spare`. Each planted trip is `fill` full in each load.
"""

import io
import json
import math
import random

from gpu_gafwa import read

RULES = [
    "types",
    "loads",
    "skills",
    "windows",
    "parking",
    "pickups",
    "backhauls",
    "reloads",
    "releases",
    "prizes",
    "duration",
    "distance",
    "stops",
    "wages",
    "shifts",
    "ends",
    "homes",
]


def planted(
    sites,
    rules=(),
    seed=1,
    fill=0.97,
    depots=3,
    stops=10,
    windows="hard",
    routes="closed",
    width=60,
    spare=0.0,
    clustered=False,
):
    """A JSON instance, and the routes of a feasible JSON plan. `stops` is a trip's mean."""
    chance, rules = random.Random(seed), set(rules)
    assert rules <= set(RULES), rules - set(RULES)

    def spot():
        return {"x": round(chance.uniform(0, 100), 2), "y": round(chance.uniform(0, 100), 2)}

    def away(a, b):
        return math.hypot(a["x"] - b["x"], a["y"] - b["y"])

    homes = [{"id": f"D{n}", **spot()} for n in range(depots)]
    places = [{"id": f"s{n}", **spot(), "service": 5} for n in range(sites)]
    towns = [spot() for _ in range(6)]
    for place in places if clustered else ():
        place |= {axis: round(chance.gauss(at, 3), 2) for axis, at in chance.choice(towns).items()}
    kinds = ["kg", "m3", "pallets"] if "loads" in rules else ["kg"]
    sizes = [0.5, 1, 1.5] if "types" in rules else [1]
    types, plan, waiting = {}, [], list(places)

    def vehicle_at(home):
        size, skill = chance.choice(sizes), "skills" in rules and chance.random() < 0.3
        skill = skill and chance.choice(["cold", "lift"])
        late = "shifts" in rules and chance.random() < 0.4
        end = chance.choice(homes)["id"] if "ends" in rules and chance.random() < 0.3 else None
        id = "-".join(
            str(p) for p in (home["id"], int(size * 1000), skill, late and "late", end) if p
        )
        return size, types.setdefault(
            id,
            {
                "id": id,
                "depot": home["id"],
                "vehicles": 0,
                "capacity": {kind: int(1000 * size) for kind in kinds},
                "fixed_cost": 50 + 100 * size,
                "distance_cost": 0.5 + size / 2,
                **({"skills": [skill]} if skill else {}),
                **({"opens": 240} if late else {}),
                **({"end_depot": end} if end else {}),
                **({"duration_cost": 0.5} if "wages" in rules else {}),
                **({"reloads": 2, "reload_time": 15} if "reloads" in rules else {}),
            },
        )

    def share_out(trip, key, vehicle):
        for kind in kinds if trip else ():
            weights = [chance.uniform(0.2, 1.8) for _ in trip]
            total = round(fill * vehicle["capacity"][kind])
            parts = [int(total * weight / sum(weights)) for weight in weights]
            parts[0] += total - sum(parts)
            for site, part in zip(trip, parts, strict=False):
                site.setdefault(key, {})[kind] = part

    def at_least(row, key, value):
        row[key] = max(row.get(key, 0), math.ceil(value))

    while waiting:
        first = chance.choice(waiting)
        here = home = min(homes, key=lambda depot: away(depot, first))
        size, vehicle = vehicle_at(home)
        vehicle["vehicles"] += 1
        now = began = vehicle.get("opens", 0)
        driven, calls = 0, []
        for number in range(3 if "reloads" in rules else 1):
            if not waiting:
                break
            if number:
                driven, now, here = driven + away(here, home), now + away(here, home) + 15, home
                calls.append({"id": home["id"], "reload": True})
            waiting.sort(key=lambda site: away(site, first))
            count = max(2, round(stops * size))
            count = len(waiting) if len(waiting) < 1.5 * count else count
            near, waiting, trip, left = waiting[:count], waiting[count:], [], now
            while near:
                trip.append(site := min(near, key=lambda site: away(here, site)))
                near.remove(site)
                driven, now, here = driven + away(here, site), now + away(here, site), site
                if "windows" in rules:
                    site["earliest"] = max(0, math.floor(now - chance.uniform(0, width)))
                    site["latest"] = site["earliest"] + width + 1
                if "skills" in vehicle and chance.random() < 0.6:
                    site["skills"] = vehicle["skills"]
                if "releases" in rules and chance.random() < 0.5:
                    site["release"] = math.floor(left * chance.random())
                if "prizes" in rules and chance.random() < 0.3:
                    site["prize"] = chance.choice([5, 30, 300])
                if "homes" in rules and chance.random() < 0.2:
                    site["depot"] = home["id"]
                now += 5
                calls.append({"id": site["id"]})
            cut = len(trip) - len(trip) // 3 if rules & {"pickups", "backhauls"} else len(trip)
            share_out(trip[:cut], "demand", vehicle)
            share_out(trip[cut:], "pickup", vehicle)
        end = {"closed": home, "open": None, "semi-open": chance.choice(homes)}[routes]
        end = next((depot for depot in homes if depot["id"] == vehicle.get("end_depot")), end)
        back = away(here, end) if end else 0
        for rule, value in ("duration", now + back - began), ("distance", driven + back):
            if rule in rules:
                at_least(vehicle, f"max_{rule}", value + 0.01)
        if "stops" in rules:
            at_least(vehicle, "max_stops", sum("reload" not in call for call in calls))
        plan.append(
            {
                "vehicle_type": vehicle["id"],
                "start_depot": home["id"],
                "end_depot": end and end["id"],
                "stops": calls,
            }
        )
    for vehicle in types.values():
        vehicle["vehicles"] += math.ceil(spare * vehicle["vehicles"])
    for home in homes if "parking" in rules else ():
        home["parking"] = sum(route["end_depot"] == home["id"] for route in plan)
    terms = {
        "windows": windows,
        "routes": routes,
        **({"backhauls": True} if "backhauls" in rules else {}),
    }
    return {
        "format": 2,
        "rules": terms,
        "depots": homes,
        "sites": places,
        "vehicle_types": list(types.values()),
    }, plan


def planted_instance(*arguments, **options):
    return read(io.StringIO(json.dumps(planted(*arguments, **options)[0])))
