"""Selective route exchange, or SREX (Nagata and Kobayashi, 2010).

A child is its mother, with some of her routes exchanged for routes of the father that serve nearly
the same sites. The sites that only one of the two sets serves are left pending.

Each parent may use any node for a reload. So reload nodes count as on no route, and one in a
father's route gives way to a substitute if the child has it already.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, entry, inline, int64
from gpu_gafwa.backends.cpu.memetic.survival import is_broken
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.arrays import Genes, Ints, Mask, Record, Records, struct
from gpu_gafwa.backends.packing.layout import LAST, NONE

MOTHER, FATHER = range(2)

ROUTE = struct(int32="first size orders vehicle shared turn")
"""A parent's route, whose sites begin in the column `first`. The `orders` are those that are no
reloads, and some of them are `shared` with the other parent's set. It joined its own set in this
`turn`, or has NONE.
"""

SIDE = struct(int32="row routes")
"""A parent: its row of the population, and its count of routes."""


class Mating(NamedTuple):
    """A population, the children that it gets, and working memory for one pair of parents.

    `vehicles`, `partners` and `substitutes` are those of `Inheritance`, and `free` has the vehicles
    that a child has not used. `sides`, `routes` and `route_of` have a row for each parent. A
    left-out site is on the route NONE.
    """

    genes: Genes
    ends: Ints
    links: Ints
    child_genes: Genes
    child_ends: Ints
    vehicles: Records
    partners: Ints
    substitutes: Ints
    free: Ints
    sides: Records
    routes: Records
    route_of: Ints
    is_placed: Mask


class Terms(NamedTuple):
    """A generation's `key`, the fields of `ExchangeSizes`, and the most routes in a plan."""

    key: int
    fewest: int
    most: int
    attempts: int
    slots: int


class Exchange(NamedTuple):
    """The sets that grew from the `centre` in some `turns`. `pending` is an estimate of the sites
    that they leave.
    """

    centre: int
    turns: int
    pending: int


@entry
def make_children(mating: Mating, terms: Terms, first: int, stop: int) -> int:
    """Give the mothers in these rows a child each, and return the most sites that one lacks."""
    mating_, most_pending = view(mating), 0
    for row in range(first, stop):
        key = draw(terms.key, row)
        _read_routes(mating_, MOTHER, row)
        wanted = _sites_wanted(mating_, terms, draw(key, 0))
        best = lowest = 0
        for attempt in range(1 + randint(draw(key, 0), 2, terms.attempts)):
            rank = _rank(mating_, _match(mating_, wanted, draw(key, 2 + attempt)))
            if attempt == 0 or rank < lowest:
                best, lowest = attempt, rank
        placed = _write_routes(mating_, terms.slots, _match(mating_, wanted, draw(key, 2 + best)))
        most_pending = max(most_pending, _write_pending(mating_, placed, draw(key, 1)))
    return most_pending


