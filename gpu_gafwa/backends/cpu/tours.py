"""Shortening one long route, by chained Lin and Kernighan (1973) moves between random kicks.

A spark never turns a stretch round, and a long route needs that. Legs must be symmetric.
The stops form a ring, closed by a leg from the last to the first that is never removed.
"""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cpu.compiler import compiled, entry, inline, int64, select
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.packing.layout import Array

_NEAREST, _AROUND, _DEPTH, _MOST_TURNS = 5, 5, 12, 4096
TURNS, WAITING, CHAIN = range(3)


class Ring(NamedTuple):
    """`order` lists the stops and `place` is its inverse. `turns` is a journal of reversals.

    The stops in `queue` may have a move, and `joined` marks those of the chain in progress.
    """

    legs: Array
    near: Array
    order: Array
    place: Array
    turns: Array
    queue: Array
    queued: Array
    joined: Array
    counts: Array


def ring_for(legs: Array) -> Ring:
    size = len(legs)
    order, place, queue = (np.arange(size, dtype=np.int32) for _ in range(3))
    near = np.zeros((size, _NEAREST + _AROUND), np.int32)
    turns, counts = np.zeros((_MOST_TURNS + _DEPTH, 4), np.int32), np.array([0, size, 0])
    return Ring(
        legs, near, order, place, turns, queue, np.ones(size, bool), np.zeros(size, int), counts
    )


@entry
def shorten(ring: Ring, key: int, first: int, stop: int) -> None:
    """Make kicks `first` to `stop`, and keep each that does no harm once it is repaired."""
    for kick in range(first, stop):
        ring.counts[TURNS] = 0
        if kick == 0:
            _find_neighbours(ring)
        gain = _kick(ring, draw(key, kick)) if kick else 0
        while ring.counts[WAITING]:
            ring.counts[WAITING] -= 1
            start = ring.queue[ring.counts[WAITING]]
            ring.queued[start] = False
            ring.counts[TURNS] *= kick > 0
            for way in range(2 * (ring.counts[TURNS] < _MOST_TURNS)):
                gain += _improve(ring, start, 2 * way - 1)
        if gain < 0:
            _undo(ring, 0)


@inline
def _find_neighbours(ring: Ring) -> None:
    """The nearest few, and then the nearest in other directions, which join clusters up."""
    far, left = 2**31 - 1, ring.joined
    for stop in range(len(ring.legs)):
        legs = ring.legs[stop]
        for other in range(len(legs)):
            left[other] = legs[other]
        left[stop] = far
        for rank in range(_NEAREST + _AROUND):
            nearest = stop
            for other in range(len(legs)):
                nearest = other if left[other] < left[nearest] else nearest
            ring.near[stop, rank], left[nearest] = nearest, far
            hiding = (
                range(rank + 1) if rank == _NEAREST - 1 else range(rank, rank + (rank >= _NEAREST))
            )
            for index in hiding:
                beyond = ring.legs[ring.near[stop, index]]
                for other in range(len(legs)):
                    left[other] = far if beyond[other] < legs[other] else left[other]
    for stop in range(len(left)):
        left[stop] = 0


@inline
def _beside(ring: Ring, stop: int, way: int) -> int:
    place, size = ring.place[stop] + way, len(ring.order)
    return int64(ring.order[place + size * ((place < 0) - (place == size))])


@inline
def _is_fixed(ring: Ring, one: int, other: int) -> bool:
    return abs(one - other) == len(ring.order) - 1


@inline
def _wake(ring: Ring, stop: int) -> None:
    if not ring.queued[stop]:
        ring.queued[stop], ring.queue[ring.counts[WAITING]] = True, stop
        ring.counts[WAITING] += 1


@compiled
def _turn(ring: Ring, a: int, b: int, c: int, d: int) -> None:
    """Make a c ... b d of a b ... c d, by turning the shorter side of the ring round."""
    size, journal = len(ring.order), ring.turns[ring.counts[TURNS]]
    journal[0], journal[1], journal[2], journal[3] = a, b, c, d
    ring.counts[TURNS] += 1
    left, right = int64(ring.place[b]), int64(ring.place[c])
    if _beside(ring, a, 1) != b:
        left, right = right, left
    length = right - left + 1 + size * (right < left)
    if 2 * length > size:
        left, right, length = right + 1, left - 1, size - length
    for _ in range(length >> 1):
        left, right = left - size * (left == size), right + size * (right < 0)
        one, other = ring.order[left], ring.order[right]
        ring.order[left], ring.order[right] = other, one
        ring.place[other], ring.place[one] = left, right
        left, right = left + 1, right - 1


