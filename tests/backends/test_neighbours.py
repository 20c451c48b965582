"""The granular neighbourhoods, beside which a site is priced."""

from gpu_gafwa import read
from gpu_gafwa.backends.packing.neighbours import find_neighbours
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.deadline import Deadline


def best_successor(windows):
    """Sites 0 to 3 stand in a row. Site 0 opens at 100, and only site 3 closes after that."""
    hours = [(100, 110), (90, 95), (90, 95), (100, 200)]
    sites = [
        {"id": f"s{k}", "x": k + 1, "y": 0, "earliest": earliest, "latest": latest}
        for k, (earliest, latest) in enumerate(hours)
    ]
    depots = [{"id": "D", "x": 0, "y": 0}]
    instance = read({"format": 2, "rules": {"windows": windows}, "depots": depots, "sites": sites})
    problem = pack(instance, Deadline()).problem
    found = find_neighbours(problem, 2, 1, 0, 0, Deadline())
    assert found.nearest[0].tolist() == [0, 1]
    return found.successors[0, 0]


def test_a_far_successor_that_is_still_open_outranks_the_nearest_sites():
    assert best_successor("hard") == 3


def test_a_successor_that_may_be_served_late_keeps_its_rank():
    assert best_successor("soft") == 1
