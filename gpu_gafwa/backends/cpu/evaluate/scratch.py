"""One thread's working memory for decoding a chromosome."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cpu.workers import padded_zeros
from gpu_gafwa.backends.packing import layout
from gpu_gafwa.backends.packing.arrays import Ints, Records, struct
from gpu_gafwa.backends.packing.layout import Problem
from gpu_gafwa.backends.packing.limits import cargo_columns, split_layers

STOP = struct(int64="label entry", int32="driven soonest", uint16="site marked")
"""A site in its route. It is reached after `driven` of driving and service, and at `soonest` if the
vehicle leaves as early as it may. `optimal_split` explains `label` and `entry`.
"""


class Scratch(NamedTuple):
    """`stops` lists the sites by their type of vehicle. Only the optimal split has `sizes`."""

    stops: Records
    starts: Ints
    routes: Records
    depot_states: Records
    load: Records
    sizes: Ints


def scratch_for(problem: Problem) -> Scratch:
    sites, depots = len(problem.sites), len(problem.depots)
    return Scratch(
        padded_zeros(sites, STOP),
        padded_zeros(len(problem.vehicles) + 1, np.uint32),
        padded_zeros(sites, layout.DECODED_ROUTE),
        padded_zeros(depots, layout.DEPOT_STATE),
        padded_zeros(1, struct(arrays={"cargo": cargo_columns(problem)})),
        np.zeros((split_layers(problem), sites), np.uint16),
    )
