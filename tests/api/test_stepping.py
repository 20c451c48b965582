"""`Search`, the count of evaluations, and what is tracked."""

import itertools
import pickle

import numpy as np
import pytest

from gpu_gafwa import Evaluator, InputError, Search, read, score, solve, solve_many, write_plan
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from tests.cases import random_genes, random_instance, trail, with_trips

INSTANCE = random_instance(4, 30, 3)
HYBRID = {"algorithm": "hybrid", "population": 20, "generations": 12}
GUIDED = {"population": 3, "chain": 30, "generations": 12}
BOTH = pytest.mark.parametrize("options", [HYBRID, GUIDED], ids=["hybrid", "guided"])


def finished(search):
    while not search.done:
        search.step()
    return search.result()


@BOTH
def test_stepping_and_looking_give_what_solve_gives(options):
    search, seen = Search(INSTANCE, **options), []
    assert search.population.shape == (options["population"], 2, 30)
    while not search.done:
        seen.append(search.step().generation)
        assert search.costs.shape == search.feasible.shape == (options["population"],)
        search.result()
    assert (seen, search.step()) == (list(range(13)), None)
    assert trail(search.result()) == trail(solve(INSTANCE, **options))


def test_the_population_is_a_view_that_cannot_be_spoilt():
    search = Search(INSTANCE, **HYBRID)
    population, before = search.population, search.population.copy()
    finished(search)
    assert (population != before).any()
    assert search.costs.tolist() == Evaluator(INSTANCE)(population).tolist()
    with pytest.raises(ValueError, match="read-only"):
        population[0, 0, 0] = 1


@BOTH
def test_migrants_keep_their_costs_and_can_become_the_best(options):
    home, abroad = Search(INSTANCE, **options), Search(INSTANCE, **options | {"generations": 300})
    while abroad.step().generation < 100 or not abroad.feasible.any():
        pass
    best = np.lexsort([abroad.costs, ~abroad.feasible])[:2]
    home.replace([2, 0], abroad.population[best])
    assert home.costs[[2, 0]] == pytest.approx(abroad.costs[best])
    assert home.result().cost.total == pytest.approx(abroad.costs[best[0]])
    assert finished(home).run.steered


@pytest.mark.slow
@pytest.mark.parametrize("trips", [False, True])
def test_a_guided_search_restarts_from_chromosomes_that_overrun_the_fleet(trips):
    instance = with_trips(INSTANCE, 1, {"reloads"}) if trips else INSTANCE
    search = Search(instance.changed(vehicles=3), **GUIDED)
    sites = search.population.shape[2]
    search.replace(range(3), random_genes(random_instance(1, sites, 3), 3))
    assert (np.sort(search.population[:, 0]) == np.arange(sites)).all()
    assert not {"missed", "repeated", "vehicles"} & {v.rule for v in finished(search).violations}


@pytest.mark.slow
def test_a_larger_guided_search_shows_the_users_numbers_of_sites():
    """Above 256 sites the search numbers them by position."""
    instance = generate(Recipe(sites=300, depots=2))
    search = Search(instance, population=2, generations=1)
    finished(search)
    (sites, kinds), costs = search.population[0], search.costs
    stops = np.flatnonzero(kinds >= 2**14) + 1
    parts = zip(np.split(sites, stops), kinds[stops - 1] - 2**14, strict=False)
    routes = [instance.route(kind, part.tolist(), 0) for part, kind in parts]
    assert score(instance, routes).cost.total < 1.5 * costs[0]
    search.replace([1], search.population[:1])
    assert search.costs[1] == costs[0]


@BOTH
@pytest.mark.parametrize(
    ("rows", "spoil", "words"),
    [
        ([0, 0], 0, "must all differ"),
        ([0, 99], 0, "one is 99"),
        ([0], 0, "2 integers"),
        ([0, 1], 1, "has site 30"),
    ],
)
def test_bad_migrants_are_refused_and_change_nothing(options, rows, spoil, words):
    search = Search(INSTANCE, **options)
    with pytest.raises(InputError, match=words):
        search.replace(rows, random_genes(INSTANCE, 2) + np.array([[spoil], [0]]))
    assert trail(finished(search)) == trail(solve(INSTANCE, **options))


@pytest.mark.parametrize(
    ("options", "change"),
    [(HYBRID, {"mutation": 0.7, "gap": 0.5, "moves": ["swap"]}), (GUIDED, {"removed": 3})],
)
def test_a_change_before_the_first_children_is_as_if_given_at_the_start(options, change):
    search = Search(INSTANCE, **options)
    search.change(**change)
    assert trail(finished(search)) == trail(solve(INSTANCE, **options | change))
    assert trail(search.result()) != trail(solve(INSTANCE, **options))


def test_a_larger_budget_revives_a_search_and_its_population_stays():
    search = Search(INSTANCE, **HYBRID)
    finished(search)
    search.change(generations=40)
    assert trail(finished(search)) == trail(solve(INSTANCE, **HYBRID | {"generations": 40}))
    assert not search.result().run.steered
    with pytest.raises(InputError, match="`population` cannot change"):
        search.change(population=30)


