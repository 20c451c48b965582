"""What a GPU's width buys. The runs are made on the CPU backend, which gives a GPU's plans."""

from collections.abc import Sequence

import click
from gaps import Case, gap, mean, named, ours, vidal
from report import markdown, publish

ROUNDS = 4000
T4_LANES = 1280
LANES = (16, 128, T4_LANES, 3456)
"""The last is an A100's."""


def _gaps(case: Case, seeds: range, lanes: int) -> list[float]:
    instance, best = case
    results = (ours(instance, seed, lanes=lanes, rounds=ROUNDS) for seed in seeds)
    return [gap(instance, result.routes, best) for result in results]


def _row(rows: list[Sequence[object]], *cells: object) -> None:
    rows.append(cells)
    print(*cells, flush=True)


def on_large_instances(seeds: range) -> str:
    rows, every = [], []
    for case in vidal():
        every += (gaps := _gaps(case, seeds, T4_LANES))
        _row(rows, case[0].name, len(case[0].sites), mean(gaps))
    _row(rows, "**Mean**", "", f"**{mean(every)}**")
    return markdown(["Instance", "Sites", "Gap %"], rows)


def by_lanes(seeds: range) -> str:
    rows = []
    for case in [*named(["pr10"]), vidal()[-1]]:
        _row(rows, case[0].name, *(mean(_gaps(case, seeds, lanes)) for lanes in LANES))
    return markdown(["Gap %", *(f"{lanes} lanes" for lanes in LANES)], rows)


TABLES = {"crews": on_large_instances, "lanes": by_lanes}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--seeds", default=3, show_default=True)
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(tables: tuple[str, ...], seeds: int, write: bool) -> None:
    for table in tables or TABLES:
        publish(table, TABLES[table](range(1, seeds + 1)), write)


if __name__ == "__main__":
    main()
