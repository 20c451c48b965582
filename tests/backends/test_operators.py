"""The paper's operators, against their textbook forms."""

import numpy as np
import pytest

from gpu_gafwa.backends.cpu.paper.breed import PaperPopulation, breed, build_wheel
from gpu_gafwa.backends.cpu.paper.explode import allot, explode
from gpu_gafwa.backends.ranking import ranked
from gpu_gafwa.search.paper import breeding
from gpu_gafwa.search.settings import Settings
from tests.cases import random_genes, random_instance


def flock_of(costs, sites=9, offspring=4000, **options):
    size, scores = len(costs), np.array(costs) << 20
    plan = breeding(Settings.of({"algorithm": "hybrid", "population": size, **options}))
    genes = random_genes(random_instance(1, sites, 3), size)
    order, wheel = ranked(scores, np.arange(size)), np.zeros(size, np.int64)
    build_wheel(scores, wheel)
    return PaperPopulation(
        plan, genes, scores, order, wheel, np.zeros((offspring, 2, sites), np.int16), wheel * 0
    )


def offspring(population):
    breed(
        population,
        np.zeros(population.genes.shape[2], np.uint16),
        1,
        1,
        0,
        len(population.offspring),
    )
    return population.offspring


def pmx(own, other, low, high):
    mapping = dict(zip(other[0, low:high], own[0, low:high], strict=True))
    child = own.copy()
    for column, site in enumerate(own[0]):
        while site in mapping and not low <= column < high:
            site = mapping[site]
        child[0, column] = site
    child[:, low:high] = other[:, low:high]
    return child.tobytes()


def test_offspring_are_exactly_the_pmx_children():
    population = flock_of([5, 5], crossover=1, mutation=0)
    cuts = [(low, high) for high in range(1, 10) for low in range(high)]
    textbook = {pmx(a, b, *cut) for a in population.genes for b in population.genes for cut in cuts}
    assert {child.tobytes() for child in offspring(population)} == textbook


@pytest.mark.parametrize(
    ("selection", "shares"),
    [("roulette", [4 / 7, 2 / 7, 1 / 7]), ("tournament", [5 / 9, 3 / 9, 1 / 9])],
)
def test_parents_are_drawn_in_the_right_shares(selection, shares):
    population = flock_of([100, 200, 400], crossover=0, mutation=0, selection=selection)
    children = offspring(population)
    drawn = [(children == parent).all(axis=(1, 2)).mean() for parent in population.genes]
    assert drawn == pytest.approx(shares, abs=0.02)


def test_mutation_swaps_two_genes():
    population = flock_of([1, 10**9], crossover=0, mutation=0.5)
    moved = (offspring(population) != population.genes[0]).any(axis=1).sum(axis=1)
    assert set(moved) == {0, 2}
    assert (moved == 2).mean() == pytest.approx(0.5 * 8 / 9, abs=0.03)


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        # The best gets all 30 sparks, cut to 24, and radius 1. The worst gets the fewest, and 20.
        (range(100, 200), {(0, 1): 24, (99, 20): 10}),
        ([7] * 100, {(0, 10): 15, (99, 10): 15}),
        # Four fireworks share 60 sparks as 30:24:6:0, and a radius of 40 as 0:4:16:20.
        ([0, 2, *[5] * 196, 8, 10], {(0, 1): 24, (1, 4): 24, (198, 16): 10, (199, 20): 10}),
    ],
)
def test_sparks_and_radii_follow_equations_17_to_19(costs, expected):
    sources = np.zeros((200, 2), np.int32)
    count = allot(flock_of(list(costs)), sources)
    pairs, counts = np.unique(sources[:count], axis=0, return_counts=True)
    assert dict(zip(map(tuple, pairs.tolist()), counts.tolist(), strict=True)) == expected


def test_sparks_are_chromosomes_that_differ_from_their_firework():
    population = flock_of([1, 2], sites=30, offspring=1001)
    explode(population, np.tile(np.int32([0, 5]), (1000, 1)), 3, (1, 1), 0, 1000)
    sparks = population.offspring[1:]
    assert (np.sort(sparks[:, 0]) == np.arange(30)).all()
    assert set(sparks[:, 1].ravel()) == {0, 1, 2}
    assert (sparks != population.genes[0]).any(axis=(1, 2)).mean() > 0.95
