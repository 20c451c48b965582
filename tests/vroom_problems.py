"""Random problems in VROOM's JSON."""

import random

import numpy as np


def random_problem(seed, jobs=8):
    """Every key is used now and then. Tasks share places, so that some setups are saved."""
    rng = random.Random(seed)

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.4}

    def rarely(**keys):
        return some(**some(**keys))

    def matrices():
        points = [(rng.randrange(1500), rng.randrange(1500)) for _ in range(9)]
        legs = [[abs(x - u) + abs(y - v) for u, v in points] for x, y in points]
        return {"durations": legs, "distances": [[9 * x for x in row] for row in legs]}

    def visit(id):
        start = rng.randrange(9000)
        windows = [[start, start + 2000], [start + 5000, start + 9000]][: rng.randint(1, 2)]
        keys = some(setup=200, service=300, time_windows=windows, description=f"task {id}")
        keys |= rarely(service_per_type={"a": 60, "b": 700}, setup_per_type={"b": 0}, ref="x")
        return {"id": id, "location_index": rng.randrange(9)} | keys

    def order():
        return some(skills=[rng.randrange(2)], priority=rng.choice([1, 7, 100]))

    def breaks():
        windows = [
            [[3000, 3500], [4000, 5000]],
            *([[t, t + 900]] for t in range(6000, 15000, 2000)),
        ]
        return [
            {"id": id, "service": rng.choice([60, 600]), "time_windows": own}
            | rarely(max_load=rng.choice([[0, 0], [3, 2]]))
            for id, own in enumerate(sorted(rng.sample(windows, rng.choice([1, 2, 2, 6]))))
        ]

    def vehicle(id):
        ends = [("start_index", rng.randrange(2)), ("end_index", rng.randrange(3))]
        keys = some(
            time_window=[1000, 17000],
            breaks=breaks(),
            speed_factor=rng.choice([0.7, 1.2]),
            max_tasks=rng.choice([2, 5]),
            max_travel_time=6000,
            max_distance=rng.choice([30_000, 70_000]),
            costs=some(fixed=2000, per_hour=5000, per_task_hour=900, per_km=40),
            profile="bike",
            type=rng.choice("ab"),
        )
        usual = {"id": id, "capacity": [6, 3], "skills": [0, id % 2]}
        return usual | keys | dict(rng.sample(ends, rng.choice([1, 2, 2])))

    problem = {
        "vehicles": list(map(vehicle, range(3 * jobs // 8))),
        "jobs": [visit(k) | order() | some(delivery=[2, 1], pickup=[3, 0]) for k in range(jobs)],
        "shipments": [
            {"pickup": visit(k), "delivery": visit(k), "amount": [2, 2]} | order()
            for k in range(rng.randrange(3))
        ],
        "matrices": {"car": matrices(), "bike": matrices()},
    }
    if rng.random() < 0.2:
        problem["matrices"]["bike"]["costs"] = matrices()["durations"]
    return problem


def with_random_steps(problem, seed):
    """Each vehicle gets a few tasks and some of its breaks, with no regard for any rule."""
    rng = random.Random(seed)
    tasks = [{"type": "job", "id": job["id"]} for job in problem["jobs"]]
    tasks += [
        {"type": half, "id": shipment[half]["id"]}
        for shipment in problem["shipments"]
        for half in ("pickup", "delivery")
    ]
    rng.shuffle(tasks)
    for vehicle in problem["vehicles"]:
        steps = [tasks.pop() for _ in range(min(rng.randrange(5), len(tasks)))]
        for rest in vehicle.get("breaks", [])[: rng.randrange(3) if steps else 0]:
            steps.insert(rng.randrange(len(steps) + 1), {"type": "break", "id": rest["id"]})
        if steps and rng.random() < 0.2:
            key = rng.choice(["service_at", "service_after", "service_before"])
            rng.choice(steps)[key] = rng.randrange(9000)
        vehicle["steps"] = steps
    return problem


def town_day(seed, tasks, places=None, bikes=True):
    """Parcels with windows of two to four hours, for vans with a lunch break and for cargo bikes.

    A bike is slower than a van on the whole, but has short cuts, and parks sooner.
    """
    rng, places = np.random.default_rng(seed), places or tasks
    points = rng.normal(0, 2500, (places + 1, 2))
    lines = np.linalg.norm(points[:, None] - points, axis=2)

    def matrices(detours, speed):
        metres = lines * rng.uniform(*detours, lines.shape)
        return {"durations": (metres / speed).astype(int).tolist()}

    def job(id):
        opens = 3600 * int(rng.integers(8, 15))
        return {
            "id": id,
            "location_index": 1 + id % places,
            "service": 300,
            "delivery": [int(rng.integers(1, 12))],
            "time_windows": [[opens, opens + 3600 * int(rng.integers(2, 5))]],
        } | ({"service_per_type": {"bike": 150}} if bikes else {})

    day = {"start_index": 0, "end_index": 0, "time_window": [7 * 3600, 18 * 3600]}
    lunch = {"id": 1, "service": 1800, "time_windows": [[11 * 3600, 13 * 3600]]}
    van = day | {"capacity": [200], "breaks": [lunch], "costs": {"fixed": 3000}}
    bike = day | {"capacity": [70], "profile": "bike", "type": "bike"}
    bike["costs"] = {"fixed": 500, "per_hour": 1800}
    fleet = [van] * (tasks // (30 if bikes else 12)) + [bike] * (tasks // 25 * bikes)
    return {
        "vehicles": [vehicle | {"id": id} for id, vehicle in enumerate(fleet or [van])],
        "jobs": list(map(job, range(tasks))),
        "matrices": {"car": matrices((1.3, 1.7), 8), "bike": matrices((1.05, 1.5), 4.5)},
    }
