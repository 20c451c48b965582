"""Flags made from the groups of options, and their merging with a config file."""

import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

import click

from gpu_gafwa.cli.console import hush
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.options import Options, Spec, is_own_name, names_of, split_profile

Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path, readable=False)

_FIRST = (
    *("outputs", "pictures", "time_limit", "speed", "osrm", "windows", "routes"),
    *("vehicles", "capacity", "warm_start", "now", "config"),
)
"""The flags that a newcomer needs."""

_OTHERS = "Other options"


class Sectioned(click.Command):
    """A command whose help has the common flags first, and the rest in their groups."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = {p: row for p in self.get_params(ctx) if (row := p.get_help_record(ctx))}
        common = [flag for name in _FIRST for flag in rows if flag.name == name]
        sections = {"Common options": [rows.pop(flag) for flag in common]}
        for flag in sorted(rows, key=lambda flag: _heading_of(flag) == _OTHERS):
            sections.setdefault(_heading_of(flag), []).append(rows[flag])
        for heading, section in sections.items():
            with formatter.section(heading):
                formatter.write_dl(section)


class _Grouped(click.Option):
    def __init__(self, *names: Any, heading: str, **form: Any) -> None:
        super().__init__(*names, **form)
        self.heading = heading


def _heading_of(flag: click.Parameter) -> str:
    return (isinstance(flag, _Grouped) and flag.heading) or _OTHERS


config = click.option(
    "--config", type=PATH, metavar="FILE.toml", help="Options, which flags override."
)
quiet = click.option(
    "-q", "--quiet", is_flag=True, callback=hush, help="Show no progress, and no advice on GPUs."
)
outputs = click.option(
    "-o",
    "--output",
    "outputs",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Write the plan as .json, .csv, .xlsx, .html, .sol or .geojson, or with - as JSON to "
    "stdout. May be repeated.",
)
warm_start = click.option(
    "--warm-start", metavar="PLAN", help="Start from this plan, feasible or not."
)
now = click.option(
    "--now", metavar="TIME", help="Keep what --warm-start has done by then, and plan the rest."
)
after = click.option(
    "--after", metavar="PLAN", help="Start with the vehicles and stock that this plan left."
)
further_tables = click.argument("further", nargs=-1, metavar="[TABLES]...")


def with_tables(given: Mapping[str, Any], further: tuple[str, ...]) -> dict[str, Any]:
    return {**given, "tables": (*further, *(given["tables"] or ())) or None}


class _Values(click.ParamType):
    """One option's value, or with `several`, its values between commas."""

    name = "value"

    def __init__(self, spec: Spec, several: bool) -> None:
        self._kind = spec.parse or spec.kind
        self._several = several and (spec.kind is not str or bool(spec.choices))
        self._listed = several

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        words = value.split(",") if self._several else [value]
        try:
            values = [self._kind(word.strip() if self._several else word) for word in words]
        except InputError:
            raise
        except ValueError:
            noun = "a whole number" if self._kind is int else "a number"
            raise InputError(f"`{param.name}` must be {noun}, not {value!r}.") from None
        return values if self._listed else values[0]


def flags(*groups: type[Options], only: Collection[str] = (), several: bool = False) -> Decorator:
    """A flag for each option. One that is not given is None, or with `several`, empty."""

    def decorate(command: Any) -> Any:
        for group in reversed(groups):
            for entry in reversed(fields(group)):
                if not only or entry.name in only:
                    command = _flag(entry, group.heading, several)(command)
        return command

    return decorate


def _flag(entry: Field[Any], heading: str, several: bool) -> Decorator:
    spec, name = entry.metadata["spec"], "--" + entry.name.replace("_", "-")
    default = "" if entry.default is None else f" [default: {entry.default}]"
    form = _form(spec, several)
    return click.option(name, cls=_Grouped, heading=heading, help=spec.help + default, **form)


def _form(spec: Spec, several: bool) -> dict[str, Any]:
    def as_one_value(_: Any, __: Any, texts: tuple[str, ...]) -> Any:
        if several:
            return ([texts],) if texts else ()
        return texts or None

    def with_profiles(_: Any, __: Any, texts: tuple[str, ...]) -> Any:
        """Of `several`, each value with no profile is a variant, and has all those with one."""
        named = tuple(text for text in texts if split_profile(text)[0])
        plain = [(text, *named) for text in texts if text not in named]
        variants = (plain or [named]) if several else [texts]
        values = [own[0] if len(own) == 1 else own for own in variants if own]
        return ((values,) if values else ()) if several else next(iter(values), None)

    def as_switch(_: Any, __: Any, given: bool) -> Any:
        if several:
            return ([True],) if given else ()
        return given or None

    if spec.kind is bool:
        return {"is_flag": True, "callback": as_switch}
    if spec.per_profile:
        metavar = f"[PROFILE=]{spec.per_profile}"
        return {"multiple": True, "metavar": metavar, "callback": with_profiles}
    if spec.many:
        return {"multiple": True, "metavar": spec.many, "callback": as_one_value}
    choices = [*spec.choices, "MODULE:FUNCTION"] if spec.takes_function else spec.choices
    metavar = "|".join(choices) or {int: "N", float: "X", str: "TEXT"}[spec.kind]
    return {"type": _Values(spec, several), "multiple": several, "metavar": metavar}


def merged(path: Path | None, given: Mapping[str, Any], *groups: type[Options]) -> dict[str, Any]:
    """The config file's options under the flags that were given, all checked."""
    options: dict[str, Any] = {}
    if path:
        from gpu_gafwa.io.config import read_config

        options = read_config(path, given.keys())
        with located(path):
            for group in groups:
                for name in options.keys() & group.specs().keys():
                    group.specs()[name].checked(name, options[name])
    options |= {name: value for name, value in given.items() if value is not None}
    for group in groups:
        group.among(options)
    return options


def of_groups(options: Mapping[str, Any], *groups: type[Options]) -> dict[str, Any]:
    return {name: options[name] for name in names_of(*groups) if options.get(name) is not None}


def value_lists(given: Mapping[str, Any], *groups: type[Options]) -> dict[str, list[Any]]:
    """All values of each flag that takes `several`, however often it was given."""
    repeated = of_groups(given, *groups).items()
    return {name: [value for some in lists for value in some] for name, lists in repeated if lists}


def allow_imports(operators: Iterable[object], config: Path | None = None) -> None:
    """If an operator is named as module:function, look for it beside the config and here too."""
    if any(map(is_own_name, operators)):
        folders = [config.resolve().parent, Path.cwd()] if config else [Path.cwd()]
        sys.path += [str(folder) for folder in folders if str(folder) not in sys.path]
