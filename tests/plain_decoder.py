"""The greedy split in plain Python, word for word from the model, on the plain scorer."""

from gpu_gafwa import score

_RULES_3_AND_4 = {
    "capacity",
    "max_duration",
    "max_distance",
    "window",
    "closing",
    "road",
    "max_stops",
    "shift",
}


def decode(instance, chromosome):
    depots = range(len(instance.depots))
    spaces = [*(depot.parking for depot in instance.depots), len(instance.sites)]

    def ends(kind, site):
        """Nearest first."""
        vehicle = instance.fleet[kind]
        if vehicle.end_depot or instance.ends_open(vehicle):
            return [instance.depot_index.get(vehicle.end_depot, len(depots))]
        distances = instance.legs([len(depots) + site] * len(depots), list(depots))[0]
        return sorted(depots, key=lambda depot: distances[depot])

    def fits(kind, stops):
        broken = score(instance, [instance.route(kind, stops, ends(kind, stops[-1])[0])]).violations
        return not _RULES_3_AND_4 & {violation.rule for violation in broken}

    trips = []
    for kind in range(len(instance.fleet)):
        stops = []
        for site in (int(site) for site, own in zip(*chromosome, strict=True) if own == kind):
            if stops and not fits(kind, [*stops, site]):
                trips.append((kind, stops))
                stops = []
            stops.append(site)
        if stops:
            trips.append((kind, stops))

    routes, left = [], list(spaces)
    for kind, stops in trips:
        near = [end for end in ends(kind, stops[-1]) if spaces[end]] or ends(kind, stops[-1])
        end = next((end for end in near if left[end] > 0), near[0])
        left[end] -= 1
        routes.append(instance.route(kind, stops, end))
    return routes
