"""The greedy split in plain Python, word for word from the model, on the plain scorer."""

from gpu_gafwa import Route, score

_RULES_3_AND_4 = {"capacity", "max_duration", "max_distance", "window", "closing", "road"}


def decode(instance, chromosome):
    depots = instance.depots

    def by_distance(site):
        here = len(depots) + instance.site_index[site]
        distances = instance.legs([here] * len(depots), list(range(len(depots))))[0]
        return [depots[k] for k in sorted(range(len(depots)), key=lambda k: distances[k])]

    def fits(home, stops):
        end = home if instance.rules.closed else by_distance(stops[-1])[0]
        broken = score(instance, [Route(home.id, stops, end.id)]).violations
        return not _RULES_3_AND_4 & {violation.rule for violation in broken}

    trips = []
    for index, home in enumerate(depots):
        stops = []
        for site in (instance.sites[s].id for s, d in zip(*chromosome, strict=True) if d == index):
            if stops and not fits(home, [*stops, site]):
                trips.append((home, stops))
                stops = []
            stops.append(site)
        if stops:
            trips.append((home, stops))

    routes, spaces = [], {depot.id: depot.parking for depot in depots}
    for home, stops in trips:
        near = [depot for depot in by_distance(stops[-1]) if depot.parking]
        end = (
            home if instance.rules.closed else next((d for d in near if spaces[d.id] > 0), near[0])
        )
        spaces[end.id] -= 1
        routes.append(Route(home.id, stops, end.id))
    return routes
