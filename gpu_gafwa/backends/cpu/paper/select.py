"""Roulette and tournament selection. The twin of `kernels/paper/select.cuh`."""

from gpu_gafwa.backends.cpu.compiler import entry, unsigned
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.backends.packing.layout import UNUSED


@entry
def build_wheel(costs: Ints, wheel: Ints) -> None:
    """The roulette wheel: running totals of 1 / cost, in integers that resolve the cheapest to a
    part in 2**18.
    """
    least = UNUSED
    for cost in costs:
        least = min(least, cost)
    shift = total = 0
    while least >> shift >= 2**19:
        shift += 1
    for row in range(len(costs)):
        # Division rounds alike on every device, and is far quicker in floats.
        total += int(2.0**38 / ((costs[row] >> shift) + 1)) + 1
        wheel[row] = total


@entry
def roulette(wheel: Ints, key: int, parents: Ints, first: int, stop: int) -> None:
    for parent in range(first, stop):
        ball, row, size = draw(draw(key, parent), 0) % wheel[len(wheel) - 1], 0, len(wheel)
        while size > 1:
            half = size >> 1
            row += half * (wheel[unsigned(row + half - 1)] <= ball)
            size -= half
        parents[parent] = row


@entry
def tournament(order: Ints, entrants: int, key: int, parents: Ints, first: int, stop: int) -> None:
    for parent in range(first, stop):
        best, own = len(order), draw(key, parent)
        for entrant in range(entrants):
            best = min(best, randint(own, entrant, len(order)))
        parents[parent] = order[best]
