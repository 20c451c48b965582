"""VROOM's problem in and its answer out, for `gafwa vroom` and `gafwa serve`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError, RouterError
from gpu_gafwa.io import documents
from gpu_gafwa.io.roads.courses import Courses
from gpu_gafwa.io.roads.server import Server
from gpu_gafwa.io.roads.tables import legs_between
from gpu_gafwa.io.vroom import routes
from gpu_gafwa.io.vroom.answer import answer_for
from gpu_gafwa.io.vroom.instance import Translation
from gpu_gafwa.io.vroom.mending import mended
from gpu_gafwa.io.vroom.problem import Problem, problem_in
from gpu_gafwa.io.vroom.travel import Network, Router
from gpu_gafwa.model.parts.travel import Floats

DEEPEST = 5
_SPARKS_FOR_TASK, _FEWEST_SPARKS = 50, 1000
"""Each level of exploration doubles the sparks."""

_FEW_TASKS, _MANY_TASKS = 32, 250
"""Between these sizes a problem gets fewer sparks for each task, as it needs fewer."""

_RADIUS = 35_000
"""The metres within which VROOM has a road looked for."""


@dataclass(frozen=True)
class Request:
    """What VROOM's flags say. `urls` are the OSRM servers by profile, and `options` those of the
    search. A `limit` with no level to `explore` is used up.
    """

    limit: float | None = None
    explore: int | None = None
    geometry: bool = False
    choose_eta: bool = False
    urls: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)

    def budget(self, tasks: int) -> dict[str, Any]:
        budget: dict[str, Any] = {} if self.limit is None else {"time_limit": max(self.limit, 1e-3)}
        if self.limit is None or self.explore is not None:
            level = DEEPEST if self.explore is None else min(self.explore, DEEPEST)
            size = max(tasks, _FEW_TASKS)
            sparks = size * _SPARKS_FOR_TASK * 2**level * min(size, _MANY_TASKS) // _MANY_TASKS
            budget["evaluations"] = max(sparks, _FEWEST_SPARKS)
        return budget


def answer(text: str, request: Request, deadline: Deadline) -> dict[str, Any]:
    problem, watch = problem_in(documents.parse(text)), deadline.stopwatch
    router = _router(problem, request.urls)
    network = Network(problem, router, request.geometry)
    courses = _courses(problem, router) if request.geometry else {}
    loaded = watch.seconds
    if request.choose_eta:
        timed = list(routes.as_given(problem, network))
    else:
        found = _searched(problem, network, request, deadline)
        timed = list(routes.timed(problem, network, mended(problem, network, found)))
    solved = watch.seconds
    entry = answer_for(
        problem, network, timed, courses, not (request.choose_eta or problem.has_windows)
    )
    seconds = {"loading": loaded, "solving": solved - loaded, "routing": watch.seconds - solved}
    entry["summary"]["computing_times"] = {name: round(1000 * s) for name, s in seconds.items()}
    return entry


def _searched(
    problem: Problem, network: Network, request: Request, deadline: Deadline
) -> routes.Assignment:
    from gpu_gafwa.api.solving import solve_instance

    routes.check_start(problem, network, given := routes.given_tasks(problem))
    translation = Translation(problem, network)
    options = {**request.options, **request.budget(len(translation.instance.sites))}
    result = solve_instance(translation.instance, options, deadline, translation.routes(given))
    return translation.assignment(result.routes)


def _router(problem: Problem, urls: Mapping[str, str]) -> Router:
    """No road is cached, as a service would fill the disk with its customers' addresses."""

    def fetch(key: str, positions: Floats, names: Sequence[str]) -> tuple[Floats, Floats, str]:
        profile = key or ("car" if "car" in problem.profiles else problem.profiles[0])
        legs = legs_between(positions, names, Server(urls[key], profile, _RADIUS), None)
        for origin, destination in np.argwhere(np.isinf(legs.times))[:1]:
            raise RouterError(f"OSRM has no route from {names[origin]} to {names[destination]}.")
        return legs.distances, legs.times, ""

    return Router(urls, fetch)


def _courses(problem: Problem, router: Router) -> dict[str, Courses]:
    courses = {}
    for profile in problem.profiles:
        if (key := router.key_for(profile, problem)) is None:
            raise InputError(f"A geometry needs a router for {profile}, which `osrm` names.")
        courses[profile] = Courses(Server(router.urls[key], profile, _RADIUS), None)
    return courses