@compiled
def _undo(ring: Ring, kept: int) -> None:
    for index in range(ring.counts[TURNS] - 1, kept - 1, -1):
        turn, ring.counts[TURNS] = ring.turns[index], index
        _turn(ring, turn[0], turn[2], turn[1], turn[3])
    ring.counts[TURNS] = kept


@compiled
def _improve(ring: Ring, start: int, way: int) -> int:
    """Remove one leg at `start`, try a chain from each new leg in turn, and give the gain."""
    second, before = _beside(ring, start, way), ring.counts[TURNS]
    for breadth in range(0 if _is_fixed(ring, start, second) else ring.near.shape[1]):
        if ring.legs[second, ring.near[second, breadth]] >= ring.legs[start, second]:
            break
        ring.counts[CHAIN] += 1
        loose, credit, best, kept = second, int64(ring.legs[start, second]), 0, before
        for depth in range(_DEPTH):
            ranks = (0, ring.near.shape[1]) if depth else (breadth, breadth + 1)
            other, freed = _next_leg(ring, start, loose, credit, *ranks)
            if other < 0:
                break
            credit += ring.legs[other, freed] - ring.legs[loose, other]
            _turn(ring, start, loose, freed, other)
            ring.joined[other], loose = ring.counts[CHAIN], freed
            if credit - ring.legs[loose, start] > best:
                best, kept = credit - ring.legs[loose, start], ring.counts[TURNS]
        _undo(ring, kept)
        if best:
            for index in range(4 * before, 4 * kept):
                _wake(ring, ring.turns[index >> 2, index & 3])
            return best
    return 0


@inline
def _next_leg(
    ring: Ring, start: int, loose: int, credit: int, first: int, stop: int
) -> tuple[int, int]:
    """The stop to join the loose end to, and the one that this frees."""
    back, chain = -1 if _beside(ring, start, 1) == loose else 1, ring.counts[CHAIN]
    chosen, chosen_freed, most = -1, -1, -(2**62)
    for rank in range(first, stop):
        other = int64(ring.near[loose, rank])
        if ring.legs[loose, other] >= credit:
            break
        freed = _beside(ring, other, back)
        gain = ring.legs[other, freed] - ring.legs[loose, other]
        fresh = (ring.joined[other] != chain) & (ring.joined[freed] != chain)
        apart = (other != start) & (other != loose) & (freed != loose)
        if fresh & apart & (gain > most) and not _is_fixed(ring, other, freed):
            chosen, chosen_freed, most = other, freed, gain
    return chosen, chosen_freed


@inline
def _kick(ring: Ring, key: int) -> int:
    """Let two stretches change places, between three stops that a random walk meets."""
    a = b = c = stop = randint(key, 0, len(ring.order))
    steps = 2 + randint(key, 1, 24)
    for step in range(2 * steps):
        stop = int64(ring.near[stop, randint(key, step + 2, ring.near.shape[1])])
        b, c = select(step < steps, stop, b), stop
    size = len(ring.order)
    if (ring.place[b] - ring.place[a]) % size > (ring.place[c] - ring.place[a]) % size:
        b, c = c, b
    a2, b2, c2 = _beside(ring, a, 1), _beside(ring, b, 1), _beside(ring, c, 1)
    fixed = _is_fixed(ring, a, a2) | _is_fixed(ring, b, b2) | _is_fixed(ring, c, c2)
    if fixed | (a == b) | (b == c) | (a == c) | (c2 == a):
        return 0
    _turn(ring, a, a2, c, c2)
    _turn(ring, a, c, b2, b)
    _turn(ring, c, b, a2, c2)
    for index in range(12):
        _wake(ring, ring.turns[index >> 2, index & 3])
    legs = ring.legs
    return int64(legs[a, a2]) + legs[b, b2] + legs[c, c2] - legs[a, b2] - legs[c, a2] - legs[b, c2]
