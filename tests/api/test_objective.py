"""A user's own objective, and the `context` of a user's functions."""

import itertools
import json

import numpy as np
import pytest

from gpu_gafwa import Evaluator, InputError, Search, operators, solve, solve_many
from gpu_gafwa.search.parts import parts_of_plan
from tests.cases import random_instance, trail, worked_example

INSTANCE = random_instance(4, 30, 3).changed(vehicles=12, parking=30)
HYBRID = {"algorithm": "hybrid", "population": 21, "generations": 8, "backend": "cpu"}


def carbon(parts):
    return parts.cost + 0.5 * parts.load_distance


@pytest.mark.parametrize("algorithm", ["ga", "fwa", "hybrid"])
@pytest.mark.parametrize("instance", [INSTANCE, INSTANCE.changed(vehicles=2)])
def test_the_cost_as_an_objective_gives_the_usual_run(algorithm, instance):
    options = HYBRID | {"algorithm": algorithm}
    own = solve(instance, **options, objective=lambda parts: parts.cost)
    assert trail(own) == trail(solve(instance, **options))
    assert own.objective == own.cost.total


@pytest.mark.parametrize(
    "objective",
    [
        lambda parts: parts.load_distance,
        lambda parts: 1e-15 * parts.late + 1e-18 * parts.distance,
        lambda parts: 1e15 * parts.duration,
        lambda parts: parts.arrival.max(axis=1),
    ],
)
def test_the_least_of_all_chromosomes_is_found_in_any_unit(objective):
    instance = worked_example(vehicles=4, parking=4)
    every = itertools.product(itertools.permutations(range(4)), itertools.product((0, 1), repeat=4))
    parts = Evaluator(instance, "cpu").parts(list(every))
    least = objective(parts)[parts.feasible].min()
    result = solve(instance, **HYBRID | {"generations": 60}, objective=objective)
    assert result.objective == pytest.approx(least, rel=1e-6, abs=0)
    assert result.history[-1].cost == pytest.approx(least, rel=1e-6, abs=0)


def test_the_results_objective_is_that_of_the_plain_scorers_amounts():
    result = solve(INSTANCE, **HYBRID, objective=carbon)
    carried = parts_of_plan(INSTANCE, result.plan)["load_distance"][0]
    assert result.objective == result.cost.total + 0.5 * carried
    assert result.to_dict()["objective"] == result.objective


def test_a_feasible_plan_beats_one_with_a_lower_objective():
    """Each of five sites fills a vehicle, and the objective would have them all from one depot."""
    instance = random_instance(1, 5, 2).changed(vehicles=3, parking=5, capacity=15)

    def from_the_first_depot(parts):
        return parts.leg[:, 0] + 1000.0 * parts.feasible

    assert solve(instance, **HYBRID, objective=from_the_first_depot).feasible


def test_a_cheaper_warm_start_does_not_displace_a_better_plan():
    options = HYBRID | {"generations": 100}
    cheap = solve(INSTANCE, **options)
    light = solve(INSTANCE, **options, warm_start=cheap, objective=lambda p: p.load_distance)
    assert light.cost.total > cheap.cost.total
    assert light.objective < parts_of_plan(INSTANCE, cheap.plan)["load_distance"][0]


def test_a_search_shows_and_stops_by_the_objective():
    search = Search(INSTANCE, **HYBRID, objective=carbon)
    search.replace([0], operators.reverse(search.population[:1], 1))
    parts = Evaluator(INSTANCE, "cpu").parts(search.population)
    assert parts.feasible.any()
    assert search.costs[parts.feasible] == pytest.approx(carbon(parts)[parts.feasible])
    with pytest.raises(InputError, match="`objective` cannot change"):
        search.change(objective="cost")
    target = 0.97 * search.costs.min()
    result = solve(INSTANCE, **HYBRID | {"generations": 500}, objective=carbon, target=target)
    assert result.run.stopped_by == "target"
    assert result.cost.total < result.objective <= target


def test_a_checkpoint_resumes_with_its_objective(tmp_path):
    options = HYBRID | {"objective": lambda p: 1e6 * p.late + p.distance}
    file = tmp_path / "run.npz"
    solve(INSTANCE, **options | {"generations": 3}, checkpoint=file)
    with pytest.raises(InputError, match="give that option again"):
        solve(INSTANCE, **HYBRID, checkpoint=file)
    assert trail(solve(INSTANCE, **options, checkpoint=file)) == trail(solve(INSTANCE, **options))


