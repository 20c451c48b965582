"""Tours as arrays, in and out, and arrays as a training loop has them."""

from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import Evaluator, InputError, Instance, Route, read, score, solve, solve_many
from tests.cases import random_genes, trail
from tests.io.test_sets import FLAGS, QUICK, one_route, routefinder
from tests.report.test_report import rows_in

WHY = "It comes with the extra tensor-checks."


def vans(count=3, depots=1, **more):
    """Four sites fill a van."""
    return routefinder(count, 10, depots, demand_linehaul=np.full((count, 10), 0.25), **more)


def lengths(arrays, tours, depots=1):
    """Each tour's length, as an environment adds it up: any depot ends the route under way."""
    totals = []
    for places, tour in zip(arrays["locs"].astype(float), tours, strict=True):
        home = here = total = 0
        for place in [*tour, 0]:
            total += np.hypot(*(places[here] - places[home if place < depots else place]))
            home, here = place if place < depots else home, place
        totals.append(total)
    return totals


@pytest.mark.parametrize("depots", [1, 3])
def test_tours_have_the_costs_of_their_plans_and_score_as_those(depots):
    arrays = vans(depots=depots)
    results = solve_many(arrays, **QUICK)
    assert lengths(arrays, results.tours, depots) == pytest.approx(results.costs)
    for row, tour in enumerate(results.tours):
        assert sorted(tour[tour >= depots]) == list(range(depots, depots + 10))
        assert (tour[0] < depots) == (depots > 1)
        assert score(read(arrays, index=row), tour) == results[row].plan


def test_a_salesmans_tour_is_a_cycle():
    arrays = {"locs": vans()["locs"]}
    results = solve_many(arrays, **QUICK)
    assert (np.sort(results.tours) == np.arange(11)).all()
    plan = score(read(arrays, index=0), np.roll(results.tours[0], 4).tolist())
    assert (plan.feasible, plan.cost.total) == (True, pytest.approx(results.costs[0]))


def test_a_plan_that_a_tour_cannot_say_is_refused():
    results = solve_many("demo", **QUICK)
    assert any(route.end_depot != route.start_depot for route in results[0].routes)
    with pytest.raises(InputError, match="ends at another depot"):
        _ = results.tours


