"""Types of vehicle that differ only in name, as in a list of number plates, are searched as one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import NO_LIMIT, PER_TYPE
from gpu_gafwa.model.parts.stays import groups_named
from gpu_gafwa.model.parts.vehicles import VehicleType
from gpu_gafwa.model.route import Route


class VehiclePool:
    """In `instance`, the first of each group of alike types has all the group's vehicles."""

    def __init__(self, given: Instance) -> None:
        alike: dict[VehicleType, list[VehicleType]] = {}
        named = groups_named(given.sites) if given.day_rules.intersection(PER_TYPE) else set()
        for kind in given.vehicle_types:
            group = kind.group_name if kind.group_name in named else ""
            key = replace(kind, id="alike", vehicles=NO_LIMIT, group=group)
            alike.setdefault(key, []).append(kind)
        self._members = {kinds[0].id: kinds for kinds in alike.values()}
        self._firsts = {kind.id: kinds[0].id for kinds in alike.values() for kind in kinds}
        types = [
            replace(kinds[0], vehicles=sum(kind.vehicles for kind in kinds))
            for kinds in alike.values()
        ]
        self.instance = (
            given if len(types) == len(self._firsts) else replace(given, vehicle_types=types)
        )

    def pooled(self, routes: Sequence[Route]) -> list[Route]:
        """Each route takes the first of the types that are like its own."""

        def of_first(route: Route) -> Route:
            first = self._firsts.get(route.vehicle_type or "", route.vehicle_type)
            return route if first == route.vehicle_type else replace(route, vehicle_type=first)

        return list(map(of_first, routes))

    def named(self, routes: Sequence[Route], former: Sequence[Route] = ()) -> list[Route]:
        """Each route takes a type of its group that has a vehicle left: that which had most of its
        sites in the `former` routes, or else the first.
        """
        left = {kind.id: kind.vehicles for kinds in self._members.values() for kind in kinds}
        owners = {id: route.vehicle_type or "" for route in former for id in route.sites}
        shared = Counter(
            (index, owners[id])
            for index, route in enumerate(routes)
            for id in route.sites
            if id in owners and self._firsts.get(owners[id]) == route.vehicle_type
        )
        others = (
            (index, kind.id)
            for index, route in enumerate(routes)
            for kind in self._members.get(route.vehicle_type or "", ())
        )
        names: dict[int, str] = {}
        for index, id in chain((pair for pair, _ in shared.most_common()), others):
            if index not in names and left[id] > 0:
                names[index] = id
                left[id] -= 1
        return [
            replace(r, vehicle_type=names[k]) if k in names else r for k, r in enumerate(routes)
        ]
