"""Checks an answer to a VROOM problem against that problem. It shares no code with the product.

Figures are whole seconds, and legs need not be, so each may be off by a second.
"""

import math

ENDLESS = [[0, math.inf]]


def tasks_of(problem):
    """By type and id: each task, with its `order`, what it `adds` to the load, and its partner."""
    kinds = len(problem["vehicles"][0].get("capacity", []))
    nothing, tasks = [0] * kinds, {}
    for job in problem.get("jobs", []):
        amount = nothing if "pickup" in job else job.get("amount", nothing)
        brought, taken = job.get("delivery", amount), job.get("pickup", nothing)
        adds = [up - down for up, down in zip(taken, brought, strict=True)]
        tasks["job", job["id"]] = job | {"order": job, "brought": brought, "adds": adds}
    for shipment in problem.get("shipments", []):
        amount = shipment.get("amount", nothing)
        for kind, sign in (("pickup", 1), ("delivery", -1)):
            own = {"order": shipment, "brought": nothing, "adds": [sign * a for a in amount]}
            tasks[kind, shipment[kind]["id"]] = shipment[kind] | own
    return tasks


def check(problem, answer):
    """Returns the cost, as worked out from the problem alone."""
    assert answer["code"] == 0
    tasks, vehicles = tasks_of(problem), {vehicle["id"]: vehicle for vehicle in problem["vehicles"]}
    routes, summary = answer["routes"], answer["summary"]
    listed = [*answer["unassigned"], *(step for route in routes for step in route["steps"])]
    listed = [(s["type"], s["id"]) for s in listed if s["type"] not in ("start", "break", "end")]
    assert sorted(listed) == sorted(tasks), "Each task is served or unassigned, just once."
    assert len({route["vehicle"] for route in routes}) == len(routes) == summary["routes"]
    assert summary["unassigned"] == len(answer["unassigned"])
    for key in ("cost", "duration", "setup", "service", "waiting_time", "priority"):
        assert summary[key] == sum(route[key] for route in routes), key
    return sum(check_route(problem, tasks, vehicles[route["vehicle"]], route) for route in routes)


def check_route(problem, tasks, vehicle, route):
    steps = route["steps"]
    assert (steps[0]["type"], steps[-1]["type"]) == ("start", "end")
    served = [tasks[s["type"], s["id"]] for s in steps[1:-1] if s["type"] != "break"]
    assert 0 < len(served) <= vehicle.get("max_tasks", math.inf)
    for task in served:
        assert set(task["order"].get("skills", [])) <= set(vehicle.get("skills", []))
    assert route["priority"] == sum(task["order"].get("priority", 0) for task in served)
    check_shipments(tasks, steps)
    check_loads(tasks, vehicle, steps, served)
    check_times(tasks, vehicle, steps)
    for key in ("setup", "service", "waiting_time"):
        assert route[key] == sum(step[key] for step in steps), key
    cost = check_travel(problem, tasks, vehicle, route, served)
    assert abs(route["cost"] - cost) <= 1.01
    return cost


def check_shipments(tasks, steps):
    aboard = set()
    for step in steps:
        if step["type"] == "pickup":
            aboard.add(step["id"])
        elif step["type"] == "delivery":
            pickup = tasks["delivery", step["id"]]["order"]["pickup"]["id"]
            assert pickup in aboard, "A shipment is delivered after its pickup."
            aboard.remove(pickup)
    assert not aboard


def check_loads(tasks, vehicle, steps, served):
    load = [sum(kind) for kind in zip(*(task["brought"] for task in served), strict=True)]
    limits = {rest["id"]: rest.get("max_load") for rest in vehicle.get("breaks", [])}
    for step in steps:
        if step["type"] == "break" and limits[step["id"]]:
            assert all(a <= b for a, b in zip(load, limits[step["id"]], strict=True))
        if task := tasks.get((step["type"], step.get("id"))):
            load = [old + new for old, new in zip(load, task["adds"], strict=True)]
        assert step.get("load", []) == load
        assert all(a <= b for a, b in zip(load, vehicle.get("capacity", []), strict=True))


def check_times(tasks, vehicle, steps):
    breaks = {rest["id"]: rest for rest in vehicle.get("breaks", [])}
    assert sorted(step["id"] for step in steps if step["type"] == "break") == sorted(breaks)
    opens, closes = vehicle.get("time_window", ENDLESS[0])
    assert opens <= steps[0]["arrival"] and steps[-1]["arrival"] <= closes
    place, free, driven = vehicle.get("start_index"), steps[0]["arrival"], 0
    for step in steps[1:]:
        assert step["arrival"] == free + step["duration"] - driven
        assert step["duration"] >= driven and step["waiting_time"] >= 0
        own = breaks[step["id"]] if step["type"] == "break" else {}
        own = tasks.get((step["type"], step.get("id")), own)
        start, moves = step["arrival"] + step["waiting_time"], own.get("location_index") != place
        assert any(first <= start <= last for first, last in own.get("time_windows", ENDLESS))
        setup, service = (
            own.get(f"{key}_per_type", {}).get(vehicle.get("type"), own.get(key, 0))
            for key in ("setup", "service")
        )
        assert (step["setup"], step["service"]) == (setup * moves, service)
        free, driven = start + setup * moves + service, step["duration"]
        place = own.get("location_index", place)


def check_travel(problem, tasks, vehicle, route, served):
    matrices = problem.get("matrices", {}).get(vehicle.get("profile") or "car")
    matrices = matrices or {"durations": problem["matrix"]}
    pace = round(100 / vehicle.get("speed_factor", 1)) / 100
    places = [*(task["location_index"] for task in served), vehicle.get("end_index")]
    steps = [step for step in route["steps"][1:] if step["type"] != "break"]
    last, totals = vehicle.get("start_index"), dict.fromkeys(matrices, 0)
    for legs, (place, step) in enumerate(zip(places, steps, strict=True), 1):
        for name, matrix in matrices.items() if None not in (last, place) else ():
            totals[name] += matrix[last][place]
        assert abs(step["duration"] - pace * totals["durations"]) <= legs
        assert step.get("distance", 0) == totals.get("distances", 0)
        last = place
    seconds, metres = pace * totals["durations"], totals.get("distances", 0)
    assert route["duration"] == steps[-1]["duration"]
    assert seconds <= vehicle.get("max_travel_time", math.inf) + 1e-6
    assert metres <= vehicle.get("max_distance", math.inf)
    prices = {"fixed": 0, "per_hour": 3600, "per_task_hour": 0, "per_km": 0}
    prices |= vehicle.get("costs", {})
    is_timed = any(
        own.get(key)
        for own in (*problem["vehicles"], *tasks.values())
        for key in ("time_window", "time_windows", "breaks")
    )
    exact = totals["durations"] / vehicle.get("speed_factor", 1)
    priced = prices["per_hour"] * (route["duration"] if is_timed else exact) / 3600
    travel = totals.get("costs", priced + prices["per_km"] * metres / 1000)
    at_tasks = prices["per_task_hour"] * (route["setup"] + route["service"]) / 3600
    return prices["fixed"] + travel + at_tasks
