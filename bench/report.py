"""Writing a benchmark's table into the docs, between the marks that bear its name."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import click

DOCS = Path(__file__).parent.parent / "docs"
README = DOCS.parent / "README.md"


def markdown(headings: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    lines = [headings, ["---", *["---:"] * (len(headings) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(name: str, text: str, write: bool) -> None:
    print(f"\n{text}\n", flush=True)
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in [README, *DOCS.glob("*.md")] if write else ():
        old = page.read_text("utf-8")
        if marks.search(old):
            page.write_text(marks.sub(lambda m: f"{m[1]}{text}\n{m[2]}", old), "utf-8")


def command(tables: Mapping[str, Callable[[range], str]], help: str | None) -> click.Command:
    """A script's command. Each table is made by a function of the seeds."""

    @click.command(help=help)
    @click.argument("names", nargs=-1, type=click.Choice(list(tables)))
    @click.option("--seeds", "count", default=3, show_default=True)
    @click.option("--write", is_flag=True, help="Put the tables into the docs.")
    def main(names: tuple[str, ...], count: int, write: bool) -> None:
        for name in names or tables:
            table = tables[name](range(1, count + 1))
            publish(name, f"{table}\n\nSeeds for each figure: {count}.", write)

    return main
