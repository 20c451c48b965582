"""`gafwa vroom`, which stands in for VROOM's own command."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import hush, printable, say
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import BackendError, InputError, RouterError, located
from gpu_gafwa.interrupts import catching_interrupts
from gpu_gafwa.search.settings import SEARCH_OPTIONS
from gpu_gafwa.stopwatch import Stopwatch

if TYPE_CHECKING:
    from gpu_gafwa.model.instance import Instance
    from gpu_gafwa.model.plans.plan import Plan

_CODES = {RouterError: 3, InputError: 2, BackendError: 1, MemoryError: 1}
_DEEPEST, _SPARKS_FOR_TASK = 5, 50
"""Each level of exploration doubles the sparks."""

_VROOMS_SNAP = 35_000
"""The metres within which VROOM looks for a road."""


@dataclass(frozen=True)
class _Request:
    problem: str | None
    source: Path | None
    limit: float | None
    explore: int | None
    hosts: tuple[str, ...]
    ports: tuple[str, ...]
    router: str
    geometry: bool
    choose_eta: bool
    osrm: str | None

    def text(self) -> str:
        from gpu_gafwa.io.text import decode, read_text

        if self.source:
            with located(self.source):
                return read_text(self.source)
        return self.problem or decode(sys.stdin.buffer.read())

    def url(self, profile: str) -> str | None:
        """A host or a port may name its profile, as "car:5000" does."""

        def chosen(values: tuple[str, ...]) -> str | None:
            pairs = [value.split(":", 1) if ":" in value else ["car", value] for value in values]
            return dict(pairs).get(profile)

        if self.osrm or not (host := chosen(self.hosts)):
            return self.osrm
        (name, _, path), port = host.partition("/"), chosen(self.ports) or "5000"
        return f"{'https' if port == '443' else 'http'}://{name}:{port}/{path}"

    def budget(self, tasks: int) -> dict[str, Any]:
        """A limit with no level of exploration is used up."""
        if self.limit is not None and self.explore is None:
            return {"time_limit": self.limit}
        level = _DEEPEST if self.explore is None else self.explore
        return {
            "time_limit": self.limit,
            "evaluations": max(tasks, 20) * _SPARKS_FOR_TASK * 2**level,
        }


@click.command()
@click.argument("problem", required=False, metavar="[JSON]")
@click.option(
    "-i", "--input", "source", type=flags.PATH, metavar="FILE", help="Read this, not stdin."
)
@click.option("-o", "--output", type=flags.PATH, metavar="FILE", help="Write this, not stdout.")
@click.option("-l", "--limit", type=float, metavar="SECONDS", help="Search for so long at most.")
@click.option(
    "-x",
    "--explore",
    type=click.IntRange(0, _DEEPEST),
    metavar="0..5",
    help="How thoroughly to search. [default: 5, or all of -l]",
)
@click.option("-t", "--threads", type=int, metavar="N", help="CPU threads. [default: all]")
@click.option(
    "-a", "--host", "hosts", multiple=True, metavar="[PROFILE:]HOST", help="Your OSRM server."
)
@click.option(
    "-p",
    "--port",
    "ports",
    multiple=True,
    metavar="[PROFILE:]PORT",
    help="Its port. [default: 5000]",
)
@click.option("--osrm", metavar="URL", help="The same server as one URL.")
@click.option("-r", "--router", default="osrm", metavar="osrm", help="No other router is known.")
@click.option("-g", "--geometry", is_flag=True, help="Add each route's course, from the server.")
@click.option("-c", "--choose-eta", is_flag=True, hidden=True)
@flags.flags(*SEARCH_OPTIONS, only=("seed", "backend", "gpu"))
@click.pass_context
def vroom(context: click.Context, output: Path | None, **given: Any) -> int:
    """Solve a problem in VROOM's JSON, and answer as VROOM does.

    The exit status is the answer's code: 0, or 1 for a fault, 2 for bad input and 3 for the router.
    """
    from gpu_gafwa.io.files import check_no_overwrite, check_writable, write_text

    hush(context, None, True)
    options = {name: given.pop(name) for name in ("threads", "seed", "backend", "gpu")}
    request = _Request(**given)
    if output:
        check_no_overwrite([output], filter(None, [request.source]))
        check_writable(output)
    try:
        answer = _answer(request, options, context.obj)
    except tuple(_CODES) as error:
        code = next(code for kind, code in _CODES.items() if isinstance(error, kind))
        answer = {"code": code, "error": printable(str(error) or "Memory ran out.")}
        say(f"[Error] {answer['error']}")
    text = json.dumps(answer, separators=(",", ":"))
    if output:
        write_text(output, text)
    else:
        click.echo(text)
    return int(answer["code"])


def _answer(request: _Request, options: dict[str, Any], stopwatch: Stopwatch) -> dict[str, Any]:
    from gpu_gafwa.api.solving import solve_instance
    from gpu_gafwa.io import documents
    from gpu_gafwa.io.instances import diagnostics_for, log_remarks
    from gpu_gafwa.io.roads.courses import Courses
    from gpu_gafwa.io.vroom.answer import answer_for
    from gpu_gafwa.io.vroom.instance import Translation
    from gpu_gafwa.io.vroom.problem import problem_in

    if request.choose_eta or request.router != "osrm":
        lacking = "-c" if request.choose_eta else f"the router {request.router}"
        raise InputError(f"gpu-gafwa lacks {lacking}.")
    problem = problem_in(documents.parse(request.text()))
    url = request.url(problem.profile)
    if request.geometry and not url:
        raise InputError("-g needs a router, which -a or `osrm` names.")
    diagnostics = diagnostics_for({"osrm": url, "max_snap": _VROOMS_SNAP})
    with diagnostics.refusing():
        translation = Translation(problem, diagnostics)
    log_remarks(diagnostics)
    instance, start = translation.instance, tuple(translation.given_routes())
    options = flags.of_groups(options | request.budget(len(instance.sites)), *SEARCH_OPTIONS)
    with catching_interrupts() as interrupt:
        result = solve_instance(instance, options, Deadline(stopwatch, interrupt), start)
    courses = Courses(instance) if url and request.geometry else None
    answer = answer_for(translation, _feasible(instance, result.plan), courses)
    setup, search, _ = result.run.timings
    times = {"loading": round(1000 * setup), "solving": round(1000 * search), "routing": 0}
    answer["summary"]["computing_times"] = times
    return answer


def _feasible(instance: "Instance", plan: "Plan") -> "Plan":
    """Every task is optional, so a search that was cut short still has an answer."""
    from gpu_gafwa.model.scoring.scorer import score

    if plan.feasible:
        return plan
    sound = {route.vehicle_type: route for route in plan if score(instance, [route]).feasible}
    return score(instance, sound.values())
