"""Scoring routes in any of the forms in which a program has them."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.inputs import is_path
from gpu_gafwa.io.instances import instance_from
from gpu_gafwa.io.migrations import reading_of
from gpu_gafwa.io.plans.driven_routes import check_unread_cells
from gpu_gafwa.io.plans.formats import load_plan
from gpu_gafwa.io.plans.plan_json import StoredPlan, of_document
from gpu_gafwa.io.sets.tours import is_tour, routes_of
from gpu_gafwa.keywords import Readable
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.route import Route
from gpu_gafwa.model.scoring import scorer
from gpu_gafwa.search.balancing import with_stated_balance

log = logging.getLogger(__name__)

Routes = str | os.PathLike[str] | Result | Mapping[str, Any] | Iterable[Route | Sequence[str] | int]


def score(instance: Instance | Readable, routes: Routes) -> Plan:
    """Schedule and price routes, and name every rule that they break.

    `routes` are a result, a plan, a plan's file, a list of `Route`, or a tour as a row of
    `Results.tours` has it. With one depot, a plain list of sites will do for a route. One without
    sites is left out.
    """
    problem = instance_from(instance, {})
    stored = stored_plan(problem, routes) if problem.rules.balance else None
    if not (stored and reading_of(stored.version, stored.source)):
        problem = with_stated_balance(problem)
    return scorer.score(problem, routes_from(problem, routes))


def starting_routes(instance: Instance, given: Routes | None) -> tuple[Route, ...]:
    """A warm start as plain routes, whose ids have been checked."""
    with located("" if is_path(given) else "`warm_start`"):
        routes = [] if given is None else routes_from(instance, given)
    # A plan with nothing left is most likely for another instance, and the scorer refuses that.
    routes = _still_possible(instance, routes) or routes
    with located(given if is_path(given) else "`warm_start`"):
        driven = enumerate((route for route in routes if route.sites), 1)
        return tuple(scorer.completed(instance, route, f"Route {k}") for k, route in driven)


def _still_possible(instance: Instance, routes: list[Route]) -> list[Route]:
    """The routes without the sites, depots and types of vehicle that have gone since."""
    sites, depots, types = instance.site_index, instance.depot_index, instance.vehicle_types
    homes = {vehicle.id: vehicle.depot for vehicle in instance.fleet}
    kept, afresh = [], 0
    for route in routes:
        moved = types and route.vehicle_type and homes.get(route.vehicle_type) != route.start_depot
        if moved or not {route.start_depot, route.end_depot or route.start_depot} <= depots.keys():
            afresh += 1
        elif route.sites and not route.reloads and all(map(sites.__contains__, route.sites)):
            kept.append(route)
        else:
            calls = [c for c in route.calls() if c.id in (depots if c.reload else sites)]
            kept += [] if all(call.reload for call in calls) else [route.calling(calls)]
    gone = [id for route in routes for id in route.sites if id not in sites]
    if kept and gone:
        log.warning("The warm start visits %s, which the instance no longer has.", some(gone))
    if kept and afresh:
        lost = counted(afresh, "route")
        log.warning("The warm start has lost the vehicle or depot of %s, to plan afresh.", lost)
    return kept


def stored_plan(instance: Instance, given: Routes) -> StoredPlan | None:
    """The plan in a file or in a dict, or None if it is given in another way."""
    if isinstance(given, str | os.PathLike):
        return load_plan(Path(given), instance)
    return of_document(dict(given)) if isinstance(given, Mapping) else None


def routes_from(instance: Instance, given: Routes) -> list[Route]:
    if stored := stored_plan(instance, given):
        with located(given if is_path(given) else ""):
            check_unread_cells(instance, stored)
        return stored.routes
    if isinstance(given, Result):
        return list(given.routes)
    if is_tour(given):
        return routes_of(instance, given)
    if not isinstance(given, Iterable):
        raise InputError("Expected a plan file, a Result or a list of Route.")
    return [_route(instance, route) for route in given]


def _route(instance: Instance, given: object) -> Route:
    if isinstance(given, Route):
        return given
    if isinstance(given, list | tuple) and len(instance.depots) == 1:
        return Route(instance.depots[0].id, given, instance.depots[0].id)
    raise InputError(
        "Expected a plan file, a Result or a list of Route, such as "
        f"[Route({instance.depots[0].id!r}, [{instance.sites[0].id!r}], "
        f"{instance.depots[0].id!r})]."
    )


def is_one_plan(given: Any) -> bool:
    """Whether this is a plan, and not several."""
    if is_path(given) or isinstance(given, Result | Plan | Mapping) or is_tour(given):
        return True
    return isinstance(given, Sequence) and any(isinstance(entry, Route) for entry in given[:1])
