"""`gafwa check` and `gafwa plot`: what can be done with a stored plan."""

from pathlib import Path
from typing import Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import FEASIBLE, INFEASIBLE, say
from gpu_gafwa.io.dispatch import Dispatch
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.options import names_of
from gpu_gafwa.search.settings import SEARCH_OPTIONS, Saving

_pair = click.argument("files", nargs=-1, required=True, metavar="[INSTANCE] PLAN")


def instance_options(config: Path | None, given: dict[str, Any]) -> dict[str, Any]:
    """The config file of a solve serves here too, and its search options are passed over."""
    others = dict.fromkeys(
        [*names_of(*SEARCH_OPTIONS, Saving, Dispatch), "warm_start", "now", "after"]
    )
    return flags.of_groups(
        flags.merged(config, others | given, *INSTANCE_OPTIONS), *INSTANCE_OPTIONS
    )


@click.command(cls=flags.Sectioned)
@_pair
@flags.outputs
@flags.config
@flags.flags(*INSTANCE_OPTIONS)
def check(
    files: tuple[str, ...], outputs: tuple[Path, ...], config: Path | None, **given: Any
) -> int:
    """Score PLAN (.json, .sol, or a schedule as .csv or .xlsx), and name every rule that it breaks.

    A plan from solve is checked under the options that it was made with, unless flags change them.
    Such a plan can also stand for INSTANCE, as in: gafwa check plan.json edited.xlsx

    The exit status is 0 if it is feasible and 1 if not.
    """
    from gpu_gafwa.api.stored_plans import read_pair
    from gpu_gafwa.cli.outputs import Outputs

    instance, plan, stored = read_pair(files, instance_options(config, given))
    written = Outputs(instance, outputs)
    written.check([config, *files])
    written.write(plan, stored.run if stored.fingerprint == instance.fingerprint else None)
    written.summarise(plan)
    return FEASIBLE if plan.feasible else INFEASIBLE


@click.command(cls=flags.Sectioned)
@_pair
@click.option(
    "-o",
    "--output",
    "pictures",
    type=flags.PATH,
    multiple=True,
    metavar="FILE",
    help="A .png, .svg or .pdf file [default: the plan's name with .png].",
)
@click.option(
    "--kind",
    type=click.Choice(["all", "map", "timeline", "loads", "convergence"]),
    default="all",
    show_default=True,
    help="What to draw.",
)
@flags.config
@flags.flags(*INSTANCE_OPTIONS)
def plot(
    files: tuple[str, ...], pictures: tuple[Path, ...], kind: str, config: Path | None, **given: Any
) -> None:
    """Draw PLAN: its routes, its arrivals against the windows, and its convergence."""
    from gpu_gafwa.api.stored_plans import read_pair
    from gpu_gafwa.cli.outputs import Outputs

    instance, plan, stored = read_pair(files, instance_options(config, given))
    written = Outputs(instance, pictures=pictures or [Path(files[-1]).with_suffix(".png")])
    written.check([config, *files])
    written.write(plan, stored.run, kind)
    say(f"Drew {', '.join(map(str, written.pictures))}.")
