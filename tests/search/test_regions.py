"""One plan of a large instance. Sizes are cut down here, so that small instances count as large."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_gafwa import Evaluator, InputError, Instance, Route, read, solve
from gpu_gafwa.backends.cpu.lin_kernighan import shorten, tour_for
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.search.budget import Device
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.large.spatial_index import SpatialIndex
from gpu_gafwa.search.regions.layout import Crews, laid_out
from gpu_gafwa.search.regions.stems import discount_at, with_cheaper_stems
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.tuning import REGIONS, Tuning
from tests.cases import MODES, random_instance, roomy, trail, tune_regions

QUICK = {"chain": 300, "generations": 12, "backend": "cpu"}


@pytest.fixture
def small_regions(monkeypatch):
    tune_regions(monkeypatch, above=70, size=24, whole_routes=(6, 100, 100, 100), long_route=12)


def plain(sites=120, depots=2, **values):
    points = np.random.default_rng(1).uniform(0, 100, (sites + depots, 2))
    return Instance.from_arrays(
        points[:depots], points[depots:], **{"demand": 1, "capacity": 25} | values
    )


def one_way():
    instance = plain()
    places = np.arange(len(instance.places))
    distances = instance.legs(places[:, None], places[None])[0] * (1 + 0.3 * np.tri(len(places)))
    return replace(instance, distances=distances)


KINDS = {
    **{mode: lambda mode=mode: generate(Recipe(sites=120)).changed(windows=mode) for mode in MODES},
    "plain": plain,
    "closed": lambda: plain(routes="closed", rounding="round"),
    "few vehicles and spaces": lambda: plain(depots=5, vehicles=1, parking=1),
    "short routes": lambda: plain(max_distance=250),
    "unlike prices": lambda: plain(distance_cost=[1, 3]),
    "one way": one_way,
    "globe": lambda: replace(
        plain(),
        sites=[replace(s, y=s.y - 50) for s in plain().sites],
        depots=[replace(d, y=0) for d in plain().depots],
        geographic=True,
    ),
    "tour": lambda: plain(depots=1, vehicles=1, capacity=None),
}


@pytest.mark.parametrize(
    "kind",
    [k if k in ("soft", "plain") else pytest.param(k, marks=pytest.mark.slow) for k in KINDS],
)
def test_the_plan_improves_and_the_running_total_is_the_scorers(small_regions, kind):
    result = solve(KINDS[kind](), threads=2, **QUICK)
    assert (result.feasible, result.run.settings["population"]) == (True, 1)
    assert result.cost.total == pytest.approx(result.history[-1].cost, rel=1e-4)
    assert result.cost.total < result.history[0].cost
    assert trail(solve(KINDS[kind](), threads=1, **QUICK)) == trail(result)


@pytest.mark.parametrize("kind", ["soft", "plain", "tour"])
@pytest.mark.parametrize("width", [{"lanes": 5}, {"lanes": 24, "crew": 3}], ids=["lone", "dealt"])
def test_a_gpu_gives_the_same_plan(gpu, small_regions, kind, width):
    options = {**width, "chain": 4, "generations": 2}
    on_gpu, on_cpu = (solve(KINDS[kind](), backend=name, **options) for name in ("cuda", "cpu"))
    assert (on_gpu.run.backend, trail(on_gpu)) == ("cuda", trail(on_cpu))


def test_a_gpu_rebuilds_regions_with_too_many_routes_as_the_cpu_does(gpu, small_regions):
    start = [Route("D1", [str(k), str(k + 1)], "D1") for k in range(1, 40, 2)]
    options = {"warm_start": start, "lanes": 8, "crew": 2, "chain": 4, "generations": 3}
    on_gpu, on_cpu = (
        solve(plain(vehicles=3, parking=4), backend=name, **options) for name in ("cuda", "cpu")
    )
    assert trail(on_gpu) == trail(on_cpu)
    assert len(on_gpu.history) > 1


def test_all_regions_go_to_a_gpu_in_the_same_launches(stand_in, small_regions):
    def work(lanes):
        settings = Settings.of({"backend": "cuda", "lanes": lanes, "crew": 2})
        population = start_engine(plain(sites=300, capacity=5), settings, Deadline()).population
        stand_in.ledger.clear()
        population.advance(Step(1, rounds=3))
        return population.sparks, stand_in.ledger["other"].copy()

    (few, small), (many, large) = work(8), work(16)
    assert (few, many) == (3 * 8, 3 * 16)
    assert (large["launches"], large["syncs"]) == (small["launches"], 1)


@pytest.mark.parametrize(
    ("crews", "regions", "dealt"),
    [
        (40, 40, (40, 32)),
        (40, 30, (20, 64)),  # With one crew each, ten would be idle.
        (40, 14, (13, 96)),
        (40, 2, (2, 640)),
        (1, 12, (12, 32)),
    ],
)
def test_crews_are_dealt_out_so_that_few_are_idle(crews, regions, dealt):
    assert Crews(32, crews).dealt(regions) == dealt


@pytest.mark.parametrize(
    ("sites", "options", "regions", "chain"),
    [
        (1000, {}, 2, 400),
        (10_000, {}, 20, 3000),
        (10_000, {"time_limit": 2}, 20, 500),
        (10_000, {"time_limit": 0.2}, 20, 50),
        (10_000, {"rounds": 64_000}, 20, 1000),
        (100_000, {}, 40, 6000),
    ],
)
def test_a_t4_gets_as_many_regions_as_fill_it(sites, options, regions, chain):
    settings, layout = laid_out(Settings.of(options), sites, Device(2, 1280, 10_000))
    assert (layout.at_once, settings.chain, settings.chains.lanes) == (regions, chain, 1280)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("fleet", [lambda instance: instance, roomy], ids=["tight", "roomy"])
def test_any_rules_give_a_whole_plan_with_the_scorers_verdict(small_regions, fleet, seed):
    instance = fleet(random_instance(seed, 90, 4, MODES[seed % 4], ["plane", "gaps"][seed % 2]))
    result = solve(instance, **QUICK)
    assert sorted(id for route in result.routes for id in route.sites) == sorted(
        instance.site_index
    )
    assert result.feasible == result.history[-1].feasible
    if fleet is roomy:
        assert result.feasible
        assert result.cost.total == pytest.approx(result.history[-1].cost, rel=1e-3)


def test_a_warm_start_with_too_many_routes_and_missing_sites_is_mended(small_regions):
    instance = plain(vehicles=3, parking=4)
    start = [Route("D1", [str(k), str(k + 1)], "D1") for k in range(1, 40, 2)]
    assert solve(instance, warm_start=start, repair=20_000, **QUICK | {"generations": 40}).feasible


@pytest.mark.parametrize("kind", ["soft", "plain"])
def test_a_checkpoint_resumes_to_the_same_plan(small_regions, tmp_path, kind):
    options = QUICK | {"cooling": 12, "checkpoint": tmp_path / "run.npz"}
    solve(KINDS[kind](), **options | {"generations": 5})
    resumed, whole = solve(KINDS[kind](), **options), solve(KINDS[kind](), **QUICK)
    assert (trail(resumed), resumed.run.sparks) == (trail(whole), whole.run.sparks)


@pytest.mark.slow
def test_a_timed_run_replays(gafwa):
    gafwa("generate --sites 1200 -o big.csv")
    assert "population 1," in gafwa("solve big.csv --time-limit 1.5 -o plan.json").out
    assert "identical plan" in gafwa("replay plan.json --threads 1").err


def test_past_the_table_of_all_pairs_only_regions_go_on():
    instance = plain(sites=21_000, capacity=50)
    assert solve(instance, generations=1, chain=100, backend="cpu").feasible
    for options in ({"algorithm": "hybrid"}, {"population": 2}):
        with pytest.raises(InputError, match="Only `algorithm` guided with no `population`"):
            solve(instance, **options)
    with pytest.raises(InputError, match="20,000"):
        Evaluator(instance)


def test_neighbours_reach_across_the_date_line():
    instance = Instance.from_arrays([(0, 0)], [(179.9, 10), (170, 10), (-179.9, 10)])
    assert SpatialIndex(replace(instance, geographic=True), np.arange(3)).nearest(
        np.array([0]), 3
    ).tolist() == [[0, 2, 1]]


def test_a_polished_ring_is_the_circle_and_keeps_its_ends():
    angles = np.r_[0, np.random.default_rng(1).permutation(58) + 1, 59] * 2 * np.pi / 60
    points = np.exp(1j * angles)
    tour = tour_for(np.rint(1e4 * abs(points[:, None] - points)).astype(np.int32))
    shorten(tour, 1, 0, 50)
    assert set(np.rint(abs(np.diff(angles[tour.order])) * 60 / 2 / np.pi)) <= {1, 59}


def test_a_large_matrix_is_kept_once_and_narrow():
    instance = Instance.from_arrays(1, 2100, distances=np.ones((2101, 2101)))
    assert instance.distances.dtype == np.float32
    assert instance.changed(capacity=5).distances is instance.distances


@pytest.mark.parametrize(
    ("file", "best", "gap"), [("TSP/pr1002", 259045, 2), ("CVRP/X-n502-k39", 69226, 1)]
)
def test_the_gap_on_a_fixed_budget(data, file, best, gap):
    assert solve(
        read(data / "vrplib" / f"{file}.vrp"), generations=24, backend="cpu"
    ).cost.total < best * (1 + gap / 100)


def test_the_discount_on_stems_fades_to_nothing_and_spares_other_legs():
    hot, cold = Tuning().start_temperature, Tuning().end_temperature
    first, middle, last = (discount_at(t, Tuning()) for t in (hot, (hot + cold) / 2, cold / 2))
    assert first == pytest.approx(REGIONS.stem_discount) and first > middle > last == 0

    problem = pack(read("demo")).problem
    full, sites = problem.legs["distance"].copy(), len(problem.sites)
    cheaper = with_cheaper_stems(problem, 0.5).legs["distance"]
    assert np.array_equal(cheaper[:sites, :sites], full[:sites, :sites])
    assert np.array_equal(cheaper[sites:, :sites], full[sites:, :sites] // 2)
    assert np.array_equal(cheaper[:sites, sites:], full[:sites, sites:] // 2)
    assert np.array_equal(problem.legs["distance"], full)
