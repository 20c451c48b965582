"""Crossover and survival for a whole population of plans on the host."""

import numpy as np

from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.memetic.srex import ROUTE, SIDE, Mating, Terms, make_children
from gpu_gafwa.backends.cpu.memetic.survival import choose_survivors, write_links
from gpu_gafwa.backends.packing.guided_layout import ExchangeSizes, Plans, sizes_for
from gpu_gafwa.backends.packing.layout import GENE, Array, Problem
from gpu_gafwa.deadline import Deadline


class CpuBreeder:
    """Implements `protocol.Breeder`. Making one compiles its code."""

    def __init__(self, problem: Problem, sizes: ExchangeSizes, deadline: Deadline) -> None:
        self._vehicles = problem.vehicles["count"].astype(np.int64)
        self._terms = Terms(0, *sizes, slots=sizes_for(problem).slots - len(problem.vehicles))
        genes, rows = np.zeros((0, 2, len(problem.sites)), GENE), np.zeros(0, np.int64)
        self._write_links = prepare(deadline, write_links, genes, genes)
        self._choose_survivors = prepare(deadline, choose_survivors, genes, 0, rows, rows)
        mating = self._mating(genes, np.zeros(genes.shape[::2], np.uint16))
        self._make_children = prepare(deadline, make_children, mating, self._terms)

    def children(self, parents: Plans, key: int) -> tuple[Plans, int]:
        mating = self._mating(parents.genes, parents.ends)
        most_pending = self._make_children(mating, self._terms._replace(key=key))
        return parents._replace(genes=mating.child_genes, ends=mating.child_ends), most_pending

    def survivors(self, parents: Plans, children: Plans, spacing: int) -> Plans:
        both = Plans(*map(np.concatenate, zip(parents, children, strict=True)))
        order, chosen = both.scores.argsort(kind="stable"), np.empty(len(parents.genes), np.int64)
        links = self._links(both.genes[order])
        self._choose_survivors(links, spacing, np.empty(len(order), np.int64), chosen)
        return Plans(*(array[order[chosen]] for array in both))

    def _links(self, genes: Array) -> Array:
        links = np.empty_like(genes)
        self._write_links(genes, links)
        return links

    def _mating(self, genes: Array, ends: Array) -> Mating:
        sites = genes.shape[2]
        return Mating(
            genes,
            ends,
            self._links(genes),
            child_genes=np.empty_like(genes),
            child_ends=np.zeros_like(ends),
            vehicles=self._vehicles,
            free=np.empty_like(self._vehicles),
            sides=np.empty(2, SIDE),
            routes=np.empty((2, sites), ROUTE),
            route_of=np.empty((2, sites), np.int32),
            is_placed=np.empty(sites, np.bool_),
        )
