"""The paper's explosions. The twin of `kernels/paper/explode.cuh`."""

from gpu_gafwa.backends.cpu.compiler import entry, inline
from gpu_gafwa.backends.cpu.paper.moves import copy, make_move
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.packing.arrays import Genes, Ints, Records
from gpu_gafwa.backends.packing.layout import INFEASIBLE, MOVE_BITS


@inline
def _firework(order: Ints, index: int) -> int:
    """The row of a firework. They are the best chromosome, the worst, the second best and so on."""
    return order[len(order) - 1 - (index >> 1) if index & 1 else index >> 1]


@entry
def allot(plan: Records, costs: Ints, order: Ints, rows: Ints, radii: Ints) -> int:
    """Give each spark its firework and radius, by equations 17 to 19. Returns their count."""
    breeding = plan[0]
    best, worst = INFEASIBLE, 0
    for index in range(breeding.fireworks):
        cost = costs[_firework(order, index)]
        best, worst = min(best, cost), max(worst, cost)
    unit = ((worst - best) >> 20) + 1
    spread, above = (worst - best) // unit, 0
    for index in range(breeding.fireworks):
        above += (costs[_firework(order, index)] - best) // unit
    even, count = spread == 0, 0
    below_worst = breeding.fireworks * (spread + even) - above
    above += breeding.fireworks * even
    for index in range(breeding.fireworks):
        row = _firework(order, index)
        excess = (costs[row] - best) // unit
        sparks = breeding.spark_sum * (spread - excess + even) // below_worst
        radius = min(max(breeding.radius_sum * (excess + even) // above, 1), breeding.radius)
        for _ in range(min(max(sparks, breeding.fewest), breeding.most)):
            rows[count], radii[count] = row, radius
            count += 1
    return count


@entry
def explode(
    fireworks: tuple[Ints, Ints, Ints],
    moves: tuple[int, int, int],
    key: int,
    sparks: Genes,
    first: int,
    stop: int,
) -> None:
    (genes, rows, radii), (kinds, number, depots) = fireworks, moves
    for slot in range(first, stop):
        if radii[slot]:
            spark_key = draw(key, slot)
            copy(genes[rows[slot]], sparks[slot])
            for move in range(1 + randint(spark_key, 0, radii[slot])):
                move_key = draw(spark_key, move + 1)
                kind = (kinds >> MOVE_BITS * randint(move_key, 0, number)) % 2**MOVE_BITS
                make_move(sparks[slot], kind, depots, move_key)
