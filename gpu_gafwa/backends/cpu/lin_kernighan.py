"""Shortening one long route, by chained Lin and Kernighan (1973) moves between random kicks.

No spark reverses a segment, and a long route needs that. Legs must be symmetric. The stops form a
tour, which is closed by a leg from the last to the first that is never removed.
"""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cpu.compiler import compiled, entry, inline, int64, select
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.packing.arrays import Ints, Records

_NEAREST, _AROUND, _DEPTH, _MOST_REVERSALS = 5, 5, 12, 4096
REVERSALS, WAITING, CHAIN = range(3)


class Tour(NamedTuple):
    """`order` lists the stops and `place` is its inverse. `reversals` is a journal for undoing.

    The stops in `queue` may have an improving move, and `joined` marks those of the chain in
    progress.
    """

    legs: Records
    near: Ints
    order: Ints
    place: Ints
    reversals: Ints
    queue: Ints
    queued: Ints
    joined: Ints
    counts: Ints


def tour_for(legs: Records) -> Tour:
    size = len(legs)
    order, place, queue = (np.arange(size, dtype=np.int32) for _ in range(3))
    near = np.zeros((size, _NEAREST + _AROUND), np.int32)
    reversals, counts = np.zeros((_MOST_REVERSALS + _DEPTH, 4), np.int32), np.array([0, size, 0])
    return Tour(
        legs, near, order, place, reversals, queue, np.ones(size, bool), np.zeros(size, int), counts
    )


@entry
def shorten(tour: Tour, key: int, first: int, stop: int) -> None:
    """Make kicks `first` to `stop`, and keep each that does no harm once it is repaired."""
    for kick in range(first, stop):
        tour.counts[REVERSALS] = 0
        if kick == 0:
            _find_neighbours(tour)
        gain = _kick(tour, draw(key, kick)) if kick else 0
        while tour.counts[WAITING]:
            tour.counts[WAITING] -= 1
            start = tour.queue[tour.counts[WAITING]]
            tour.queued[start] = False
            tour.counts[REVERSALS] *= kick > 0
            for way in range(2 * (tour.counts[REVERSALS] < _MOST_REVERSALS)):
                gain += _improve(tour, start, 2 * way - 1)
        if gain < 0:
            _undo(tour, 0)


@inline
def _find_neighbours(tour: Tour) -> None:
    """List each stop's nearest few, and then its nearest in other directions, which join clusters
    up.
    """
    far, left = 2**31 - 1, tour.joined
    for stop in range(len(tour.legs)):
        legs = tour.legs[stop]
        for other in range(len(legs)):
            left[other] = legs[other]
        left[stop] = far
        for rank in range(_NEAREST + _AROUND):
            nearest = stop
            for other in range(len(legs)):
                nearest = other if left[other] < left[nearest] else nearest
            tour.near[stop, rank], left[nearest] = nearest, far
            hiding = (
                range(rank + 1) if rank == _NEAREST - 1 else range(rank, rank + (rank >= _NEAREST))
            )
            for index in hiding:
                beyond = tour.legs[tour.near[stop, index]]
                for other in range(len(legs)):
                    left[other] = far if beyond[other] < legs[other] else left[other]
    for stop in range(len(left)):
        left[stop] = 0


@inline
def _beside(tour: Tour, stop: int, way: int) -> int:
    place, size = tour.place[stop] + way, len(tour.order)
    return int64(tour.order[place + size * ((place < 0) - (place == size))])


@inline
def _is_fixed(tour: Tour, one: int, other: int) -> bool:
    return abs(one - other) == len(tour.order) - 1


@inline
def _activate(tour: Tour, stop: int) -> None:
    if not tour.queued[stop]:
        tour.queued[stop], tour.queue[tour.counts[WAITING]] = True, stop
        tour.counts[WAITING] += 1


@compiled
def _reverse(tour: Tour, a: int, b: int, c: int, d: int) -> None:
    """Make a c ... b d of a b ... c d, by reversing the shorter side of the tour."""
    size, journal = len(tour.order), tour.reversals[tour.counts[REVERSALS]]
    journal[0], journal[1], journal[2], journal[3] = a, b, c, d
    tour.counts[REVERSALS] += 1
    left, right = int64(tour.place[b]), int64(tour.place[c])
    if _beside(tour, a, 1) != b:
        left, right = right, left
    length = right - left + 1 + size * (right < left)
    if 2 * length > size:
        left, right, length = right + 1, left - 1, size - length
    for _ in range(length >> 1):
        left, right = left - size * (left == size), right + size * (right < 0)
        one, other = tour.order[left], tour.order[right]
        tour.order[left], tour.order[right] = other, one
        tour.place[other], tour.place[one] = left, right
        left, right = left + 1, right - 1


