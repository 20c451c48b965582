"""What a memetic generation needs to know on either backend."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints, fields_of
from gpu_gafwa.backends.packing.guided_layout import sizes_for
from gpu_gafwa.backends.packing.layout import NONE, Problem
from gpu_gafwa.backends.packing.load_ticks import reload_nodes_in

_LARGEST_DEME = 1024
"""Survival compares all pairs of plans, which with more would take longer than the sparks."""


class Inheritance(NamedTuple):
    """What limits the routes that a child takes over.

    It has at most `slots` routes, and `vehicles` has the count of each type but the idle one.
    `partners` has the other site of a shipment, and for any other site the site itself.
    `substitutes` links alike reload nodes in a cycle, and has NONE for any other site.
    """

    slots: int
    vehicles: Ints
    partners: Ints
    substitutes: Ints


def inheritance_in(problem: Problem) -> Inheritance:
    partners = np.arange(len(problem.sites))
    if "partner" in fields_of(problem.sites):
        partners = np.where(problem.sites["ships"], problem.sites["partner"], partners)
    return Inheritance(
        slots=sizes_for(problem).slots - len(problem.vehicles),
        vehicles=problem.vehicles["count"][: problem.rules["idle"][0]].astype(np.int64),
        partners=partners,
        substitutes=_substitutes(problem),
    )


def _substitutes(problem: Problem) -> Ints:
    substitutes, alike = np.full(len(problem.sites), NONE), defaultdict(list)
    for node in np.flatnonzero(reload_nodes_in(problem)):
        alike[problem.sites[node].tobytes()].append(node)
    for nodes in alike.values():
        substitutes[nodes] = np.roll(nodes, -1)
    return substitutes


def deme_size(population: int) -> int:
    """How many rows compete with each other for survival. Fathers come from every deme."""
    demes = -(-population // _LARGEST_DEME)
    return -(-population // demes)