def test_each_run_starts_from_its_own_tour_and_ends_no_worse():
    arrays, rng = vans(), np.random.default_rng(1)
    tours = np.array([np.insert(1 + rng.permutation(10), [3, 6, 10, 10], 0) for _ in range(3)])
    results = solve_many(arrays, warm_start=tours, seeds=2, **QUICK)
    for run, result in enumerate(results):
        alone = solve(arrays, index=run // 2, warm_start=tours[run // 2], seed=1 + run % 2, **QUICK)
        assert trail(result) == trail(alone)
        assert result.run.warm_start[0].sites == tuple(map(str, tours[run // 2, :3]))
    assert (results.costs < np.repeat(lengths(arrays, tours), 2)).all()
    again = solve_many(arrays, warm_start=results, seeds=2, population=2, rounds=1)
    assert (again.costs <= results.costs).all()


def test_a_cheaper_tour_that_is_overfull_is_mended():
    results = solve_many(vans(1), warm_start=[solve_many(routefinder(1), **QUICK)[0]], **QUICK)
    assert (results.feasible[0], len(results[0].routes) > 1) == (True, True)


def test_polishing_shares_launches(gpu):
    arrays, options = vans(2), {"population": 2, "chain": 2, "generations": 2}
    tours = [[1, 2, 3, 0, 4, 5, 6, 0, 7, 8, 9, 10], None]
    on_gpu, on_cpu = (
        solve_many(arrays, warm_start=tours, backend=backend, **options)
        for backend in ("cuda", "cpu")
    )
    assert on_gpu.tours.tolist() == on_cpu.tours.tolist()
    assert on_gpu[0].run.timings.search == on_gpu[1].run.timings.search


def test_a_bad_tour_fails_alone_and_a_wrong_count_at_once():
    good = [1, 2, 3, 0, 4, 5, 6, 0, 7, 8, 9, 10]
    results = solve_many(vans(), warm_start=[good, [1, 11], [-1]], **QUICK)
    assert results.feasible.tolist() == [True, False, False]
    assert "place 11, and places run from 0 to 10" in results.errors[1]
    assert not results.tours[1].any()
    for one_plan in (results[0], good, np.array([good]), [Route("0", ["1"], "0")]):
        with pytest.raises(InputError, match="has 1 plan, and needs one for each of 3 instances"):
            solve_many(vans(), warm_start=one_plan, **QUICK)


@pytest.mark.slow
def test_a_batch_writes_tours_that_are_references_and_warm_starts(gafwa):
    np.savez("set.npz", **(arrays := vans()))
    np.savez("other.npz", **arrays | {"locs": arrays["locs"] ** 3})
    gafwa(f"batch set.npz {FLAGS} --seeds 2")
    file = "runs/set_sol_gafwa.npz"
    written, costs = np.load(file), [float(row["best"]) for row in rows_in("runs/summary.csv")]
    assert lengths(arrays, written["actions"]) == pytest.approx(costs, abs=1e-5)
    assert -written["costs"] == pytest.approx(costs, abs=1e-5)
    assert gafwa(f"batch set.npz {FLAGS} --seeds 2").status == 0
    gafwa(f"batch set.npz {FLAGS}2 --references {file} --warm-start {file}")
    for row, cost in zip(rows_in("runs2/runs.csv"), costs, strict=True):
        assert float(row["cost"]) <= float(row["reference"]) == cost
    assert "has no cost for other-0" in gafwa(f"batch other.npz {FLAGS}3 --references {file}").err
    assert "above the reference cost" in gafwa(f"report runs --references {file}").out
    assert "the best cost found here" in gafwa(f"report runs3 --references {file}").out
    assert f"Cost {costs[1]:.2f}" in gafwa(f"check set.npz {file} --index 1").out


def test_a_batch_gives_no_set_one_plan_for_all_its_rows(gafwa):
    np.savez("set.npz", **vans())
    np.savez("two.npz", actions=np.ones((2, 3), int))
    gafwa("solve set.npz --index 0 --generations 1 -o plan.json")
    for start, words in (("plan.json", "This is one plan"), ("two.npz", "It has 2 tours")):
        ran = gafwa(f"batch set.npz {FLAGS} --warm-start {start}")
        assert (ran.status, words in ran.err, Path("runs").exists()) == (2, True, False)


def test_loads_that_were_cast_up_from_float32_give_the_same_instance(tmp_path):
    single = routefinder()
    double = {key: array.astype(float) for key, array in single.items()}
    assert read(double, index=1).fingerprint == read(single, index=1).fingerprint
    places, loads = double["locs"][0], double["demand_linehaul"][0].tolist()
    assert sum(loads) > 1
    assert one_route(
        Instance.from_arrays(places[:1], places[1:], demand=loads, capacity=1)
    ).feasible
    rows = [f"{k},site,{k},0,{load!r}," for k, load in enumerate(loads)]
    (file := tmp_path / "t.csv").write_text(
        "\n".join(["id,type,x,y,demand,capacity", "D,depot,0,1,,1", *rows])
    )
    assert one_route(read(file)).feasible


def test_loads_that_are_exact_in_float32_stay_as_they_are():
    loads = np.full((3, 10), 41 / 2048)
    arrays = routefinder() | {"demand_linehaul": loads, "vehicle_capacity": np.ones(3)}
    instance = read(arrays, index=0)
    assert (instance.sites[0].demand, instance.depots[0].capacity) == (41 / 2048, 1)


def rl4co(kind=np.float32):
    rng = np.random.default_rng(1)
    return {
        "depot": rng.integers(0, 64, (3, 2)).astype(kind) / 64,
        "locs": rng.integers(0, 64, (3, 20, 2)).astype(kind) / 64,
        "demand": (rng.integers(1, 10, (3, 20)) / 30).astype(kind),
    }


def fingerprints(arrays):
    return [read(arrays, index=row).fingerprint for row in range(3)]


@pytest.mark.parametrize("kind", ["float64", "float32", "float16", "bfloat16"])
def test_pytorch_tensors_with_gradients_in_any_float_type(kind):
    torch = pytest.importorskip("torch", reason=WHY)
    batch = {
        key: torch.tensor(array).to(getattr(torch, kind)).requires_grad_() * 1
        for key, array in rl4co().items()
    }
    assert fingerprints(batch) == fingerprints(rl4co())
    instance = Instance.from_arrays(
        batch["depot"][:1], batch["locs"][0], demand=batch["demand"][0], capacity=torch.ones(())
    )
    assert [site.demand for site in instance.sites] == rl4co(float)["demand"][0].tolist()


def test_tensors_serve_as_tours_populations_and_matrices():
    torch = pytest.importorskip("torch", reason=WHY)
    cold, instance = solve_many(rl4co(), **QUICK), read(rl4co(), index=0)
    actions = torch.from_numpy(cold.tours)
    assert (solve_many(rl4co(), warm_start=actions, **QUICK).costs <= cold.costs).all()
    assert score(instance, actions[0]).cost.total == cold.costs[0]
    evaluate, genes = Evaluator(instance, "cpu"), random_genes(instance, 2)
    assert evaluate(torch.from_numpy(genes)).tolist() == evaluate(genes).tolist()
    legs = torch.full((3, 3), 2.0, requires_grad=True)
    assert one_route(Instance.from_arrays(1, 2, distances=legs, model="classic")).cost.total == 6


def test_the_state_after_a_reset_is_its_instance():
    torch = pytest.importorskip("torch", reason=WHY)
    from tensordict import TensorDict

    given = {key: torch.tensor(array) for key, array in rl4co().items()}
    state = {
        "locs": torch.cat([given["depot"][:, None], given["locs"]], 1),
        "capacity": torch.full((3, 1), 30.0),
        "vehicle_capacity": torch.ones(3, 1),
        **{
            key: torch.zeros(3, 1)
            for key in ("current_node", "used_capacity", "done", "terminated")
        },
        **{key: torch.zeros(3, 21, dtype=torch.bool) for key in ("visited", "action_mask")},
    }
    assert fingerprints(TensorDict(given | state, batch_size=[3])) == fingerprints(rl4co())


@pytest.mark.parametrize("kind", ["float32", "bfloat16"])
def test_jax_arrays(kind):
    jax = pytest.importorskip("jax", reason=WHY)
    batch = {key: jax.numpy.asarray(array, kind) for key, array in rl4co().items()}
    assert fingerprints(batch) == fingerprints(rl4co())


def test_an_array_that_speaks_only_dlpack():
    class Foreign:
        def __init__(self, array):
            self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__

    assert fingerprints({k: Foreign(array) for k, array in rl4co().items()}) == fingerprints(
        rl4co()
    )
