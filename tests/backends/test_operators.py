"""The paper's operators, against their textbook forms and on both kinds of array."""

import numpy as np
import pytest

from gpu_gafwa import InputError, operators
from gpu_gafwa.backends import streams
from gpu_gafwa.backends.cpu.paper.explode import allot
from gpu_gafwa.backends.ranking import ranked
from gpu_gafwa.search.paper import breeding
from gpu_gafwa.search.settings import MOVES, Settings
from tests.cases import random_genes, random_instance

MOTHER, FATHER = random_genes(random_instance(1, 9, 3), 2)
MOTHERS, FATHERS = np.tile(MOTHER, (3000, 1, 1)), np.tile(FATHER, (3000, 1, 1))
SEGMENTS = [(low, high) for high in range(1, 10) for low in range(high)]


def kinds_in(population):
    return {np.array(chromosome, np.int16).tobytes() for chromosome in population}


def pmx(low, high):
    mapping = dict(zip(FATHER[0, low:high], MOTHER[0, low:high], strict=True))
    child = MOTHER.copy()
    for column, site in enumerate(MOTHER[0]):
        while site in mapping and not low <= column < high:
            site = mapping[site]
        child[0, column] = site
    child[:, low:high] = FATHER[:, low:high]
    return child


def ox(low, high):
    rest = [gene for gene in np.roll(MOTHER.T, -high, 0) if gene[0] not in FATHER[0, low:high]]
    return np.roll([*FATHER.T[low:high], *rest], low, 0).T


@pytest.mark.parametrize("textbook", [pmx, ox])
def test_children_are_exactly_the_textbook_ones(textbook):
    children = getattr(operators, textbook.__name__)(MOTHERS, FATHERS, 1)
    assert kinds_in(children) == kinds_in(textbook(*segment) for segment in SEGMENTS)


def swap(genes, one, two):
    genes[one], genes[two] = genes[two], genes[one]


def insert(genes, one, two):
    genes.insert(two, genes.pop(one))


def reverse(genes, one, two):
    genes[one : two + 1] = genes[one : two + 1][::-1]


@pytest.mark.parametrize("textbook", [swap, insert, reverse])
def test_mutants_are_exactly_the_textbook_ones(textbook):
    expected = []
    for one, two in np.ndindex(9, 9):
        textbook(genes := list(MOTHER.T), one, two)
        expected.append(np.transpose(genes))
    assert kinds_in(getattr(operators, textbook.__name__)(MOTHERS, 1)) == kinds_in(expected)
    sparks = operators.paper(MOTHERS, np.ones(3000, int), 1, moves=[textbook.__name__])
    assert kinds_in(sparks) == kinds_in(expected)
    assert (MOTHERS == MOTHER).all()


@pytest.mark.parametrize(
    ("select", "costs", "shares"),
    [
        (operators.roulette, [100, 200, 400], [4 / 7, 2 / 7, 1 / 7]),
        (operators.roulette, [1e-9, 1e300, 1e-9], [1 / 2, 0, 1 / 2]),
        # The best of two is the worst row only if both are, and else the second in 3 of 9 draws.
        (operators.tournament, [100, 200, 400], [5 / 9, 3 / 9, 1 / 9]),
        (operators.tournament, [0.5, -3, -7], [1 / 9, 3 / 9, 5 / 9]),
    ],
)
def test_parents_are_drawn_in_the_right_shares(select, costs, shares):
    drawn = np.bincount(select(costs, 8000, 1), minlength=3) / 8000
    assert drawn == pytest.approx(shares, abs=0.02)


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
    plan = breeding(Settings.of({"algorithm": "hybrid", "population": len(costs)}))
    costs, slots = np.array(costs) << 20, np.zeros((2, 200), np.int64)
    count = allot(plan, costs, ranked(costs, np.arange(len(costs))), *slots)
    pairs, counts = np.unique(slots.T[:count], axis=0, return_counts=True)
    assert dict(zip(map(tuple, pairs.tolist()), counts.tolist(), strict=True)) == expected


def test_sparks_are_chromosomes_that_differ_from_their_firework():
    sparks = operators.paper(MOTHERS, np.full(3000, 5), 1, depots=4)
    assert (np.sort(sparks[:, 0]) == np.arange(9)).all()
    assert set(sparks[:, 1].ravel()) == {0, 1, 2, 3}
    assert (sparks != MOTHER).any(axis=(1, 2)).mean() > 0.9


def test_the_hosts_streams_are_those_of_splitmix64():
    """Its first output from the seed 0 is 0xE220A8397B1DCDAF, and we drop the lowest bit."""
    assert streams.draw(0, 0) == 0xE220A8397B1DCDAF >> 1


def test_cupy_arrays_give_the_same_and_stay_on_the_device(gpu):
    import cupy

    mothers, fathers = (random_genes(random_instance(1, 37, 3), 21, seed) for seed in (1, 2))
    costs, radii = np.random.default_rng(1).uniform(1, 9, 21), np.arange(1, 22)
    calls = [
        *((select, costs, 50, 7) for select in (operators.roulette, operators.tournament)),
        *((cross, mothers, fathers.astype(int), 7) for cross in (operators.pmx, operators.ox)),
        *((getattr(operators, name), mothers, 7) for name in ("swap", "insert", "reverse")),
        *((operators.paper, mothers, radii, 7, moves) for moves in (MOVES, MOVES[3:])),
    ]
    for function, *arguments in calls:
        on_gpu = [cupy.asarray(a) if isinstance(a, np.ndarray) else a for a in arguments]
        assert (function(*on_gpu).get() == function(*arguments)).all(), function


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: operators.pmx(MOTHERS, FATHERS[:5], 1), r"fathers.*\(3000, 2, 9\)"),
        (lambda: operators.ox(MOTHERS // 2, FATHERS, 1), "mothers.*no permutation"),
        (lambda: operators.swap(MOTHERS + 1, 1), "has site 9"),
        (lambda: operators.swap(MOTHERS * 1.0, 1), "must hold integers"),
        (lambda: operators.swap(MOTHER, 1), "shape must be"),
        (lambda: operators.swap(MOTHERS, -1), "`seed` must be at least 0"),
        (lambda: operators.roulette([1, 0], 2, 1), "above 0"),
        (lambda: operators.tournament([1, np.nan], 2, 1), "finite"),
        (lambda: operators.paper(MOTHERS, np.zeros(3000, int), 1), "radii must be from 1"),
        (lambda: operators.paper(MOTHERS, [1], 1), "3,000 integers"),
        (lambda: operators.paper(MOTHERS[:1], [1], 1, ["jump"]), "must be one of exchange"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