@inline
def _sites_wanted(mating: Mating, terms: Terms, key: int) -> int:
    """A random size for the father's set. Small ones are more likely."""
    most = max(min(terms.most, len(mating.is_placed) // 2), terms.fewest)
    return terms.fewest + randint(key, 1, 1 + randint(key, 0, most - terms.fewest + 1))


@inline
def _rank(mating: Mating, exchange: Exchange) -> int:
    """The lower, the more promising. A child with few pending sites is far more often better than
    its mother, and one that takes many new arcs can be better by more.
    """
    mother, father, new_arcs = mating.sides[MOTHER].row, mating.sides[FATHER].row, 1
    for index in range(mating.sides[FATHER].routes):
        route = mating.routes[FATHER, index]
        if route.turn >= exchange.turns:
            continue
        for column in range(route.first, route.first + route.size):
            new_arcs += is_broken(mating.links, father, mother, mating.genes[father, 0, column])
    return ((exchange.pending + 4) ** 2 << 16) // new_arcs


@compiled
def _match(mating: Mating, wanted: int, key: int) -> Exchange:
    """Choose a father and a centre, and grow the two sets from there."""
    size, mother = len(mating.genes), mating.sides[MOTHER].row
    _read_routes(mating, FATHER, (mother + 1 + randint(key, 0, size - 1)) % size)
    for vehicle in range(len(mating.vehicles)):
        mating.free[vehicle] = mating.vehicles[vehicle]
    for index in range(mating.sides[MOTHER].routes):
        route = mating.routes[MOTHER, index]
        route.shared, route.turn = 0, NONE
        mating.free[route.vehicle] -= 1
    return _grow_sets(mating, wanted, _differing_site(mating, draw(key, 1)), draw(key, 2))


@compiled
def _read_routes(mating: Mating, side: int, row: int) -> None:
    count = first = orders = 0
    for column in range(len(mating.is_placed)):
        site, vehicle = mating.genes[row, 0, column], mating.genes[row, 1, column] & (LAST - 1)
        is_served = vehicle < len(mating.vehicles)
        is_order = is_served and mating.substitutes[site] == NONE
        mating.route_of[side, site] = count if is_order else NONE
        orders += is_order
        if mating.genes[row, 1, column] & LAST:
            route = mating.routes[side, count]
            route.first, route.size, route.vehicle = first, column + 1 - first, vehicle
            route.orders, route.shared, route.turn = orders, 0, NONE
            count, first, orders = count + is_served, column + 1, 0
    mating.sides[side].row, mating.sides[side].routes = row, count


@inline
def _differing_site(mating: Mating, key: int) -> int:
    """A random site that has other neighbours in the two parents, if a few tries find one."""
    mother, father = mating.sides[MOTHER].row, mating.sides[FATHER].row
    for attempt in range(64):
        site = randint(key, attempt, len(mating.is_placed))
        if mating.route_of[FATHER, site] != NONE and is_broken(mating.links, mother, father, site):
            break
    return site


@compiled
def _grow_sets(mating: Mating, wanted: int, centre: int, key: int) -> Exchange:
    """In each turn either set takes the route that best matches the other set.

    The exchange is that of the turn with the fewest pending sites, from half the wanted size on.
    """
    his, size, unmatched = int64(mating.route_of[FATHER, centre]), 0, 0
    turn = best_turns = fewest_pending = 0
    while his != NONE and size < wanted:
        was_small = 2 * size < wanted
        size += mating.routes[FATHER, his].orders
        unmatched += _take(mating, FATHER, his, turn)
        hers = _best_match(mating, MOTHER, draw(key, 2 * turn + 1))
        if hers != NONE:
            unmatched += _take(mating, MOTHER, hers, turn)
        his, turn = _best_match(mating, FATHER, draw(key, 2 * turn + 2)), turn + 1
        # A route that lacks a vehicle leaves all its sites pending.
        pending = unmatched + size // turn * _vehicles_lacking(mating)
        if was_small or pending < fewest_pending:
            best_turns, fewest_pending = turn, pending
    return Exchange(centre, best_turns, fewest_pending)


@compiled
def _take(mating: Mating, side: int, index: int, turn: int) -> int:
    """Add a route to a parent's set, and return the change in the sites that only one set has."""
    route, row = mating.routes[side, index], mating.sides[side].row
    route.turn = turn
    mating.free[route.vehicle] += 1 if side == MOTHER else -1
    for column in range(route.first, route.first + route.size):
        other = mating.route_of[1 - side, mating.genes[row, 0, column]]
        if other != NONE:
            mating.routes[1 - side, other].shared += 1
    return route.orders - 2 * route.shared


@compiled
def _best_match(mating: Mating, side: int, key: int) -> int:
    """The route outside a parent's set that leaves the fewest sites in only one set, or NONE."""
    found, best = NONE, 0
    for index in range(mating.sides[side].routes):
        route = mating.routes[side, index]
        if route.shared and route.turn == NONE:
            # The low bits break ties at random.
            rank = (route.orders - 2 * route.shared) << 8 | randint(key, index, 256)
            if found == NONE or rank < best:
                found, best = index, rank
    return found


@inline
def _vehicles_lacking(mating: Mating) -> int:
    lacking = 0
    for vehicle in range(len(mating.free)):
        lacking += max(-mating.free[vehicle], 0)
    return lacking


@compiled
def _write_routes(mating: Mating, slots: int, exchange: Exchange) -> int:
    """Write the mother's other routes, and the father's set as far as there are vehicles for it.

    Returns the columns written.
    """
    for vehicle in range(len(mating.vehicles)):
        mating.free[vehicle] = mating.vehicles[vehicle]
    for site in range(len(mating.is_placed)):
        mating.is_placed[site] = False
    column, used, turns = 0, 0, exchange.turns
    for side in range(2):
        for index in range(mating.sides[side].routes):
            route = mating.routes[side, index]
            # The child has the father's routes inside his set, and the mother's outside hers.
            is_inherited = (route.turn < turns) == (side == FATHER)
            if is_inherited and mating.free[route.vehicle] > 0 and used < slots:
                stop = _write_route(mating, side, route, column, exchange)
                mating.free[route.vehicle] -= stop > column
                column, used = stop, used + (stop > column)
    for site in range(len(mating.is_placed)):
        is_out = mating.route_of[MOTHER, site] == NONE and not mating.is_placed[site]
        if is_out and not _is_in_set(mating, FATHER, site, turns):
            column = _write_site(mating, column, site, len(mating.vehicles) | LAST)
    return column


@inline
def _is_in_set(mating: Mating, side: int, site: int, turns: int) -> bool:
    index = mating.route_of[side, site]
    return index != NONE and mating.routes[side, index].turn < turns


@inline
def _write_route(mating: Mating, side: int, route: Record, first: int, exchange: Exchange) -> int:
    """Write a route from the column `first` on, and return the column after it.

    It loses the sites that only one set has. The centre goes too, so that a site is always pending.
    """
    (centre, turns, _), child, row = exchange, mating.sides[MOTHER].row, mating.sides[side].row
    column = first
    for source in range(route.first, route.first + route.size):
        site = int64(mating.genes[row, 0, source])
        is_matched = _is_in_set(mating, 1 - side, site, turns) == (side == FATHER)
        is_centre = site == centre or site == mating.partners[centre]
        stays = not is_centre and (is_matched or mating.route_of[MOTHER, site] == NONE)
        if mating.substitutes[site] != NONE:
            site = _unused_substitute(mating, site)
            stays = not mating.is_placed[site]
        if stays:
            column = _write_site(mating, column, site, route.vehicle)
    if column > first:
        mating.child_genes[child, 1, column - 1] |= LAST
        end = mating.ends[row, mating.genes[row, 0, route.first + route.size - 1]]
        mating.child_ends[child, mating.child_genes[child, 0, column - 1]] = end
    return column


@inline
def _unused_substitute(mating: Mating, first: int) -> int:
    """The first of a reload node's cycle that the child lacks, or else the last."""
    node = first
    while mating.is_placed[node] and mating.substitutes[node] != first:
        node = mating.substitutes[node]
    return node


@inline
def _write_site(mating: Mating, column: int, site: int, vehicle: int) -> int:
    child = mating.sides[MOTHER].row
    mating.child_genes[child, 0, column], mating.child_genes[child, 1, column] = site, vehicle
    mating.is_placed[site] = True
    return column + 1


@inline
def _write_pending(mating: Mating, first: int, key: int) -> int:
    """Write the other sites in a random order from the column `first` on, and count them."""
    genes, child, column = mating.child_genes, mating.sides[MOTHER].row, first
    for site in range(len(mating.is_placed)):
        if not mating.is_placed[site]:
            place = first + randint(key, site, column - first + 1)
            genes[child, 0, column], genes[child, 1, column] = genes[child, 0, place], 0
            genes[child, 0, place] = site
            column += 1
    return column - first
