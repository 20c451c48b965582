from dataclasses import replace

import pytest

from gpu_gafwa import Depot, Instance, Site, solve
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.model.scoring.diagnosis import obstacles
from tests.cases import MODES, worked_example


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vehicles": 1, "capacity": 7}, "need 16 in all, and the whole fleet holds 14"),
        ({"capacity": 3}, "demand of sites 1 (4 against 3), 2"),
        ({"windows": "hard"}, "in time for site 4 (60 against 50)"),
        ({"max_duration": 124}, "time to serve site 4 (125 against 124)"),
        ({"max_distance": 119}, "distance to serve site 4 (120 against 119)"),
        (
            {"parking": 1, "capacity": 7},
            "2 parking spaces, and the vehicles that can use them hold 14",
        ),
        ({"parking": 0}, "No vehicle has a parking space"),
        ({"vehicles": 0}, "No depot has a vehicle"),
    ],
)
def test_proofs_name_sites_and_amounts(changes, words):
    [proof] = obstacles(worked_example(**changes))
    assert words in proof


def test_limits_that_are_just_met_prove_nothing():
    assert not obstacles(worked_example(vehicles=1, parking=1, capacity=8, max_duration=125))


def test_a_way_through_another_site_counts():
    # Site 2 has no road to or from the depot, but lies between sites 1 and 3.
    no = 1e9
    roads = [[0, 1, no, 1], [1, 0, 1, no], [no, 1, 0, 1], [1, no, 1, 0]]
    instance = Instance.from_arrays(1, 3, distances=roads, max_distance=4)
    assert not obstacles(instance)
    assert "site 2 (4 against 3)" in obstacles(instance.changed(max_distance=3))[0]


def test_a_lone_depot_cannot_serve_itself():
    instance = Instance([Depot("D", 0, 0)], [Site("D", demand=1, at_depot="D")])
    assert "none can serve site D; add a depot" in obstacles(instance)[0]


@pytest.mark.parametrize("layout", ["uniform", "clustered"])
def test_generated_instances_are_seeded_and_solvable(layout):
    recipe = Recipe(sites=40, layout=layout)
    instance = generate(recipe)
    assert instance.fingerprint == generate(recipe).fingerprint
    assert instance.fingerprint != generate(replace(recipe, seed=2)).fingerprint
    assert all(solve(instance, windows=mode, generations=5).feasible for mode in MODES)
