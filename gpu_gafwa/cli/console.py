"""Results go to stdout and everything else to stderr, as plain text: a name is never markup."""

import logging
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import click

from gpu_gafwa.errors import printable

FEASIBLE, INFEASIBLE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def show(*lines: str) -> None:
    click.echo(printable("\n".join(lines)))


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def table(headings: Sequence[str], rows: Sequence[Sequence[object]], left: int = 1) -> str:
    """Columns of text, the first `left` of them flush left and the rest flush right."""
    cells = [list(headings), *([str(cell).replace("\n", " ") for cell in row] for row in rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        gap = " " * (widths[column] - _width(cell))
        return cell + gap if column < left else gap + cell

    return "\n".join("  ".join(map(padded, range(len(row)), row)).rstrip() for row in cells)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(sign) in "WF") for sign in text)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    log, handler = logging.getLogger("gpu_gafwa"), _Handler()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def hush(context: click.Context, _: object, quiet: bool) -> bool:
    """The callback of -q. Nothing is then said about the choice of backend, unless a GPU is there
    and fails.
    """
    if quiet:
        for log in map(logging.getLogger, ("gpu_gafwa.backends.choice", "gpu_gafwa.io.roads")):
            log.setLevel(logging.WARNING)
            context.call_on_close(partial(log.setLevel, logging.NOTSET))
    return quiet
