"""Instances that many tests share."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gpu_gafwa import Break, Depot, Instance, Profile, Route, Rules, Site, VehicleType, read
from gpu_gafwa.search.tuning import POLICY, REGIONS

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "tests" / "samples"
MODES = ("soft", "wait", "mixed", "hard")
WORKED_ROUTES = [Route("W", ["1", "2", "3"], "E"), Route("E", ["4"], "W")]


def worked_example(**changes):
    """The example of docs/use/rules.md."""
    sites = [
        Site("1", 0, 30, 4, 10, 60, 80),
        Site("2", 40, 30, 4, 10, 130, 150),
        Site("3", 80, 30, 4, 10, 100, 140),
        Site("4", 80, -60, 4, 5, 0, 50),
    ]
    return Instance([Depot("W", 0, 0), Depot("E", 80, 0)], sites).changed(**changes)


def random_instance(seed, sites, depots, windows="soft", style="plane", routes="semi-open"):
    """Depots differ in every limit and price, and each limit binds now and then.

    The styles are a plane, a matrix in metres and seconds, and one with 1e9 for missing roads.
    Matrices hold whole numbers, so that the search's integers are exact for them.
    """
    rng = np.random.default_rng(seed)
    metres, seconds = (1000, 60) if style == "metres" else (1, 1)

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    def limit(low, high, unit=1):
        return whole(low, high) * unit if rng.random() < 0.6 else None

    fleet = 1 + sites // (4 * depots)
    homes = [
        Depot(
            f"D{k}",
            *rng.uniform(0, 100, 2),
            vehicles=whole(1, 2 * fleet),
            parking=whole(0 if k else 1, 2 * fleet),
            capacity=limit(30, 90),
            max_duration=limit(250, 600, seconds),
            max_distance=limit(250, 500, metres),
            opens=whole(0, 40) * seconds,
            closes=limit(600, 900, seconds),
            fixed_cost=whole(0, 1000),
            distance_cost=whole(1, 10) / metres,
        )
        for k in range(depots)
    ]
    stops = []
    for k in range(sites):
        earliest, host = whole(0, 400), "D0" if k == 0 and depots > 1 and seed % 3 == 0 else None
        times = np.array([whole(0, 12), earliest, earliest + whole(60, 300)]) * seconds
        stops.append(Site(f"s{k}", *rng.uniform(0, 100, 2), whole(0, 15), *times, host))
    rules = Rules(windows, routes, 0.5 / seconds, 2 / seconds, 10 * seconds, 30 * seconds)
    if style == "plane":
        return Instance(homes, stops, rules)
    shape = (sites + depots,) * 2
    distances = rng.integers(3 * metres, 70 * metres, shape).astype(float)
    if style == "gaps":
        distances[rng.random(shape) < 0.1] = 1e9
    return Instance(homes, stops, rules, distances, rng.integers(3 * seconds, 60 * seconds, shape))


def with_fleet(instance, seed, prizes=True, ends=True, roomy=False):
    """The instance with types of vehicle, and now and then each of the further rules."""
    rng, depots = np.random.default_rng([seed, 1]), [depot.id for depot in instance.depots]
    hour = max(60, *(site.earliest for site in instance.sites)) / 6
    on = {
        rule
        for rule in (
            "loads",
            "skills",
            "ties",
            "stops",
            "shifts",
            "wages",
            "ends",
            "prizes",
            "open",
        )
        if rng.random() < 0.5
    }

    def maybe(rule, probability, value, otherwise=None):
        return value if rule in on and rng.random() < probability else otherwise

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    def skills(probability):
        return [skill for skill in ("cold", "crane") if maybe("skills", probability, True)]

    count = len(instance.sites)
    types = [
        VehicleType(
            f"T{k}",
            depots[k % len(depots)],
            count if roomy else whole(k == 0, 2 + count // 6),
            maybe("loads", 1, {"kg": whole(15, 60), "pallets": whole(3, 12)}, whole(15, 60)),
            max_stops=maybe("stops", 0.6, whole(1, 2 + count // 4)),
            opens=maybe("shifts", 0.5, whole(0, 2) * hour, 0),
            closes=maybe("shifts", 0.5, whole(8, 14) * hour),
            fixed_cost=whole(0, 600),
            duration_cost=maybe("wages", 0.7, whole(1, 4) * 60 / hour, 0),
            skills=skills(0.7),
            end_depot=maybe("ends", 0.4 * ends, depots[whole(0, len(depots) - 1)]),
        )
        for k in range(len(depots) + whole(0, 2))
    ]
    sites = [
        replace(
            site,
            demand=maybe("loads", 1, {"kg": site.demand, "pallets": whole(0, 3)}, site.demand),
            skills=skills(0.15),
            depot=maybe("ties", 0.15, depots[whole(0, len(depots) - 1)]),
            prize=maybe("prizes", 0.7 * prizes, rng.choice([0, 50, 300, 900, 1e5])),
        )
        for site in instance.sites
    ]
    spaces = {"parking": None} if roomy or not ends else {}
    return replace(
        instance,
        depots=[replace(depot, vehicles=None, **spaces) for depot in instance.depots],
        sites=sites,
        vehicle_types=types,
        rules=replace(instance.rules, routes=maybe("open", 0.5, "open", instance.rules.routes)),
    )


def with_trips(instance, seed, only=None):
    """The instance with one or more of pickups, releases, reloads and backhauls."""
    rng = np.random.default_rng([seed, 2])
    rules = ("pickups", "releases", "reloads", "backhauls")
    on = only or {rule for rule in rules if rng.random() < 0.5} | {rules[seed // 4 % 3]}
    hour = max(60, *(site.earliest for site in instance.sites)) / 6

    def changed(site):
        if "releases" in on and rng.random() < 0.5:
            site = replace(site, release=int(rng.uniform(0, site.earliest + hour / 2)))
        if "pickups" in on and rng.random() < 0.4:
            amount = int(rng.integers(1, 13))
            pickup = {"kg": amount, "pallets": 1} if isinstance(site.demand, dict) else amount
            site = replace(site, pickup=pickup, demand=site.demand if rng.random() < 0.4 else 0)
        return site

    def reloading(kind):
        time = int(rng.choice([0, 0, hour / 4]))
        return replace(kind, reloads=int(rng.integers(0, 3)), reload_time=time)

    owners = "vehicle_types" if instance.vehicle_types else "depots"
    fleet = {owners: list(map(reloading, getattr(instance, owners)))} if "reloads" in on else {}
    instance = replace(instance, sites=list(map(changed, instance.sites)), **fleet)
    return instance.changed(backhauls="backhauls" in on)


DAY_RULES = (
    "shipments",
    "windows",
    "breaks",
    "prices",
    "speeds",
    "overtime",
    "work",
    "balance",
    "all vehicles",
)


def with_day(instance, seed, only=None):
    """An instance from `with_fleet`, with one or more rules of a working day.

    Every figure is a whole number, so that the search's integers are exact for a matrix.
    """
    rng = np.random.default_rng([seed, 3])
    on = only or {r for r in DAY_RULES if rng.random() < 0.3} | {DAY_RULES[seed // 4 % 9]}
    minute = 60 if max(site.earliest for site in instance.sites) > 1000 else 1

    def minutes(low, high):
        return int(rng.integers(low, high + 1)) * minute

    def has(rule, probability):
        return rule in on and rng.random() < probability

    def changed_site(site):
        if has("windows", 0.6):
            edges = site.earliest + np.cumsum([minutes(15, 80) for _ in range(5)])
            windows = np.array([site.earliest, *edges]).reshape(3, 2)[: rng.integers(2, 4)]
            site = replace(site, earliest=0, latest=None, time_windows=windows.tolist())
        if has("prices", 0.5):
            early, late = rng.integers(0, 9, 2) / minute
            site = replace(site, early_price=early, late_price=late)
        return replace(site, setup=minutes(1, 9)) if has("work", 0.4) else site

    def changed_type(kind):
        if has("breaks", 0.8):
            starts = [minutes(40, 150), minutes(260, 330)][: rng.integers(1, 3)]
            breaks = [Break(minutes(5, 30), start, start + minutes(0, 70)) for start in starts]
            # A break that cannot fit into the shift would be refused.
            own = next(vehicle for vehicle in instance.fleet if vehicle.id == kind.id)
            closes = min(own.closes, instance.depot(own.end_depot or own.depot).closes)
            fitting = [rest for rest in breaks if rest.within(own.opens, closes - rest.duration)]
            kind = replace(kind, breaks=fitting)
        if has("speeds", 0.7):
            kind = replace(kind, speed_factor=rng.choice([0.5, 2]))
        if has("overtime", 0.8):
            kind = replace(kind, overtime_after=minutes(20, 150), overtime_cost=5 / minute)
        if has("work", 0.7):
            prices = {"driving_cost": 2 / minute, "service_cost": 1 / minute}
            kind = replace(kind, max_driving=minutes(100, 300), **prices)
        if "all vehicles" in on:
            kind = replace(kind, vehicles=min(kind.vehicles, 1 + len(instance.sites) // 8))
        return kind

    sites = list(map(changed_site, instance.sites))
    for first in range(len(sites) - 2, -1, -2):
        if has("shipments", 0.7) and not sites[first].at_depot:
            pair = sorted(sites[first : first + 2], key=lambda site: site.earliest)
            sites[first : first + 2] = as_shipment(*pair)
    types = list(map(changed_type, instance.vehicle_types))
    return replace(instance, sites=sites, vehicle_types=types).changed(
        balance=("duration", "load", "stops")[seed % 3] if "balance" in on else None,
        use_all_vehicles="all vehicles" in on,
        backhauls=False if "shipments" in on else None,
    )


def with_profiles(instance, seed):
    """An instance from `with_fleet`, in which some vehicles have legs or stays of their own, and
    some breaks limit the load.
    """
    rng, count = np.random.default_rng([seed, 5]), instance.place_count
    places = np.arange(count)
    usual = np.array(instance.legs(places[:, None], places[None]))
    minute = 60 if max(site.earliest for site in instance.sites) > 1000 else 1
    legs = np.ceil(usual * rng.uniform(0.5, 1.6, usual.shape))
    limit = dict.fromkeys(instance.cargo.kinds, 9)

    def changed_type(kind, number):
        breaks = [replace(rest, max_load=limit) for rest in kind.breaks]
        breaks = kind.breaks if seed % 3 or instance.fleet[number].reloads else breaks
        return replace(kind, profile="bike" * (number % 2), group=f"g{number % 3}", breaks=breaks)

    def changed_site(site):
        service, setup = ({"g0": int(rng.integers(20)) * minute} for _ in range(2))
        per_type = {"service_per_type": service, "setup_per_type": setup}
        return replace(site, **per_type) if rng.random() < 0.5 else site

    types = list(map(changed_type, instance.vehicle_types, range(len(instance.fleet))))
    profiles = {"bike": Profile(*legs)} if len(types) > 1 else {}
    sites = list(map(changed_site, instance.sites))
    return replace(instance, sites=sites, vehicle_types=types, profiles=profiles)


def as_shipment(pickup, delivery):
    """The first site's demand now travels to the second."""
    return [
        replace(pickup, shipment=pickup.id, demand=0, pickup=pickup.demand),
        replace(delivery, shipment=pickup.id, demand=0, pickup=0, prize=None, depot=None),
    ]