@compiled
def _undo(tour: Tour, kept: int) -> None:
    for index in range(tour.counts[REVERSALS] - 1, kept - 1, -1):
        reversal, tour.counts[REVERSALS] = tour.reversals[index], index
        _reverse(tour, reversal[0], reversal[2], reversal[1], reversal[3])
    tour.counts[REVERSALS] = kept


@compiled
def _improve(tour: Tour, start: int, way: int) -> int:
    """Remove one leg at `start`, try a chain from each new leg in turn, and give the gain."""
    second, before = _beside(tour, start, way), tour.counts[REVERSALS]
    for breadth in range(0 if _is_fixed(tour, start, second) else tour.near.shape[1]):
        if tour.legs[second, tour.near[second, breadth]] >= tour.legs[start, second]:
            break
        tour.counts[CHAIN] += 1
        loose, credit, best, kept = second, int64(tour.legs[start, second]), 0, before
        for depth in range(_DEPTH):
            ranks = (0, tour.near.shape[1]) if depth else (breadth, breadth + 1)
            other, freed = _next_leg(tour, start, loose, credit, *ranks)
            if other < 0:
                break
            credit += tour.legs[other, freed] - tour.legs[loose, other]
            _reverse(tour, start, loose, freed, other)
            tour.joined[other], loose = tour.counts[CHAIN], freed
            if credit - tour.legs[loose, start] > best:
                best, kept = credit - tour.legs[loose, start], tour.counts[REVERSALS]
        _undo(tour, kept)
        if best:
            for index in range(4 * before, 4 * kept):
                _activate(tour, tour.reversals[index >> 2, index & 3])
            return best
    return 0


@inline
def _next_leg(
    tour: Tour, start: int, loose: int, credit: int, first: int, stop: int
) -> tuple[int, int]:
    """The best stop to join the loose end to, and the stop that this sets loose."""
    back, chain = -1 if _beside(tour, start, 1) == loose else 1, tour.counts[CHAIN]
    chosen, chosen_freed, most = -1, -1, -(2**62)
    for rank in range(first, stop):
        other = int64(tour.near[loose, rank])
        if tour.legs[loose, other] >= credit:
            break
        freed = _beside(tour, other, back)
        gain = tour.legs[other, freed] - tour.legs[loose, other]
        fresh = (tour.joined[other] != chain) & (tour.joined[freed] != chain)
        apart = (other != start) & (other != loose) & (freed != loose)
        if fresh & apart & (gain > most) and not _is_fixed(tour, other, freed):
            chosen, chosen_freed, most = other, freed, gain
    return chosen, chosen_freed


@inline
def _kick(tour: Tour, key: int) -> int:
    """Let two segments change places (a double bridge), between three stops that a random walk
    meets.
    """
    a = b = c = stop = randint(key, 0, len(tour.order))
    steps = 2 + randint(key, 1, 24)
    for step in range(2 * steps):
        stop = int64(tour.near[stop, randint(key, step + 2, tour.near.shape[1])])
        b, c = select(step < steps, stop, b), stop
    size = len(tour.order)
    if (tour.place[b] - tour.place[a]) % size > (tour.place[c] - tour.place[a]) % size:
        b, c = c, b
    a2, b2, c2 = _beside(tour, a, 1), _beside(tour, b, 1), _beside(tour, c, 1)
    fixed = _is_fixed(tour, a, a2) | _is_fixed(tour, b, b2) | _is_fixed(tour, c, c2)
    if fixed | (a == b) | (b == c) | (a == c) | (c2 == a):
        return 0
    _reverse(tour, a, a2, c, c2)
    _reverse(tour, a, c, b2, b)
    _reverse(tour, c, b, a2, c2)
    for index in range(12):
        _activate(tour, tour.reversals[index >> 2, index & 3])
    legs = tour.legs
    return int64(legs[a, a2]) + legs[b, b2] + legs[c, c2] - legs[a, b2] - legs[c, a2] - legs[b, c2]
