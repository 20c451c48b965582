"""Put what hardware.py measured in FOLDER into docs/use/gpu.md and the README."""

import re
from collections.abc import Iterator
from pathlib import Path

import click
from hardware_parts import Row, rows_in
from report import README, markdown, publish

_NEVER_RUN = re.compile(
    r"^- \*\*The CUDA backend has never run.*?\n(?=- )", re.DOTALL | re.MULTILINE
)


def having(rows: list[Row], key: str, part: str | None = None) -> list[Row]:
    return [row for row in rows if key in row and part in (None, row["part"])]


def figure(value: float | None, form: str = ",.0f") -> str:
    return "-" if value is None else format(value, form)


def sections(rows: list[Row]) -> Iterator[str]:
    [machine] = having(rows, "gpu")
    yield (
        "Version {version} was measured on {date}, on one {gpu} with a driver for CUDA {cuda}, "
        "beside {cores} cores of {cpu}. Each figure is of one run.".format(**machine)
    )
    checks = having(rows, "check")
    yield f"{sum(row['passed'] for row in checks)} of {len(checks)} checks passed."
    for row in having(rows, "status"):
        if row["status"] != "done":
            yield f"The part `{row['part']}` did not finish."
    for row in having(rows, "missing"):
        yield f"{row['tool']} could not be run."
    for table in (throughput, rates, gaps, many, stalls, changeover):
        yield from table(rows)


def paper_rates(rows: list[Row], work: str) -> dict[int, dict[str, float]]:
    """By population and then by device."""
    found: dict[int, dict[str, float]] = {}
    for row in having(rows, "bench"):
        for each in row["bench"]["measurements"]:
            if each["work"] == work:
                found.setdefault(each["population"], {})[each["device"]] = each["per_second"]
    return found


def throughput(rows: list[Row]) -> Iterator[str]:
    for row in having(rows, "bench"):
        devices, name = list(row["bench"]["hardware"]), row["bench"]["instance"]["name"]
        for work, title in (("evaluation", "Evaluations"), ("generation", "`hybrid` generations")):
            cells = [
                [f"{size:,}", *(figure(rates.get(device), ",.1f") for device in devices)]
                for size, rates in paper_rates(rows, work).items()
            ]
            yield f"### {title} a second on {name}"
            yield markdown(["Population", *devices], cells)


def rates(rows: list[Row]) -> Iterator[str]:
    keys = "sites", "sparks_a_second", "rounds_a_second", "busy_percent"
    measured = having(rows, "sparks_a_second")
    if cells := [[row["instance"], *(figure(row[key]) for key in keys)] for row in measured]:
        yield "### The default search"
        yield markdown(["Instance", "Sites", "Sparks/s", "Rounds/s", "GPU busy %"], cells)


def gaps(rows: list[Row]) -> Iterator[str]:
    found: dict[str, dict[str, str]] = {}
    for row in having(rows, "gap"):
        column = f"{'GPU' if row['backend'] == 'cuda' else 'All cores'}, {row['limit']:g} s"
        gap = "infeasible" if row["gap"] is None else f"{row['gap']:z.2f}"
        found.setdefault(row["instance"], {})[column] = gap
    if columns := list(next(iter(found.values()), ())):
        cells = [
            [name, *(own.get(column, "-") for column in columns)] for name, own in found.items()
        ]
        yield "### Gaps to the best known plans"
        yield markdown(["Gap %", *columns], cells)


def many(rows: list[Row]) -> Iterator[str]:
    keys, timed = ("runs", "sparks", "seconds"), having(rows, "runs")
    if cells := [[row["backend"], *(figure(row[key]) for key in keys)] for row in timed]:
        yield "### Many runs of 100 sites"
        yield markdown(["Backend", "Runs", "Sparks each", "Seconds"], cells)


def stalls(rows: list[Row]) -> Iterator[str]:
    for row in having(rows, "stalls"):
        worst = sorted(row["stalls"].items(), key=lambda stall: -stall[1])[:6]
        yield "### Why warps wait in `run_rounds`"
        yield markdown(["Reason, as ncu names it", "Cycles for each instruction"], worst)


def changeover(rows: list[Row]) -> Iterator[str]:
    shown = "{seconds:.1f} s, {cost:,.1f}".format_map
    timed = having(rows, "command")
    if cells := [[f"`{row['command']}`", shown(row["cuda"]), shown(row["cpu"])] for row in timed]:
        yield "### Whole commands"
        yield markdown(["`gafwa solve`", "GPU: time, cost", "All cores: time, cost"], cells)
    for row in having(rows, "launch_us"):
        yield "A launch takes the host {launch_us:.0f} µs, a wait {wait_us:.0f} µs.".format(**row)


def headline(rows: list[Row]) -> str:
    [machine] = having(rows, "gpu")
    claims = [f"On one {machine['gpu']}, whole runs equal the CPU's bit for bit."]
    cores = f"CPU x{machine['cores']}"
    both = {
        n: r for n, r in paper_rates(rows, "generation").items() if {"GPU 0", cores} <= r.keys()
    }
    if both:
        size = max(both)
        ratio = both[size]["GPU 0"] / both[size][cores]
        claims.append(
            f"With a population of {size:,}, `hybrid` runs at {ratio:.1f} times the speed of "
            f"{machine['cores']} cores."
        )
    for row in having(rows, "sparks_a_second", "rates")[:2][-1:]:
        millions = row["sparks_a_second"] / 1e6
        claims.append(
            f"`guided` fires {millions:.1f} million sparks a second on {row['sites']} sites."
        )
    return " ".join(claims) + " [GPUs](docs/use/gpu.md#measured) has the tables."


def why_unfit(rows: list[Row]) -> str | None:
    machines = having(rows, "gpu")
    if any(row.get("rehearsal") or row.get("gpu") == "Stand-in" for row in rows):
        return "These are a rehearsal's times, which are never published."
    if not machines or "done" not in [row["status"] for row in having(rows, "status", "agreement")]:
        return "The part agreement has not finished."
    failed = [row["check"] for row in having(rows, "check") if not row["passed"]]
    return f"These checks failed: {'; '.join(failed)}." if failed else None


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path, exists=True, file_okay=False))
def main(folder: Path) -> None:
    rows = rows_in(folder)
    if why := why_unfit(rows):
        raise click.UsageError(why)
    publish("hardware", "\n\n".join(sections(rows)), write=True)
    publish("gpu headline", headline(rows), write=True)
    README.write_text(_NEVER_RUN.sub("", README.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
