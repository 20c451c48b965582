"""`gafwa inspect`: what a file is understood to say."""

import logging
import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.check import instance_options
from gpu_gafwa.cli.console import BAD_INPUT, FEASIBLE, INFEASIBLE, say, show, table
from gpu_gafwa.errors import InputError
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.model.display import amount
from gpu_gafwa.search.settings import PLACEMENT, SEARCH_OPTIONS, Chains, Settings, Setup, Stopping

if TYPE_CHECKING:
    from gpu_gafwa.io.diagnostics import Diagnostics
    from gpu_gafwa.io.tables.table import Column
    from gpu_gafwa.model.instance import Instance

_MOST_DEPOTS = 40
_LIMITS, _HOURS = ("capacity", "max_duration", "max_distance"), ("opens", "closes")
_MEANINGS = {"": "not used", "name": "text, carried along", "home": "depot"}
_KINDS = {"Refused": (logging.ERROR, logging.WARNING), "Readings": (logging.INFO, logging.DEBUG)}


@click.command(cls=flags.Sectioned)
@click.argument("instance")
@flags.further_tables
@click.option(
    "-o", "--output", type=flags.PATH, metavar="FILE.toml", help="Write the reading as a config."
)
@flags.config
@click.option("--strategy", is_flag=True, help="Also show the search that solve would make.")
@flags.flags(*INSTANCE_OPTIONS, Setup, Stopping, Chains)
def inspect(
    instance: str,
    further: tuple[str, ...],
    output: Path | None,
    config: Path | None,
    strategy: bool,
    **given: Any,
) -> int:
    """Show how INSTANCE and any further TABLES are read, and what is refused, with no search.

    The exit status is 2 if solve would refuse them, and 1 if no feasible plan can exist.
    """
    from gpu_gafwa.cli.summary import show_heading
    from gpu_gafwa.io import reading_config
    from gpu_gafwa.io.files import write_text
    from gpu_gafwa.io.instances import diagnostics_for, examine
    from gpu_gafwa.model.scoring.diagnosis import lost_prizes, obstacles
    from gpu_gafwa.search.balancing import with_stated_balance

    options = instance_options(config, flags.with_tables(given, further))
    diagnostics = diagnostics_for(options)
    if output and (output.suffix.lower() != ".toml" or output.exists()):
        raise InputError(f"{output}: The config needs a new file that ends in .toml.")
    try:
        show_heading(problem := with_stated_balance(examine(instance, diagnostics)))
    except ValueError:
        _show_columns(diagnostics)
        _show_remarks(diagnostics)
        raise
    finally:
        if output and diagnostics.named:
            write_text(output, reading_config.as_text(diagnostics, options, output.parent))
            say(f"The config is in {output}.")
    _show_columns(diagnostics)
    _show_depots(problem)
    _show_totals(problem, diagnostics)
    _show_remarks(diagnostics)
    if strategy:
        _show_strategy(problem, flags.merged(config, given, *SEARCH_OPTIONS))
    if lost := lost_prizes(problem):
        show("", "Some sites will be left out:", *(f"  {reason}" for reason in lost))
    if proofs := obstacles(problem):
        show("", "No feasible plan exists:", *(f"  {proof}" for proof in proofs))
    if diagnostics.texts(*_KINDS["Refused"]):
        return BAD_INPUT
    return INFEASIBLE if proofs else FEASIBLE


def _show_strategy(instance: "Instance", options: dict[str, Any]) -> None:
    """No backend is opened, so a GPU's strategy needs its `lanes`."""
    from gpu_gafwa.search.budget import cpu_for
    from gpu_gafwa.search.strategy import STAGES, Traits, strategy_for

    settings = Settings.of(flags.of_groups(options, *SEARCH_OPTIONS))
    chosen = strategy_for(Traits(instance), settings, cpu_for(settings))
    values = {k: v for k, v in chosen.settings.relevant().items() if k not in PLACEMENT}
    show("", f"Strategy: {chosen.method}.", _listed(values))
    if chosen.method == "paper":
        return
    if chosen.method == "regions":
        show(f"  Up to {chosen.regions.at_once} regions of {chosen.regions.size} stops at once.")
    breed, repair, save = chosen.phases
    show(f"Phases, in {STAGES} stages:", f"  anneal in 0 to {(breed.start or STAGES) - 1}")
    if breed:
        show(f"  breed in {breed.start} to {breed[-1]}")
    if save:
        show("  save vehicles before 0")
    if repair:
        show(f"  repair an infeasible plan at {', '.join(map(str, repair))}")
    show("Tuning:", _listed(vars(chosen.tuning)))