def workshop(orders="orders", **options):
    """The tutorial's day."""
    files = [ROOT / "examples" / "workshop" / f"{n}.csv" for n in (orders, "depots", "vehicles")]
    return read(files[0], tables=files[1:], windows="hard", **options)


def roomy(instance):
    """The instance with vehicles and spaces enough for any chromosome."""
    return instance.changed(vehicles=len(instance.sites), parking=len(instance.sites))


def random_genes(instance, count, seed=0, depots=None):
    rng, shape = np.random.default_rng(seed), (count, len(instance.sites))
    homes = rng.integers(depots or len(instance.fleet), size=shape)
    return np.stack([rng.random(shape).argsort(axis=1), homes], axis=1).astype(np.int16)


def trail(result):
    """All of a result that must not depend on where it was computed."""
    return result.plan, [(point.generation, point.cost) for point in result.history]


def couriers(pairs, **fields):
    rng = np.random.default_rng(1)

    def pair(k):
        start, (here, there) = rng.integers(0, 600), rng.integers(0, 100, (2, 2))
        first = Site(f"p{k}", *here, 5, 5, start + 150, start + 300, **fields)
        return as_shipment(first, Site(f"d{k}", *there, 0, 5, start + 150, start + 500))

    depot = Depot("W", 50, 50, capacity=20, closes=1400, fixed_cost=0, distance_cost=1)
    return Instance(
        [depot], [site for k in range(pairs) for site in pair(k)], Rules("hard", "closed")
    )


def tune_regions(monkeypatch, above, **values):
    monkeypatch.setattr(POLICY, "regions_from", above)
    monkeypatch.setattr(POLICY, "timed_regions_from", above)
    for name, value in values.items():
        monkeypatch.setattr(REGIONS, name, value)


def scattered(sites, **rules):
    places = np.random.default_rng(1).random((sites, 2)) * 100
    return Instance.from_arrays([(50, 50)], places, demand=1, **rules)


def with_stock(instance, seed):
    """Most depots have a part of each kind of load that the sites need."""
    rng, cargo = np.random.default_rng([seed, 4]), instance.cargo

    def stocked(depot):
        amounts = np.ceil(cargo.demands.sum(axis=1) * rng.uniform(0.2, 0.9, len(cargo.kinds)))
        return replace(depot, stock=cargo.load(amounts.tolist()) if rng.random() < 0.8 else None)

    return replace(instance, depots=list(map(stocked, instance.depots)))
