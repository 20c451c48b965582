"""`gafwa vroom`, which stands in for VROOM's own command."""

import json
import logging
import sys
from pathlib import Path
from typing import Any

import click

from gpu_gafwa import __version__
from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import say
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import VROOM_CODES, InputError, located, vroom_error
from gpu_gafwa.interrupts import catching_interrupts
from gpu_gafwa.io.reading import Reading
from gpu_gafwa.search.settings import SEARCH_OPTIONS
from gpu_gafwa.stopwatch import Stopwatch

_OF_SEARCH = ("threads", "seed", "backend", "gpu")


class _Answering(click.Command):
    """Callers read the answer, so even a wrong flag gets one."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except (click.UsageError, InputError) as error:
            text = error.format_message() if isinstance(error, click.UsageError) else str(error)
            ctx.exit(_written(_failure(InputError(text)), None))


@click.command(cls=_Answering)
@click.argument("problem", required=False, metavar="[JSON]")
@click.option(
    "-i", "--input", "source", type=flags.PATH, metavar="FILE", help="Read this, not stdin."
)
@click.option("-o", "--output", type=flags.PATH, metavar="FILE", help="Write this, not stdout.")
@click.option(
    "-l", "--limit", type=click.FloatRange(0), metavar="SECONDS", help="Search for so long at most."
)
@click.option(
    "-x",
    "--explore",
    type=click.IntRange(0),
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
@flags.flags(Reading, only=("osrm",))
@click.option("-r", "--router", default="osrm", metavar="osrm", help="No other router is known.")
@click.option("-g", "--geometry", is_flag=True, help="Add each route's course, from the server.")
@click.option(
    "-c", "--choose-eta", is_flag=True, help="Time the given steps, and list their violations."
)
@flags.flags(*SEARCH_OPTIONS, only=("seed", "backend", "gpu"))
@click.version_option(__version__, "-v", "--version", message="gafwa vroom %(version)s")
@click.pass_context
def vroom(context: click.Context, output: Path | None, **given: Any) -> int:
    """Solve a problem in VROOM's JSON, and answer as VROOM does.

    The exit status is the answer's code: 0, or 1 for a fault, 2 for bad input and 3 for the router.
    """
    from gpu_gafwa.io.files import check_no_overwrite, check_writable

    # vroom-express takes any word on stderr for a failure.
    logging.getLogger("gpu_gafwa").setLevel(logging.ERROR)
    try:
        if output:
            check_no_overwrite([output], filter(None, [given["source"]]))
            check_writable(output)
    except InputError as error:
        return _written(_failure(error), None)
    try:
        return _written(_answer(given, context.obj), output)
    except tuple(VROOM_CODES) as error:
        return _written(_failure(error), output)


def _answer(given: dict[str, Any], stopwatch: Stopwatch) -> dict[str, Any]:
    from gpu_gafwa.api.vroom import Request, answer

    if given["router"] != "osrm":
        raise InputError(f"gpu-gafwa lacks the router {given['router']}.")
    urls = Reading(osrm=_urls(given["hosts"], given["ports"])).by_profile("osrm")
    request = Request(
        **{name: given[name] for name in ("limit", "explore", "geometry", "choose_eta")},
        urls=urls | Reading(osrm=given["osrm"]).by_profile("osrm"),
        options=flags.of_groups({name: given[name] for name in _OF_SEARCH}, *SEARCH_OPTIONS),
    )
    text = _text(given["source"], given["problem"])
    with catching_interrupts() as interrupt:
        return answer(text, request, Deadline(stopwatch, interrupt))


def _text(source: Path | None, problem: str | None) -> str:
    from gpu_gafwa.io.text import decode, read_text

    if source:
        with located(source):
            return read_text(source)
    return problem or decode(sys.stdin.buffer.read())


def _urls(hosts: tuple[str, ...], ports: tuple[str, ...]) -> tuple[str, ...]:
    """A host or a port may name its profile, as "bike:5001" does."""

    def by_profile(values: tuple[str, ...]) -> dict[str, str]:
        return dict(value.split(":", 1) if ":" in value else ["car", value] for value in values)

    def url(profile: str, host: str) -> str:
        (name, _, path), port = host.partition("/"), by_profile(ports).get(profile, "5000")
        return f"{profile}={'https' if port == '443' else 'http'}://{name}:{port}/{path}"

    return tuple(url(*pair) for pair in by_profile(hosts).items())


def _failure(error: Exception) -> dict[str, Any]:
    answer = vroom_error(error)
    say(f"[Error] {answer['error']}")
    return answer


def _written(answer: dict[str, Any], output: Path | None) -> int:
    from gpu_gafwa.io.files import write_text

    text = json.dumps(answer, separators=(",", ":"))
    if output:
        write_text(output, text)
    else:
        click.echo(text)
    return int(answer["code"])
