"""Crossover and survival for a whole population of plans on the host."""

import numpy as np

from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.memetic.srex import ROUTE, SIDE, Mating, Terms, make_children
from gpu_gafwa.backends.cpu.memetic.survival import choose_survivors, write_links
from gpu_gafwa.backends.cpu.workers import Workers, padded_zeros
from gpu_gafwa.backends.packing.arrays import Genes, Ints, fields_of
from gpu_gafwa.backends.packing.guided_layout import ExchangeSizes, Plans, sizes_for
from gpu_gafwa.backends.packing.layout import GENE, Problem

_MOTHERS_IN_TASK = 6
"""Fewer children are made sooner than another thread wakes."""


class CpuBreeder:
    """Implements `protocol.Breeder`. Making one compiles its code."""

    def __init__(self, problem: Problem, sizes: ExchangeSizes, workers: Workers) -> None:
        self._terms = Terms(0, *sizes, slots=sizes_for(problem).slots - len(problem.vehicles))
        self._workers, self._matings = workers, [_mating(problem) for _ in range(workers.threads)]
        mating, rows, deadline = self._matings[0], np.zeros(0, np.int64), workers.deadline
        self._write_links = prepare(deadline, write_links, mating.genes, mating.links)
        self._choose_survivors = prepare(deadline, choose_survivors, mating.links, 0, rows, rows)
        self._make_children = prepare(deadline, make_children, mating, self._terms, 0, 0)

    def children(self, parents: Plans, key: int) -> tuple[Plans, int]:
        genes, ends, size = parents.genes, parents.ends, len(parents.genes)
        children = parents._replace(genes=np.empty_like(genes), ends=np.zeros_like(ends))
        links = self._links(genes)
        terms, pending = self._terms._replace(key=key), list[int]()

        def task(worker: int, index: int) -> None:
            mating = self._matings[worker]._replace(
                genes=genes,
                ends=ends,
                links=links,
                child_genes=children.genes,
                child_ends=children.ends,
            )
            first = index * _MOTHERS_IN_TASK
            stop = min(first + _MOTHERS_IN_TASK, size)
            pending.append(self._make_children(mating, terms, first, stop))

        self._workers.each(task, -(-size // _MOTHERS_IN_TASK))
        return children, max(pending)

    def survivors(self, parents: Plans, children: Plans, spacing: int) -> Plans:
        both = Plans(*map(np.concatenate, zip(parents, children, strict=True)))
        order, chosen = both.scores.argsort(kind="stable"), np.empty(len(parents.genes), np.int64)
        links = self._links(both.genes[order])
        self._choose_survivors(links, spacing, np.empty(len(order), np.int64), chosen)
        return Plans(*(array[order[chosen]] for array in both))

    def _links(self, genes: Genes) -> Ints:
        links = np.empty_like(genes)
        self._write_links(genes, links)
        return links


def _mating(problem: Problem) -> Mating:
    """One thread's working memory, with an empty population."""
    sites, idle = len(problem.sites), problem.rules["idle"][0]
    vehicles = problem.vehicles["count"][:idle].astype(np.int64)
    genes, ends = np.zeros((0, 2, sites), GENE), np.zeros((0, sites), np.uint16)
    partners = np.arange(sites)
    if "partner" in fields_of(problem.sites):
        partners = np.where(problem.sites["ships"], problem.sites["partner"], partners)
    return Mating(
        genes=genes,
        ends=ends,
        links=genes,
        child_genes=genes,
        child_ends=ends,
        vehicles=vehicles,
        partners=partners,
        free=padded_zeros(len(vehicles), np.int64),
        sides=padded_zeros(2, SIDE),
        routes=padded_zeros(2 * sites, ROUTE).reshape(2, -1),
        route_of=padded_zeros(2 * sites, np.int32).reshape(2, -1),
        is_placed=padded_zeros(sites, np.bool_),
    )
