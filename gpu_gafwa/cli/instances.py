"""`gafwa instances` and `gafwa generate`."""

from pathlib import Path
from typing import Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import say, show, table
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.recipe import Recipe


@click.command()
def instances() -> None:
    """List the instances that can be given by name."""
    from gpu_gafwa.io.benchmarks import catalogue

    def whereabouts(entry: catalogue.Entry) -> str:
        try:
            return "here" if catalogue.local_file(entry) else "to download"
        except InputError:
            return "damaged"

    rows = [
        (
            e.name,
            e.model,
            whereabouts(e),
            e.sites,
            e.depots,
            f"{e.best_known:.2f}" if e.best_known else "",
        )
        for e in catalogue.entries()
    ]
    show(table(("Name", "Model", "File", "Sites", "Depots", "Best cost"), rows, left=3))
    show("", "The costs of A1 to B5 are our own best. The others are the best known.")


@click.command()
@click.option(
    "-o",
    "--output",
    type=flags.PATH,
    metavar="FILE",
    help="A .csv, .tsv or .json file [default: stdout].",
)
@flags.flags(Recipe)
def generate(output: Path | None, **given: Any) -> None:
    """Make a seeded instance of any size."""
    from gpu_gafwa.io import instance_json
    from gpu_gafwa.io.files import write_text
    from gpu_gafwa.io.tables import writing
    from gpu_gafwa.model.generator import generate as make

    kind = output.suffix.lower() if output else ".csv"
    if kind not in (".csv", ".tsv", ".json"):
        raise InputError(f"{output}: An instance's extension must be .csv, .tsv or .json.")
    instance = make(Recipe.among(given))
    if kind == ".json":
        text = instance_json.as_text(instance)
    else:
        text = writing.as_text(instance, "," if kind == ".csv" else "\t")
    if output:
        write_text(output, text)
        say(f"Wrote {len(instance.sites):,} sites to {output}.")
    else:
        click.echo(text, nl=False)
