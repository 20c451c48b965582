"""`gafwa report`."""

from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import say, show, table
from gpu_gafwa.options import Options, option


@dataclass(frozen=True)
class Reporting(Options):
    out: str | None = option(None, str, "Where to write [default: report in the first FOLDER].")
    by: str | None = option(
        None,
        str,
        "What convergence is drawn against [default: evaluations].",
        choices=("evaluations", "seconds", "generations"),
    )
    figures: str = option("pdf", str, "The format of the figures.", choices=("pdf", "svg"))
    references: str | None = option(None, str, "A file of costs to measure the gaps against.")
    name: tuple[str, ...] | None = option(
        None, str, "A short name for a setting, for the tables and figures.", many="SETTING=NAME"
    )
    pool_versions: bool = option(
        False, bool, "Take a setting's runs together, whichever version made them."
    )


@click.command()
@click.argument("folders", nargs=-1, required=True, type=flags.PATH, metavar="FOLDER...")
@flags.flags(Reporting)
def report(folders: tuple[Path, ...], **given: Any) -> None:
    """Compare the settings of the batch in FOLDER, with paired tests and convergence plots.

    The tables are printed, and written as Markdown, CSV and LaTeX.
    """
    from gpu_gafwa.report.folder import samples_in
    from gpu_gafwa.report.formats import shown
    from gpu_gafwa.report.references import References
    from gpu_gafwa.report.report import Report

    options = Reporting.among(given)
    samples = samples_in(folders, References(options.references), options.pool_versions)
    found = Report(samples, dict(text.rpartition("=")[::2] for text in options.name or ()))
    found.write(out := options.out or folders[0] / "report", options.by, options.figures)
    for each in found._for_readers():
        headings, left = [c.heading for c in each.columns], sum(not c.form for c in each.columns)
        show(each.title, table(headings, list(shown(each)), left), fill(each.note, 100), "")
    say(f"The report is in {out}.")
