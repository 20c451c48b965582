"""The rules of a working day in integers: which features they need, and their fields."""

import math

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Ints, Records, fields_of
from gpu_gafwa.backends.packing.layout import (
    BREAK_WORDS,
    NEVER,
    PACE_BITS,
    SQUARE_BITS,
    WINDOW_WORDS,
)
from gpu_gafwa.backends.packing.limits import SCHEDULE_FEATURES
from gpu_gafwa.backends.packing.scales import whole_scale
from gpu_gafwa.backends.packing.units import MOST_MONEY, MOST_TICKS, Units, column
from gpu_gafwa.model.balance import balance_of, work_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.places import Site
from gpu_gafwa.model.parts.records import PER_TYPE
from gpu_gafwa.model.parts.rules import Rules
from gpu_gafwa.model.parts.windows import last_arrivals

_FEATURE_FOR = {
    "shipment": "shipments",
    "time_windows": "windows",
    "early_price": "own_prices",
    "late_price": "own_prices",
    "breaks": "breaks",
    "speed_factor": "speeds",
    "profile": "profiles",
    "max_load": "max_loads",
    **dict.fromkeys(PER_TYPE, "groups"),
    "overtime_after": "overtime",
    "use_all_vehicles": "all_vehicles",
    **dict.fromkeys(("setup", "driving_cost", "service_cost", "max_driving"), "work"),
}


def day_features(instance: Instance) -> set[str]:
    of_balance = "balance" if instance.rules.balance == "duration" else "work"
    features = {_FEATURE_FOR.get(rule, of_balance) for rule in instance.day_rules}
    if "groups" in features:
        features.add("work")
    return features | {"schedule"} if features.intersection(SCHEDULE_FEATURES) else features


def layer_profiles(instance: Instance) -> list[str | None]:
    """The profile of each layer of the legs, where None is the least of all."""
    names = list(instance.profiles_in_use)
    return [None, *names] if len(names) > 1 else [*names]


def most_windows(instance: Instance) -> int:
    """This is a power of two, so that few widths are ever compiled."""
    if "time_windows" not in instance.day_rules:
        return 0
    most = max(len(site.time_windows) for site in instance.sites)
    return 1 << (most - 1).bit_length()


def window_ticks(earliest: Floats, latest: Floats, rules: Rules, units: Units) -> list[Ints]:
    """The ticks of `earliest`, `latest`, `opens` and `deadline`, and which windows are narrower
    than a tick. Such a window opens a tick early, and its site's service must make up for that.
    """
    clock, (early_tolerance, late_tolerance) = units.clock, rules.tolerances
    narrow = clock.up(earliest) > clock.down(latest)
    first = clock.up(earliest) - narrow
    opens = np.minimum(clock.up(earliest - early_tolerance), first)
    return [first, clock.down(latest), opens, clock.down(latest + late_tolerance), narrow]


def fill_sites(sites: Records, instance: Instance, units: Units) -> None:
    """Fill in those of the day's fields that the records have."""
    fields = fields_of(sites)
    if "partner" in fields and instance.shipments:
        pickups, deliveries = np.array(list(instance.shipments.values())).T
        sites["partner"][pickups], sites["partner"][deliveries] = deliveries, pickups
        sites["ships"][pickups], sites["ships"][deliveries] = 1, -1
    if "own_late_price" in fields:
        prices = units.price(
            np.array(list(map(instance.window_prices, instance.sites))), units.time
        )
        sites["own_early_price"], sites["own_late_price"] = prices.T
    if "setup" in fields:
        sites["setup"] = units.time.up(instance.stays.setup.min(axis=0))
        sites["work"] = np.rint(work_of(instance) / _tick_of_work(instance))
    if "longer" in fields:
        ticks = units.time.up(np.transpose(instance.stays[:2]))
        longer = (ticks - ticks.min(axis=1, keepdims=True)).reshape(len(sites), -1)
        sites["longer"][:, : longer.shape[1]] = longer
    if "time_windows" in fields:
        windows = sites["time_windows"].reshape(len(sites), -1, WINDOW_WORDS)
        span = [sites[name] for name in ("earliest", "latest", "opens", "deadline")]
        windows[:] = np.column_stack([np.full(len(sites), NEVER), *span])[:, None]
        for index, site in enumerate(instance.sites):
            if site.time_windows:
                sites["service"][index] += _fill_windows(windows[index], site, instance, units)


