"""Sets of instances, as RouteFinder and rl4co store them."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import InputError, Instance, Route, read, score, solve, solve_many
from gpu_gafwa.experiments.batch import folder
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan
from tests.cases import trail

QUICK = {"population": 2, "chain": 20, "generations": 5, "backend": "cpu"}
FLAGS = "--population 2 --chain 20 --generations 5 --backend cpu --jobs 1 -q --out runs"


def routefinder(count=3, sites=10, depots=1, **more):
    """Ten loads of 0.1 fill a vehicle, though as float32 they add up to more than 1."""
    arrays = {
        "locs": np.random.default_rng(1).uniform(0, 1, (count, depots + sites, 2)),
        "demand_linehaul": np.full((count, sites), 0.1),
        "vehicle_capacity": np.ones((count, 1)),
        "num_depots": np.full((count, 1), depots),
    }
    return {key: np.asarray(array, np.float32) for key, array in (arrays | more).items()}


def one_route(instance):
    return score(instance, [Route(instance.depots[0].id, instance.site_ids, instance.depots[0].id)])


@pytest.mark.parametrize("load", [0.1, 0.0123456789])
def test_float32_loads_that_add_up_to_the_capacity_fit(load):
    arrays = routefinder(demand_linehaul=np.full((3, 10), load), vehicle_capacity=[10 * load] * 3)
    points, loads = (
        arrays["locs"][0],
        {"demand": arrays["demand_linehaul"][0], "capacity": 10 * load},
    )
    given = Instance.from_arrays(points[:1], points[1:], model="classic", **loads)
    for instance in (read(arrays, index=0), given):
        assert one_route(instance).feasible
        assert len(solve(instance, **QUICK | {"generations": 30}).routes) == 1
        assert not one_route(instance.changed(capacity=9.999 * load)).feasible
    assert one_route(given).cost.total == one_route(given).routes[0].distance


def test_rl4cos_arrays_give_the_same_instance_whether_loads_are_counts_or_shares():
    locs = routefinder()["locs"]
    counts = {
        "depot": locs[:, 0],
        "locs": locs[:, 1:],
        "demand": np.full((3, 10), 3.0),
        "capacity": np.full(3, 30.0),
    }
    shares = counts | {"demand": np.full((3, 10), 0.1, np.float32)}
    first, second = (read(arrays, index=2) for arrays in (counts, shares))
    assert first.fingerprint == second.fingerprint
    assert (first.depots[0].capacity, first.sites[0].id, first.sites[0].x) == (
        30,
        "1",
        locs[2, 1, 0],
    )


@pytest.mark.slow
def test_every_key_reaches_its_field():
    windows = np.tile([[0, 9], [0, 8], [1, 5], [2, 6]], (3, 1, 1))
    more = {"time_windows": windows, "service_time": [[0, 0, 0.5, 0.25]] * 3, "speed": [2] * 3}
    more |= {"demand_backhaul": [[0, 0, 0, 0.5]] * 3, "backhaul_class": [1, 2, 1]}
    arrays = routefinder(3, 2, 2, distance_limit=[3, np.inf, 3], open_route=[0, 0, 1], **more)
    closed, mixed, opened = (read(arrays, index=k) for k in range(3))
    site, rules = closed.sites[1], closed.rules
    assert (site.id, site.demand, site.pickup, site.service) == ("3", 0.1, 0.5, 0.25)
    assert (site.earliest, site.latest, rules.speed, rules.windows) == (2, 6, 2, "hard")
    assert [(depot.closes, depot.max_distance) for depot in closed.depots] == [(9, 3), (8, 3)]
    assert (rules.pickups_alone, mixed.rules.backhauls) == (True, None)
    assert (opened.rules.routes, opened.depots[0].closes) == ("open", np.inf)
    listed = replace(closed, sites=list(closed.sites))
    assert (listed.fingerprint, listed.sites) == (closed.fingerprint, closed.sites)
    assert trail(solve(listed, **QUICK)) == trail(solve(closed, **QUICK))


@pytest.mark.slow
def test_a_route_may_have_pickups_alone_but_delivers_nothing_after_one():
    loads = {"demand_linehaul": [[0.5, 0, 0]] * 3, "demand_backhaul": [[0, 0.75, 0.75]] * 3}
    instance = read(routefinder(sites=3, **loads), index=0)
    assert solve(instance, **QUICK).feasible
    assert score(instance, nearest_neighbour_plan(instance)).feasible
    assert not solve(instance.changed(pickups_alone=False), **QUICK).feasible
    wrong = score(instance, [Route("0", ["2", "1"], "0"), Route("0", ["3"], "0")])
    assert "backhauls" in [violation.rule for violation in wrong.violations]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"prize": np.ones((3, 10))}, "prize are not read"),
        ({"locs": np.ones((3, 11, 3))}, "locs has the shape"),
        ({"demand_linehaul": np.ones((3, 7))}, "7 entries, for 10 sites"),
        ({"demand_linehaul": np.ones((3, 11))}, "0 at a depot"),
        ({"demand_linehaul": np.full((3, 10), -1)}, "demand of site 1 must not be negative"),
        ({"locs": np.full((3, 11, 2), np.nan)}, "must be a number"),
        ({"time_windows": np.tile([5, 1], (3, 10, 1))}, "ends the window before"),
        ({"backhaul_class": [3] * 3}, "must be 1 or 2"),
        ({"num_depots": [11] * 3}, "at least one site"),
        ({"speed": [1, 1]}, "speed has the shape"),
    ],
)
def test_bad_arrays_are_refused_by_name(change, words):
    with pytest.raises(InputError, match=words):
        read(routefinder(**change), index=0)


def test_one_bad_row_leaves_the_others():
    arrays = routefinder()
    arrays["locs"][1, 4] = np.nan
    results = solve_many(arrays, **QUICK)
    assert (results.feasible.tolist(), "row 1" in results.errors[1]) == ([True, False, True], True)


def test_files_that_are_no_plain_arrays(gafwa):
    Path("set.pkl").write_bytes(pickle.dumps([1]))
    np.savez("objects.npz", locs=np.array([{}]))
    np.savez("set.npz", **routefinder())
    Path("cut.npz").write_bytes(Path("set.npz").read_bytes()[:300])
    for line, words in [
        ("set.pkl", "numpy.savez"),
        ("objects.npz", "never loaded"),
        ("cut.npz", "cannot be read"),
        ("set.npz", "choose one with --index"),
        ("set.npz --index 3", "0 to 2"),
        ("demo --index 0", "for a set"),
    ]:
        ran = gafwa(f"solve {line}")
        assert (ran.status, words in ran.err) == (2, True), ran.err


def test_a_batch_of_a_set_has_gaps_resumes_without_scoring_and_replays(gafwa, monkeypatch):
    np.savez("set.npz", **routefinder())
    costs = solve_many("set.npz", **QUICK).costs
    Path("known.csv").write_text(
        "set,index,cost\n" + "".join(f"set,{k},{c / 1.25}\n" for k, c in enumerate(costs))
    )
    ran = gafwa(f"batch set.npz --references known.csv {FLAGS}")
    [row] = ran.out.splitlines()[1:]
    assert (ran.status, row.split()[3], row.split()[-2]) == (0, "3/3", "25.00")
    [plan] = Path("runs/plans").glob("set-2-*")
    assert json.loads(plan.read_text())["cost"]["total"] == costs[2]
    assert "identical plan" in gafwa(f"replay {plan}").err
    with monkeypatch.context() as patch:
        patch.setattr(folder, "score", None)
        assert "0 runs done, 3 kept" in gafwa(f"batch set.npz {FLAGS}").err
    plan.write_text(plan.read_text().replace('"total":', '"total":1'))
    assert "1 runs done, 2 kept" in gafwa(f"batch set.npz {FLAGS}").err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,value\ndemo,1", "first row must name"),
        ("instance,cost\ndemo,-1", "line 2: The cost must be"),
        ("instance,cost\ndemo,8,5", "more cells"),
        ("instance,cost\ndemo,1\ndemo,2", "another cost"),
    ],
)
def test_a_bad_table_of_references(gafwa, text, words):
    Path("known.csv").write_text(text)
    ran = gafwa(f"batch demo --references known.csv {FLAGS}")
    assert (ran.status, words in ran.err, Path("runs").exists()) == (2, True, False)


def test_a_sol_beside_an_instance_gives_its_gap(gafwa):
    Path("set").mkdir()
    Path("set/line.vrp").write_text(
        "NAME: line\nTYPE: CVRP\nDIMENSION: 3\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 10 0\n3 40 0\nDEMAND_SECTION\n1 0\n2 1\n3 1\nEOF\n"
    )
    # Two routes cost 20 + 80, and one route costs 80.
    Path("set/line.sol").write_text("Route #1: 1\nRoute #2: 2\n")
    assert gafwa(f"batch set {FLAGS}").out.splitlines()[1].split()[-2] == "-20.00"
    assert solve_many("set", **QUICK).costs.tolist() == [80]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cvrp100", "mdvrptw100", "ovrpb100", "mdvrpmbltw100"])
def test_the_published_sets_come_near_their_reference_costs(data, name):
    arrays = {key: array[:8] for key, array in np.load(data / "sets" / f"{name}.npz").items()}
    lines = (data / "sets" / "pyvrp-costs.csv").read_text().splitlines()
    known = [float(line.split(",")[2]) for line in lines if line.startswith(f"{name},")][:8]
    results = solve_many(arrays, population=2, rounds=10_000, backend="cpu")
    assert [result.cost.total for result in results if result.feasible] == results.costs.tolist()
    assert abs((results.costs / known).mean() - 1) < 0.012
