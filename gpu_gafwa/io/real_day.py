"""The rules and prices that a real day has, where its tables and the options state none.

The paper's would unload at a shop before it opens, drive at 60 km/h in a straight line, and send a
driver to a colleague's depot.
"""

from dataclasses import replace
from typing import Any

from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.gaps import is_stated, stated_fields
from gpu_gafwa.io.tables.table import TIME_PRICES
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import NO_LIMIT, SPANS

_OF_TRAVEL = {"distance_cost", "duration_cost", "driving_cost"}
_PRICES = {*TIME_PRICES, "fixed_cost", "distance_cost", "prize", "balance_price"}


def is_real_day(instance: Instance, diagnostics: Diagnostics) -> bool:
    if model := diagnostics.reading.model:
        return model == "day"
    if diagnostics.read_as or diagnostics.is_complete:
        return False
    return instance.geographic or instance.clock_times


def with_rules_of_a_day(instance: Instance, diagnostics: Diagnostics) -> Instance:
    """The options are applied on top."""
    stated = stated_fields(diagnostics)
    defaults: dict[str, Any] = {
        "windows": _windows(stated),
        "routes": "semi-open" if "parking" in stated else "closed",
        "early_tolerance": 0,
    }
    if stated & _PRICES:
        defaults |= {"early_price": 0, "late_price": 0}
        instance = _without_the_papers_prices(instance, diagnostics)
    defaults = {name: value for name, value in defaults.items() if name not in diagnostics.rules}
    instance = instance.changed(**defaults | diagnostics.given)
    _check_speed(instance, stated, diagnostics)
    _check_prices(instance, stated, diagnostics)
    return instance


def _windows(stated: set[str]) -> str:
    if stated & {"late_tolerance", "early_tolerance"}:
        return "mixed"
    return "wait" if "late_price" in stated else "hard"


def _without_the_papers_prices(instance: Instance, diagnostics: Diagnostics) -> Instance:
    """A type of vehicle that has no price of its own takes its depot's."""
    depots = []
    for depot in instance.depots:
        unstated = (
            p for p in ("fixed_cost", "distance_cost") if not is_stated(p, depot.id, diagnostics)
        )
        free: dict[str, Any] = dict.fromkeys(unstated, 0.0)
        depots.append(replace(depot, **free))
    return replace(instance, depots=depots)


def _check_speed(instance: Instance, stated: set[str], diagnostics: Diagnostics) -> None:
    untimed = [profile for profile in instance.profiles_in_use.values() if profile.times is None]
    if untimed and "speed" not in stated and _depends_on_time(instance):
        way = "in a straight line" if untimed[0].distances is None else "along the distances"
        diagnostics.doubt(
            f"Time matters here, and there is no speed; give the mean speed {way}, as with "
            f"{flag('speed', '30km/h')}, or the travel times with `times` or `osrm`."
        )


def _depends_on_time(instance: Instance) -> bool:
    limits = ("closes", *SPANS)
    fleet = instance.fleet
    return bool(
        _has_windows(instance)
        or instance.of_sites("earliest", "release").any()
        or any(depot.closes < NO_LIMIT for depot in instance.depots)
        or any(getattr(kind, limit) < NO_LIMIT for kind in fleet for limit in limits)
        or any(kind.breaks or kind.duration_cost or kind.driving_cost for kind in fleet)
        or instance.rules.balance == "duration"
    )


def _has_windows(instance: Instance) -> bool:
    return bool((instance.of_sites("latest") < NO_LIMIT).any())


def _check_prices(instance: Instance, stated: set[str], diagnostics: Diagnostics) -> None:
    """With the user's prices and none of ours, some things would be free."""
    if "prize" in stated and not stated & _OF_TRAVEL:
        diagnostics.doubt(
            "Prizes are weighed against the cost of driving, and that has no price; give the cost "
            f"per km, as with {flag('distance_cost', 0.5)}."
        )
    rules = instance.rules
    if not stated & _PRICES or rules.windows not in ("soft", "wait"):
        return
    late = [site for site in instance.sites if site.latest < NO_LIMIT and site.late_price is None]
    if late and "late_price" not in diagnostics.given.keys() | diagnostics.rules.keys():
        diagnostics.doubt(
            f"Site {late[0].id} may be served late, and that has no price; give the price of a "
            f"minute, as with {flag('late_price', 1)}, or give {flag('windows', 'hard')}."
        )
    early = [site for site in instance.sites if site.earliest and site.early_price is None]
    is_priced = "early_price" in diagnostics.given.keys() | diagnostics.rules.keys()
    if early and rules.windows == "soft" and not is_priced:
        diagnostics.doubt(
            f"Site {early[0].id} may be served early, and that has no price; give the price of a "
            f"minute, as with {flag('early_price', 1)}, or give {flag('windows', 'wait')}."
        )