def test_a_steered_run_is_not_replayed(gafwa):
    search = Search(read("demo"), **HYBRID)
    search.change(mutation=0.5)
    write_plan(finished(search), "plan.json")
    assert "cannot be replayed" in gafwa("replay plan.json").err


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        # 20 at first, and then 18 children in each generation.
        ({"algorithm": "ga", "population": 20, "evaluations": 100}, [20, 38, 56, 74, 92, 110]),
        # The better firework gets 24 sparks, and the worse 10.
        ({"algorithm": "hybrid", "population": 20, "evaluations": 100}, [20, 72, 124]),
        ({"algorithm": "ga", "population": 10, "improve": 4, "evaluations": 100}, [10, 55, 100]),
        ({"population": 2, "chain": 20, "evaluations": 100}, [0, 40, 80, 100]),
    ],
)
def test_evaluations_are_counted_and_end_a_run(options, expected):
    seen = []
    result = solve(INSTANCE, progress=lambda now: seen.append(now.evaluations), **options)
    assert (seen, result.run.evaluations, result.run.stopped_by) == (
        expected,
        expected[-1],
        "evaluations",
    )


def test_progress_still_unpacks_as_four_values():
    [point] = solve(INSTANCE, algorithm="ga", generations=0).history
    generation, _, _, _ = point
    assert (generation, pickle.loads(pickle.dumps(point)).evaluations) == (0, 100)


def broken_pairs(one, other):
    def arcs(chromosome):
        for depot in set(chromosome[1]):
            yield from itertools.pairwise(
                [f"D{depot}", *chromosome[0, chromosome[1] == depot], f"D{depot}"]
            )

    kept = {frozenset(arc) for arc in arcs(other)}
    return np.mean([frozenset(arc) not in kept for arc in arcs(one) if not isinstance(arc[0], str)])


def test_mean_and_diversity_are_those_of_the_population():
    search = Search(INSTANCE, **HYBRID | {"population": 9}, track=("mean", "diversity"))
    while not search.done:
        now = search.step()
        pairs = itertools.combinations(search.population, 2)
        assert now.diversity == pytest.approx(np.mean([broken_pairs(*pair) for pair in pairs]))
        assert now.mean == pytest.approx(search.costs.mean())
    assert [point.generation for point in search.result().history] == list(range(13))


@BOTH
def test_what_is_tracked_is_kept_by_a_checkpoint_and_changes_no_plan(options, tmp_path):
    def measures(result):
        return [(p.generation, p.cost, p.evaluations, p.mean, p.diversity) for p in result.history]

    options = options | {"stagnation": 5, "track": ["diversity", "mean"]}
    search = Search(INSTANCE, **options, checkpoint=tmp_path / "c.npz", checkpoint_every=0)
    for _ in range(4):
        search.step()
    whole = solve(INSTANCE, **options)
    assert measures(solve(INSTANCE, checkpoint=tmp_path / "c.npz")) == measures(whole)
    assert whole.plan == solve(INSTANCE, **options | {"track": None}).plan


def test_a_first_population_may_be_an_array():
    genes = random_genes(INSTANCE, 6)
    assert (Search(INSTANCE, algorithm="ga", first_population=genes).population == genes).all()
    larger = Search(INSTANCE, algorithm="ga", first_population=genes, population=9).population
    assert (len(larger), (larger[:6] == genes).all()) == (9, True)
    options = {"algorithm": "ga", "first_population": genes, "generations": 3}
    assert trail(solve_many(INSTANCE, seeds=2, **options)[0]) == trail(solve(INSTANCE, **options))
    with pytest.raises(InputError, match="`first_population`: Chromosome 0 has site 30"):
        solve(INSTANCE, algorithm="ga", first_population=genes + 1)


@pytest.mark.slow
@pytest.mark.parametrize("options", [HYBRID, GUIDED | {"chain": 3}], ids=["hybrid", "guided"])
def test_steering_on_a_gpu_is_as_on_the_cpu(gpu, options):
    def steered(backend):
        search = Search(
            INSTANCE, **options | {"generations": 3}, backend=backend, track="mean,diversity"
        )
        search.replace([1], search.population[:1])
        search.step()
        search.replace([0, 2], random_genes(INSTANCE, 2))
        search.change(stagnation=9)
        history = [(p.cost, p.mean, p.diversity, p.evaluations) for p in finished(search).history]
        return history, search.population, search.costs

    (history, population, costs), on_cpu = steered("cuda"), steered("cpu")
    assert history == on_cpu[0]
    assert (population.get() == on_cpu[1]).all() and (costs.get() == on_cpu[2]).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sparks": 60}, "`sparks` 60 acts as 24"),
        ({"max_sparks": 40}, "`max_sparks` 40 acts as 30"),
        ({"tournament_size": 3}, "no effect unless `selection` is tournament"),
        ({"crossover": 0, "crossover_operator": "ox"}, "no effect while `crossover` is 0"),
        ({"algorithm": "fwa", "improve": 5}, "fwa does not use `improve`"),
        ({"sparks": 20}, ""),
        ({"sparks": 60, "population": 1000}, ""),
    ],
)
def test_an_option_that_can_have_no_effect_is_named(caplog, options, words):
    solve(INSTANCE, **{"algorithm": "hybrid", "generations": 1} | options)
    assert words in caplog.text and bool(words) == bool(caplog.text)
