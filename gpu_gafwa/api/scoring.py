"""Scoring routes in any of the forms in which a program has them."""

import os
from collections.abc import Iterable, Mapping, Sequence

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.inputs import is_path
from gpu_gafwa.io.instances import instance_from
from gpu_gafwa.io.plans.formats import read_plan
from gpu_gafwa.keywords import Readable
from gpu_gafwa.model import scorer
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.model.result import Result
from gpu_gafwa.model.route import Route

Routes = str | os.PathLike[str] | Result | Iterable[Route | Sequence[str]]


def score(instance: Instance | Readable, routes: Routes) -> Plan:
    """Schedule and price routes, and name every rule that they break.

    `routes` are a result, a plan, a plan's file or a list of `Route`. With one depot, a plain list
    of sites will do for a route. One without sites is left out.
    """
    problem = instance_from(instance, {})
    return scorer.score(problem, routes_from(problem, routes))


def starting_routes(
    instance: Instance, given: Routes | None, subject: str = "`warm_start`"
) -> tuple[Route, ...]:
    """A warm start as plain routes, whose ids have been checked."""
    with located("" if is_path(given) else subject):
        routes = [] if given is None else routes_from(instance, given)
    with located(given if is_path(given) else subject):
        return tuple(route.bare() for route in scorer.score(instance, routes)) if routes else ()


def routes_from(instance: Instance, given: Routes) -> list[Route]:
    if isinstance(given, str | os.PathLike):
        return read_plan(given, instance)
    if isinstance(given, Result):
        return list(given.routes)
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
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
