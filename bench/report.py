"""Writing a benchmark's table into the docs, between the marks that bear its name."""

import re
from collections.abc import Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
README = DOCS.parent / "README.md"


def markdown(headings: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    lines = [headings, ["---", *["---:"] * (len(headings) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(name: str, text: str, write: bool) -> None:
    print(f"\n{text}\n", flush=True)
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in [README, *DOCS.rglob("*.md")] if write else ():
        old = page.read_text("utf-8")
        if marks.search(old):
            page.write_text(marks.sub(lambda m: f"{m[1]}{text}\n{m[2]}", old), "utf-8")