def _listed(values: Mapping[str, Any]) -> str:
    text = ", ".join(f"{name}={value}" for name, value in values.items())
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")


def _show_columns(diagnostics: "Diagnostics") -> None:
    for found in diagnostics.tables:
        show("")
        if len(diagnostics.tables) > 1:
            show(f"{found.place or found.title}:")
        rows = [_column_row(column) for column in found.columns if column.filled()]
        show(table(("Column", "Read as", "Unit", "First cell", "Its value"), rows, left=4))


def _column_row(column: "Column") -> list[str]:
    from gpu_gafwa.io.tables.parsing.cells import text_of
    from gpu_gafwa.io.tables.values.measures import units_in

    units = ", ".join(unit.name for unit in units_in([column]))
    row = next((row for row, value in enumerate(column.values) if value), None)
    cell = column.filled()[0] if row is None else column.cells[row]
    meaning = f"{column.field} of {column.load}" if column.load else column.field
    if column.field in ("lat", "lon"):
        units = "degrees"
    elif column.values and not units:
        units = "not given"
    return [
        column.heading,
        _MEANINGS.get(column.field, meaning),
        units,
        text_of(cell)[:30],
        "" if row is None else f"{column.values[row]:.10g}",
    ]


def _limit(value: float) -> str:
    return "no limit" if value == math.inf else amount(value)


def _show_depots(instance: "Instance") -> None:
    stock = ("stock",) if instance.has_stock else ()
    if not instance.vehicle_types:
        return _show_records(
            instance, "depot", instance.depots, ("vehicles", "parking", *stock, *_LIMITS, *_HOURS)
        )
    _show_records(instance, "depot", instance.depots, ("parking", *stock, *_HOURS))
    further = ("max_stops", "skills", "end_depot", "reloads")
    fields = ("depot", "vehicles", *_LIMITS, *_HOURS, *further)
    return _show_records(instance, "vehicle_type", instance.fleet, fields)


def _show_records(
    instance: "Instance", noun: str, records: Sequence[Any], fields: Sequence[str]
) -> None:
    def shown(field: str, value: Any) -> str:
        if field in _HOURS:
            return "never" if value == math.inf else instance.moment(value)
        if isinstance(value, dict):
            return ", ".join(f"{kind} {_limit(each)}" for kind, each in value.items())
        if isinstance(value, tuple):
            return ", ".join(value)
        return _limit(value) if isinstance(value, int | float) else value or ""

    rows = [
        (r.id, *(shown(field, getattr(r, field)) for field in fields))
        for r in records[:_MOST_DEPOTS]
    ]
    show("", table([name.replace("_", " ").capitalize() for name in (noun, *fields)], rows))
    if rest := len(records) - len(rows):
        show(f"... and {rest:,} more.")


def _show_totals(instance: "Instance", diagnostics: "Diagnostics") -> None:
    load, length, time = (f" {unit.name}" if unit else "" for unit in diagnostics.measures)
    sites = instance.sites
    show("")
    _show_loads(instance, load)
    if optional := sum(site.prize is not None for site in sites):
        show(f"Optional: {optional:,} of {len(sites):,} sites.")
    show(f"Total service: {amount(sum(site.service for site in sites))}{time}.")
    if ends := [site.latest for site in sites if site.latest < math.inf]:
        first = instance.moment(min(site.earliest for site in sites if site.latest < math.inf))
        show(
            f"Windows: {len(ends):,} of {len(sites):,} sites, from "
            f"{first} to {instance.moment(max(ends))}."
        )
    if length:
        show(f"Distances are in{length}.")


def _show_loads(instance: "Instance", load: str) -> None:
    """`load` is the unit, ready to follow a number."""
    for kind, demands, capacities, pickups, shipped, _ in zip(*instance.cargo, strict=True):
        fleet = zip((vehicle.vehicles for vehicle in instance.fleet), capacities, strict=True)
        demand, room = demands.sum(), sum(count * each for count, each in fleet if count and each)
        held = "has no limit" if room == math.inf else f"holds {amount(room)}{load}"
        share = f", so it is {demand / room:.0%} full" if 0 < room < math.inf else ""
        collected = f", and {amount(pickups.sum())}{load} to pick up" if pickups.any() else ""
        if shipped.any():
            collected += f", and {amount(shipped.clip(min=0).sum())}{load} in shipments"
        show(f"Total {kind}: {amount(demand)}{load}{collected}. The fleet {held}{share}.")


def _show_remarks(diagnostics: "Diagnostics") -> None:
    for title, levels in _KINDS.items():
        if texts := diagnostics.texts(*levels):
            show("", f"{title}:", *(f"  {text}" for text in texts))
