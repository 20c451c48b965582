"""How a plan for the rest of a day differs from the one that it replaces."""

from collections import Counter
from collections.abc import Iterator, Sequence

from gpu_gafwa.errors import some
from gpu_gafwa.model.parts.past import Past
from gpu_gafwa.model.route import Route

_MOST_NAMED = 12


def in_former_order(routes: Sequence[Route], former: Sequence[Route]) -> list[Route]:
    """Each route takes the place of its former self, so that drivers keep their numbers."""
    places = _places(routes, former)
    taken = {place: routes[index] for index, place in places.items()}
    new = (route for index, route in enumerate(routes) if index not in places)
    ordered = [taken.get(place) or next(new, None) for place in range(len(former))]
    return [*filter(None, ordered), *new]


def _places(routes: Sequence[Route], former: Sequence[Route]) -> dict[int, int]:
    """For each route that has one, the index of its former self: it has the same first site, or
    else the most sites in common.
    """
    owners = {id: place for place, route in enumerate(former) for id in route.sites}
    shared = Counter[tuple[int, int]]()
    for index, route in enumerate(routes):
        for id in (id for id in route.sites if id in owners):
            old = former[owners[id]]
            if (old.start_depot, old.vehicle_type) == (route.start_depot, route.vehicle_type):
                is_first = id == old.sites[0] == route.sites[0]
                shared[index, owners[id]] += len(owners) if is_first else 1
    places: dict[int, int] = {}
    for (index, place), _ in shared.most_common():
        if index not in places and place not in places.values():
            places[index] = place
    return places


def changes_since(past: Past, routes: Sequence[Route]) -> list[str]:
    """A sentence for each event, and then for each route that has changed."""
    former = past.former
    places, changes = _places(routes, former), list(past.news)
    for index, route in enumerate(routes):
        if index not in places:
            changes.append(f"Route {index + 1} is new, with {some(route.sites, _MOST_NAMED)}.")
        elif differences := list(_differences(former[places[index]], route)):
            was = f" (formerly {places[index] + 1})" if places[index] != index else ""
            changes.append(f"Route {index + 1}{was} {'; '.join(differences)}.")
    idle = sorted(set(range(len(former))) - set(places.values()))
    return changes + [f"The former route {place + 1} is no longer driven." for place in idle]


def _differences(old: Route, new: Route) -> Iterator[str]:
    kept = set(old.sites) & set(new.sites)
    for verb, route in (("gains", new), ("loses", old)):
        if ids := [id for id in route.sites if id not in kept]:
            yield f"{verb} {some(ids, _MOST_NAMED)}"
    if [id for id in old.sites if id in kept] != [id for id in new.sites if id in kept]:
        yield "changes its order"
    if len(old.reloads) != len(new.reloads):
        yield f"reloads {'more' if len(new.reloads) > len(old.reloads) else 'less'} often"
    if new.end_depot not in (old.end_depot, None):
        yield f"ends at {new.end_depot}"
