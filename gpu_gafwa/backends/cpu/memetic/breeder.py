"""Crossover and survival for a whole population of plans."""

import numpy as np

from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.memetic.srex import ROUTE, SIDE, Mating, Terms, make_children
from gpu_gafwa.backends.cpu.memetic.survival import choose_survivors, write_links
from gpu_gafwa.backends.cpu.workers import Workers, padded_zeros
from gpu_gafwa.backends.mating import Inheritance, deme_size, inheritance_in
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.guided_layout import ExchangeSizes, Plans
from gpu_gafwa.backends.packing.layout import GENE, Problem

_MOTHERS_IN_TASK = 6
"""Fewer children are made sooner than another thread wakes."""


class CpuBreeder:
    """Making one compiles its code."""

    def __init__(self, problem: Problem, sizes: ExchangeSizes, workers: Workers) -> None:
        inheritance = inheritance_in(problem)
        self._terms, self._workers = Terms(0, *sizes, slots=inheritance.slots), workers
        self._matings = [_mating(inheritance) for _ in range(workers.threads)]
        mating, rows, deadline = self._matings[0], np.zeros(0, np.int64), workers.deadline
        self._substitutes = substitutes = inheritance.substitutes
        self._write_links = prepare(deadline, write_links, mating.genes, substitutes, mating.links)
        self._choose_survivors = prepare(deadline, choose_survivors, mating.links, 0, rows, rows)
        self._make_children = prepare(deadline, make_children, mating, self._terms, 0, 0)

    def children(self, parents: Plans, key: int) -> tuple[Plans, int]:
        """A child for each parent, and the most sites that one of them has pending."""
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
        """As many plans as there are parents: the best of each deme that are `spacing` apart."""
        both = Plans(*map(np.concatenate, zip(parents, children, strict=True)))
        size, chosen = len(parents.genes), np.empty(len(parents.genes), np.int64)
        deme = deme_size(size)

        def task(_: int, index: int) -> None:
            rows = np.arange(index * deme, min((index + 1) * deme, size))
            members = np.append(rows, size + rows)
            order, taken = members[both.scores[members].argsort(kind="stable")], np.empty_like(rows)
            links = self._links(both.genes[order])
            self._choose_survivors(links, spacing, np.empty_like(order), taken)
            chosen[rows] = order[taken]

        self._workers.each(task, -(-size // deme), stoppable=False)
        return Plans(*(array[chosen] for array in both))

    def _links(self, genes: Genes) -> Ints:
        links = np.empty_like(genes)
        self._write_links(genes, self._substitutes, links)
        return links


def _mating(inheritance: Inheritance) -> Mating:
    """One thread's working memory, with an empty population."""
    _, vehicles, partners, substitutes = inheritance
    sites = len(partners)
    genes, ends = np.zeros((0, 2, sites), GENE), np.zeros((0, sites), np.uint16)
    return Mating(
        genes=genes,
        ends=ends,
        links=genes,
        child_genes=genes,
        child_ends=ends,
        vehicles=vehicles,
        partners=partners,
        substitutes=substitutes,
        free=padded_zeros(len(vehicles), np.int64),
        sides=padded_zeros(2, SIDE),
        routes=padded_zeros(2 * sites, ROUTE).reshape(2, -1),
        route_of=padded_zeros(2 * sites, np.int32).reshape(2, -1),
        is_placed=padded_zeros(sites, np.bool_),
    )