def test_a_gpu_finds_the_same_and_keeps_its_population(gpu):
    def objective(parts):
        return carbon(parts) + parts.load.max(axis=1)

    options = HYBRID | {"generations": 3, "objective": objective}
    search = Search(INSTANCE, **options | {"backend": "cuda"})
    search.step()
    if gpu:
        gpu.ledger.clear()
    while not search.done:
        search.step()
    if gpu:
        # Each generation may send back its best chromosome, and a few figures.
        assert sum(stage["to_host"] for stage in gpu.ledger.values()) < 3 * (4 * 30 + 60)
    on_cpu = solve(INSTANCE, **options)
    assert (trail(search.result()), search.result().objective) == (trail(on_cpu), on_cpu.objective)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"algorithm": "guided"}, "guided lowers the cost, and takes no `objective`"),
        ({"improve": 5}, "`improve` lowers the cost"),
        ({"objective": "carbon"}, "cost or module:function"),
        ({"objective": lambda parts: -parts.cost}, "must be 0 or more"),
        ({"objective": lambda parts: parts.cost * np.nan}, "one is nan"),
        ({"objective": lambda parts: parts.leg}, r"numbers in a row, not .* shape \(8, 30\)"),
    ],
)
def test_what_cannot_be_an_objective_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(INSTANCE, **HYBRID | {"objective": carbon} | options)


@pytest.mark.parametrize("healthy_calls", [4, 10])
def test_an_objective_that_fails_leaves_the_best_plan_so_far(healthy_calls):
    """The first call sets the scale, nine score the generations, and the next is for the result."""
    calls = itertools.count()

    def failing(parts):
        if next(calls) >= healthy_calls:
            raise KeyError("late")
        return carbon(parts)

    with pytest.raises(KeyError) as raised:
        solve(INSTANCE, **HYBRID, objective=failing)
    unbroken = solve(INSTANCE, **HYBRID | {"generations": healthy_calls - 2}, objective=carbon)
    assert raised.value.result.plan == unbroken.plan
    assert raised.value.result.objective == pytest.approx(unbroken.objective)


def test_many_runs_sweep_an_objective():
    results = solve_many(INSTANCE, **HYBRID, objective=["cost", carbon])
    alone = [solve(INSTANCE, **HYBRID, objective=each).objective for each in ("cost", carbon)]
    assert [result.objective for result in results] == alone


def test_the_command_names_records_and_replays_an_objective(gafwa, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "green.py").write_text("def fuel(parts):\n    return parts.load_distance\n")
    line = "solve demo --algorithm ga --generations 5 --objective green:fuel -o plan.json"
    printed, plan = gafwa(line).out, json.loads((tmp_path / "plan.json").read_text())
    assert f"Objective {plan['objective']:.8g} (green:fuel)" in printed
    assert "give that option again" in gafwa("replay plan.json").err
    assert "identical" in "".join(gafwa("replay plan.json --objective green:fuel")[1:])


def test_a_context_has_the_instance_its_legs_and_the_parents_costs():
    evaluate, seen = Evaluator(INSTANCE, "cpu"), {}

    def select(costs, count, seed, context):
        seen["selection"] = context.costs.tolist() == costs.tolist()
        return operators.roulette(costs, count, seed)

    def cross(mothers, fathers, seed, *, context):
        seen["parents"] = [evaluate(mothers).tolist(), evaluate(fathers).tolist()]
        seen["crossover"] = context.costs.tolist() == seen["parents"]
        return mothers

    def mutate(children, seed, context=None):
        seen["mutation"] = context.costs.tolist() == seen["parents"]
        return children

    def explode(fireworks, radii, seed, context):
        seen["explosion"] = context.costs.tolist() == evaluate(fireworks).tolist()
        seen["context"] = context
        return fireworks

    own = {"crossover_operator": cross, "mutation_operator": mutate, "explosion_operator": explode}
    solve(INSTANCE, **HYBRID, selection=select, **own)
    assert all(seen[name] for name in ("selection", "crossover", "mutation", "explosion"))
    context, site, depot = seen["context"], INSTANCE.sites[7], INSTANCE.depots[2]
    assert context.instance.sites == INSTANCE.sites
    assert context.legs[7, 30 + 2] == pytest.approx(np.hypot(site.x - depot.x, site.y - depot.y))
