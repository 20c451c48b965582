"""What the kernels of `kernels/memetic` know of each run."""

from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np

from gpu_gafwa.backends.cuda.bundles import Memory, Rows
from gpu_gafwa.backends.mating import deme_size, inheritance_in
from gpu_gafwa.backends.packing.arrays import struct
from gpu_gafwa.backends.packing.guided_layout import Chromosomes, ExchangeSizes, GuidedConfig
from gpu_gafwa.backends.packing.layout import GENE, Problem

PARENT_ROUTE = struct(int32="first size orders vehicle")
"""A parent's route, whose sites begin in the column `first`. All but reloads are `orders`."""

CHOICE = struct(int32="shared turn")
"""A route in one attempt. Some of its sites are `shared` with the other parent's set. It joined its
own set in this `turn`, or has NONE.
"""


class Mating(NamedTuple):
    """A run's `Chromosomes`, with the scores and ends of its offspring, and working memory.

    The parents are set aside while their children are educated. Each has `used` of its row of
    `routes`. Each attempt at an exchange has two rows of `choices` and one of `free`. The figures
    are those of `ExchangeSizes`, of `Inheritance` and of a `Step`.
    """

    seed: int
    size: int
    deme: int
    sites: int
    limits: int
    spacing: int
    fewest: int
    most: int
    attempts: int
    slots: int
    vehicles: Annotated[Memory, "const i64*"]
    partners: Annotated[Memory, "const i64*"]
    substitutes: Annotated[Memory, "const i64*"]
    genes: Annotated[Memory, "Gene*"]
    ends: Annotated[Memory, "u16*"]
    rates: Annotated[Memory, "i64*"]
    offspring: Annotated[Memory, "const Gene*"]
    offspring_ends: Annotated[Memory, "const u16*"]
    offspring_rates: Annotated[Memory, "const i64*"]
    scores: Annotated[Memory, "const i64*"]
    parent_genes: Annotated[Memory, "Gene*"]
    parent_ends: Annotated[Memory, "u16*"]
    parent_rates: Annotated[Memory, "i64*"]
    parent_scores: Annotated[Memory, "const i64*"]
    links: Annotated[Memory, "Gene*"]
    routes: Annotated[Memory, "ParentRoute*"]
    used: Annotated[Memory, "int*"]
    route_of: Annotated[Memory, "u16*"]
    choices: Annotated[Memory, "Choice*"]
    free: Annotated[Memory, "int*"]
    is_placed: Annotated[Memory, "u16*"]
    distances: Annotated[Memory, "u16*"]


def mating_for(
    problem: Problem,
    config: GuidedConfig,
    chromosomes: Chromosomes,
    offspring_ends: Memory,
    scores: Memory,
) -> Mating:
    """Its working memory is yet to be allocated, and so is given as `Rows`."""
    inheritance = inheritance_in(problem)
    return Mating(
        seed=config.seed,
        size=config.size,
        deme=deme_size(config.size),
        sites=len(problem.sites),
        limits=len(config.rates),
        spacing=0,
        **_sizes_in(config)._asdict(),
        **inheritance._asdict(),
        genes=chromosomes.genes,
        ends=chromosomes.ends,
        rates=chromosomes.rates,
        offspring=chromosomes.offspring,
        offspring_ends=offspring_ends,
        offspring_rates=chromosomes.offspring_rates,
        scores=scores,
        **_working_memory(problem, config),
    )


def bytes_for_each(problem: Problem, config: GuidedConfig) -> float:
    """The memory that a firework needs for breeding, if it breeds."""
    if not config.exchange:
        return 0
    return sum(rows.nbytes for rows in _working_memory(problem, config).values()) / config.size


def _working_memory(problem: Problem, config: GuidedConfig) -> dict[str, Any]:
    sites, slots = len(problem.sites), inheritance_in(problem).slots
    gene, u16, int32, int64 = map(np.dtype, (GENE, np.uint16, np.int32, np.int64))
    of_parent = partial(Rows, config.size)
    of_plan = partial(Rows, 2 * config.size)
    of_attempt = partial(Rows, config.size * _sizes_in(config).attempts)
    return {
        "parent_genes": of_parent(2 * sites, gene),
        "parent_ends": of_parent(sites, u16),
        "parent_rates": of_parent(len(config.rates), int64),
        "parent_scores": Rows(1, config.size, int64),
        "links": of_plan(2 * sites, gene),
        "routes": of_parent(slots, PARENT_ROUTE),
        "used": of_parent(1, int32),
        "route_of": of_parent(sites, u16),
        "choices": of_attempt(2 * slots, CHOICE),
        "free": of_attempt(len(problem.vehicles), int32),
        "is_placed": of_parent(sites, u16),
        "distances": of_plan(2 * deme_size(config.size), u16),
    }


def _sizes_in(config: GuidedConfig) -> ExchangeSizes:
    assert config.exchange
    return config.exchange
