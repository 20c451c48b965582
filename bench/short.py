"""What a short search finds on 100-site instances. Gaps are to PyVRP's plans after 20 s."""

import click
import numpy as np
from many import SETS, mean_gap, ours, rows_of
from report import markdown, publish

ROUNDS = (100, 300, 1000, 2000, 5000, 20_000)
INSTANCES = 30


def _mean_gap(name: str, sparks: int, seeds: int) -> str:
    arrays, known = rows_of(name, INSTANCES)
    costs, _ = ours(arrays, sparks, population=1, seeds=seeds)
    return mean_gap(costs, np.repeat(known, seeds))


@click.command(help=__doc__)
@click.option("--seeds", default=3, show_default=True)
@click.option("--write", is_flag=True, help="Put the table into the docs.")
def main(seeds: int, write: bool) -> None:
    rows = [
        [f"{rounds:,}", *(_mean_gap(name, rounds, seeds) for name in SETS)] for rounds in ROUNDS
    ]
    publish("short", markdown(["Sparks", *(f"{name}, gap %" for name in SETS)], rows), write)


if __name__ == "__main__":
    main()
