"""Plans that are ranked by their vehicles first, and then by their cost."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

from gpu_gafwa import Depot, InputError, Instance, Rules, Site, score, solve, solve_many
from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.io import instance_json
from gpu_gafwa.search.run import SearchRun
from tests.every_plan import optimum
from tests.search.test_tiny import odd_fleet, odd_instance

QUICK = {"backend": "cpu", "generations": 20}
BEYOND_ANY_COST = 1e9


def zigzag(**rules):
    """Two vehicles drive 44. The windows send a lone one from side to side, for 84."""
    windows = {10: (10, 10), -10: (30, 30), 11: (51, 51), -11: (73, 73)}
    sites = [Site(f"s{x}", x, 0, earliest=a, latest=b) for x, (a, b) in windows.items()]
    depot = Depot("hub", 0, 0, fixed_cost=0, distance_cost=1)
    return Instance([depot], sites, Rules(**{"windows": "hard", **rules}))


def test_a_vehicle_is_saved_and_the_cost_stays_the_users():
    assert solve(zigzag(), **QUICK).cost.total == 44
    result = solve(zigzag(), fewest_vehicles=True, **QUICK)
    assert (len(result.routes), result.cost.total, result.objective) == (1, 84, 184)
    assert result.history[-1].cost == pytest.approx(184)
    assert score(zigzag(), result).cost.total == 84


def test_a_cheaper_warm_start_with_more_vehicles_is_not_kept():
    cheaper = solve(zigzag(), **QUICK)
    assert len(solve(zigzag(fewest_vehicles=True), warm_start=cheaper, **QUICK).routes) == 1


def test_a_target_is_one_for_the_objective():
    instance = zigzag(fewest_vehicles=True)
    assert solve(instance, target=184, **QUICK).run.stopped_by == "target"
    assert solve(instance, target=183, **QUICK).run.stopped_by == "generations"


def test_runs_are_compared_by_their_vehicles_first(gafwa):
    Path("day.json").write_text(instance_json.as_text(zigzag()))
    gafwa("batch day.json --fewest-vehicles --backend cpu --generations 20 --seeds 2 --out runs")
    with Path("runs/summary.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["best"]) for row in csv.DictReader(file)] == [184]
    assert "objective fewest vehicles" in gafwa("report runs").out
    results = solve_many([zigzag(fewest_vehicles=True)], **QUICK)
    assert (results.costs[0], results[0].objective) == (84, 184)


def test_a_stored_plan_checks_and_replays(gafwa):
    Path("day.json").write_text(instance_json.as_text(zigzag()))
    ran = gafwa("solve day.json --fewest-vehicles --backend cpu --generations 20 -o plan.json")
    assert "Objective 184 (fewest vehicles)" in ran.out
    assert json.loads(Path("plan.json").read_text())["cost"]["total"] == 84
    assert "Cost 84.00" in gafwa("check plan.json").out
    assert "Objective 184" in gafwa("replay plan.json").out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"prize": 5}, "prize"),
        ({"use_all_vehicles": True, "vehicles": 2}, "use_all_vehicles"),
        ({"balance": "stops"}, "balance"),
        ({"algorithm": "hybrid", "objective": lambda parts: parts.cost}, "objective"),
    ],
)
def test_another_aim_is_refused(options, cause):
    with pytest.raises(InputError, match=f"`fewest_vehicles` .*`{cause}`"):
        solve(zigzag(), fewest_vehicles=True, **options, **QUICK)


def with_dear_vehicles(instance):
    def dearer(each):
        own = each.fixed_cost
        return each if own is None else replace(each, fixed_cost=own + BEYOND_ANY_COST)

    depots, types = (list(map(dearer, each)) for each in (instance.depots, instance.vehicle_types))
    return replace(instance, depots=depots, vehicle_types=types)


@pytest.mark.slow
@pytest.mark.parametrize("make", [odd_instance, odd_fleet])
def test_tiny_plans_have_the_fewest_vehicles_and_then_the_least_cost(make):
    solved = 0
    for instance in (each for each in map(make, range(40)) if not each.has_prizes):
        if (best := optimum(with_dear_vehicles(instance))) < math.inf:
            result = solve(instance, fewest_vehicles=True, backend="cpu")
            found = len(result.routes), result.cost.total
            assert found == pytest.approx(divmod(best, BEYOND_ANY_COST), abs=0.01)
            solved += 1
    assert solved >= 9


def test_no_firework_saves_vehicles_by_breaking_a_rule():
    """Each site needs its own vehicle. One late route could take them all for a single penalty."""
    sites = [Site(f"s{x}", x, 100, earliest=200, latest=200, service=10) for x in range(30)]
    instance = Instance([Depot("hub", 0, 0)], sites, Rules(windows="hard", fewest_vehicles=True))
    run = SearchRun(instance, QUICK)
    while not run.done:
        run.step()
        assert run.engine.population.scores().max() < INFEASIBLE