def _fill_windows(rows: Ints, site: Site, instance: Instance, units: Units) -> bool:
    """Says whether some window is narrower than a tick."""
    until = units.clock.down([*last_arrivals(site.windows, instance.rules.grace), math.inf])
    earliest, latest = np.array(site.windows).T
    *ticks, narrow = window_ticks(earliest, latest, instance.rules, units)
    rows[:] = np.column_stack([until, *ticks])[np.arange(len(rows)).clip(max=len(until) - 1)]
    return bool(narrow.any())


def _tick_of_work(instance: Instance) -> float:
    total = float(work_of(instance).sum())
    coarsest = whole_scale(work_of(instance), total, MOST_TICKS).tick
    return coarsest / max(1, MOST_TICKS * coarsest // (total or 1.0))


def fill_vehicles(vehicles: Records, instance: Instance, units: Units) -> None:
    """Fill in those of the day's fields that the records have."""
    fields, fleet, rules = fields_of(vehicles), instance.fleet, instance.rules
    for name in {"overtime_cost", "driving_cost", "service_cost"}.intersection(fields):
        vehicles[name] = units.price(column(fleet, name), units.time)
    for name in {"overtime_after", "max_driving"}.intersection(fields):
        vehicles[name] = units.time.down(column(fleet, name))
    if "pace" in fields:
        vehicles["pace"] = np.floor(2**PACE_BITS / column(fleet, "speed_factor"))
    if "profile" in fields:
        layers = layer_profiles(instance)
        vehicles["profile"] = [layers.index(vehicle.profile) for vehicle in fleet]
    if "group" in fields:
        vehicles["group"] = instance.stays.rows
    if "breaks" in fields:
        rows = vehicles["breaks"].reshape(len(fleet), -1, BREAK_WORDS)
        rows[:, :, 1:] = NEVER
        for kind, vehicle in enumerate(fleet):
            for number, rest in enumerate(vehicle.breaks):
                rows[kind, number] = _break_words(rest, units)
    if rules.balance:
        is_time = rules.balance == "duration"
        name, tick = ("balance", units.time.tick) if is_time else ("work", _tick_of_work(instance))
        price = balance_of(instance).price * tick**2 / units.money
        vehicles[f"{name}_rate"], vehicles[f"{name}_shift"] = _rate_and_shift(price)
        vehicles[f"{name}_above"] = min(round(balance_of(instance).above / tick), NEVER)
    if rules.use_all_vehicles:
        vehicles["unused_penalty"] = MOST_MONEY // max(len(instance.sites), vehicles["count"].sum())


def _break_words(rest: Break, units: Units) -> list[int]:
    windows = np.array(rest.windows)[np.arange(BREAK_WORDS // 2).clip(max=len(rest.windows) - 1)]
    opens, closes = units.clock.up(windows[:, 0]), units.clock.down(windows[:, 1])
    duration = int(units.time.up(rest.duration) + (opens > closes).any())
    return [duration, *np.column_stack([np.minimum(opens, closes), closes]).ravel()]


def _rate_and_shift(price: float) -> tuple[int, int]:
    """The price of a squared tick as `rate / 2 ** (SQUARE_BITS + shift)`, with a 32-bit rate."""
    shift = min(max(32 - SQUARE_BITS - math.frexp(price)[1], 0), 62)
    return round(math.ldexp(price, SQUARE_BITS + shift)), shift
