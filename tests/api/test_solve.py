import signal
from dataclasses import replace

import pytest

from gpu_gafwa import Depot, InputError, Instance, Route, Site, read, score, solve
from gpu_gafwa.api.solving import replay
from gpu_gafwa.deadline import Deadline, Stopped
from gpu_gafwa.search.run import SearchRun
from gpu_gafwa.stopwatch import Stopwatch
from tests.cases import MODES, random_instance, roomy, trail


@pytest.fixture(scope="module")
def demo():
    return read("demo")


@pytest.mark.parametrize("algorithm", ["guided", "hybrid", "ga", "fwa"])
def test_every_algorithm_improves_and_is_seeded(demo, algorithm):
    options = {"algorithm": algorithm, "generations": 8 if algorithm == "guided" else 300}
    result = solve(demo, **options)
    assert result.feasible
    assert result.cost.total < 0.95 * result.history[0].cost
    assert result.history[-1].cost == pytest.approx(result.cost.total, rel=1e-4)
    assert trail(solve(demo, **options)) == trail(result) != trail(solve(demo, seed=2, **options))


def test_the_papers_algorithms_start_from_one_population(demo):
    plans = [solve(demo, algorithm=name, generations=0).plan for name in ("ga", "fwa", "hybrid")]
    assert plans[0] == plans[1] == plans[2]


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", [f"{group}{k}" for group in "AB" for k in range(1, 6)])
def test_hybrid_ends_feasible_on_the_papers_instances(name):
    result = solve(name, algorithm="hybrid", backend="cpu")
    assert (result.feasible, result.run.generations) == (True, 5000)


def test_a_million_chromosomes():
    result = solve(
        random_instance(1, 6, 2),
        algorithm="hybrid",
        population=10**6,
        generations=1,
        first_population="random",
    )
    assert result.run.generations == 1
    assert len(result.history) == 1, "A million random chromosomes hold the best of so few."


def test_stagnation_and_target(demo):
    stalled = solve(demo, algorithm="hybrid", stagnation=7)
    assert stalled.run.stopped_by == "stagnation"
    assert stalled.run.generations == stalled.history[-1].generation + 7
    reached = solve(demo, target=9500)
    assert (reached.run.stopped_by, reached.feasible) == ("target", True)
    assert reached.cost.total <= 9500 < reached.history[-2].cost


class Ticking(Stopwatch):
    """A stopwatch that gains a hundredth of a second at each look, whatever the machine does."""

    looks = 0

    @property
    def seconds(self):
        self.looks += 1
        return self.looks / 100


@pytest.mark.parametrize("algorithm", ["guided", "hybrid"])
def test_a_time_limited_run_stops_in_time_and_replays(gpu, algorithm):
    instance = random_instance(1, 15, 2)
    options = {"algorithm": algorithm, "backend": "cpu", "threads": 1, "population": 3, "chain": 9}
    result = SearchRun(instance, options | {"time_limit": 1.0}, Deadline(Ticking())).finish()
    assert result.run.stopped_by == "time limit"
    assert 1.0 <= result.run.timings.setup + result.run.timings.search < 1.1
    assert algorithm == "hybrid" or result.run.cooling[-1][1] > 100
    for placement in ({"backend": "cuda"}, {"backend": "cpu", "threads": 2}):
        assert trail(replay(instance, result.run, placement, Deadline())) == trail(result)


def test_ctrl_c_returns_the_best_plan_so_far(demo):
    def interrupt(now):
        if now.generation == 3:
            signal.raise_signal(signal.SIGINT)

    result = solve(demo, generations=10**6, progress=interrupt)
    assert (result.run.stopped_by, result.run.generations) == ("interrupt", 3)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_run_stopped_in_its_set_up_still_visits_every_site(demo):
    class AtOnce(Deadline):
        def check(self):
            raise Stopped("time limit")

    result = SearchRun(demo, {}, AtOnce()).finish()
    assert result.run.generations == -1
    assert sorted(id for route in result.routes for id in route.sites) == sorted(demo.site_index)
    assert replay(demo, result.run, {}, Deadline()).plan == result.plan


@pytest.mark.parametrize("algorithm", ["guided", "hybrid"])
def test_a_warm_start_is_never_made_worse(demo, algorithm):
    good = solve(demo, generations=40)
    again = solve(demo, algorithm=algorithm, warm_start=good, generations=0, seed=5)
    assert again.cost.total <= good.cost.total


def test_a_broken_warm_start_is_mended(demo):
    ids = list(demo.site_index)
    start = [Route("Harbour", [id, ids[0]], "Harbour") for id in ids[:40]]
    assert {"vehicles", "parking", "missed", "repeated"} <= {
        v.rule for v in score(demo, start).violations
    }
    assert solve(demo, warm_start=start, generations=5).feasible


@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize("style", ["plane", "metres"])
def test_a_change_of_units_changes_no_route(windows, style):
    before = roomy(random_instance(4, 25, 3, windows, style))
    time, length, load, money = 60, 1609.344, 0.1, 0.01

    def scaled(place, **factors):
        return replace(place, **{name: getattr(place, name) * f for name, f in factors.items()})

    where = {"x": length, "y": length}
    limits = {
        "capacity": load,
        "max_duration": time,
        "max_distance": length,
        "opens": time,
        "closes": time,
    }
    prices = {"early_price": money / time, "late_price": money / time}
    after = Instance(
        [
            scaled(d, **where, **limits, fixed_cost=money, distance_cost=money / length)
            for d in before.depots
        ],
        [
            scaled(s, **where, demand=load, service=time, earliest=time, latest=time)
            for s in before.sites
        ],
        scaled(
            before.rules, **prices, early_tolerance=time, late_tolerance=time, speed=length / time
        ),
        *(() if style == "plane" else (before.distances * length, before.times * time)),
    )
    one, other = (solve(instance, generations=3) for instance in (before, after))
    assert [route.sites for route in one.routes] == [route.sites for route in other.routes]
    assert other.cost.total == pytest.approx(one.cost.total * money)


def test_a_depot_that_needs_goods_is_served_from_another():
    depots = [Depot("A", 0, 0), Depot("B", 50, 0)]
    result = solve(Instance(depots, [Site("A", demand=1, at_depot="A")]), generations=2)
    assert [(route.start_depot, route.end_depot) for route in result.routes] == [("B", "A")]


def test_an_impossible_instance_says_why_and_gives_its_best(demo, caplog):
    result = solve(demo, capacity=20, time_limit=600)
    assert "No feasible plan exists" in caplog.text
    assert (result.feasible, result.run.generations) == (False, 20)
    assert "capacity" in {violation.rule for violation in result.violations}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"population": 1, "algorithm": "ga"}, "`population` must be at least 2"),
        ({"seed": 1.5}, "`seed` must be a whole number"),
        ({"time_limit": float("nan")}, "finite"),
        ({"generation": 5}, "did you mean generations"),
        ({"min_sparks": 30}, "must not be more than"),
        ({"warm_start": [Route("Harbour", ["nobody"], "Harbour")]}, "names site nobody"),
    ],
)
def test_bad_options_are_named(demo, options, words):
    with pytest.raises(InputError, match=words):
        solve(demo, **options)
