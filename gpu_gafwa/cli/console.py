"""Results go to stdout and everything else to stderr, as plain text: a name is never markup."""

import logging
import re
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import click

FEASIBLE, INFEASIBLE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

Report = Callable[[float | None, Callable[[], str]], None]
"""Takes the share that is done, if that is known, and a function that gives the text to show."""


def _printable(text: str) -> str:
    """The text with options written as flags, and with control characters made harmless."""
    text = re.sub(r"`([a-z_]+)`", lambda name: "--" + name[1].replace("_", "-"), text)
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda sign: repr(sign[0])[1:-1], text)


def show(*lines: str) -> None:
    click.echo(_printable("\n".join(lines)))


def say(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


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
        log = logging.getLogger("gpu_gafwa.backends.choice")
        log.setLevel(logging.WARNING)
        context.call_on_close(lambda: log.setLevel(logging.NOTSET))
    return quiet


@contextmanager
def progress(quiet: bool = False) -> Iterator[Report]:
    """A bar on a terminal, and elsewhere plain lines that grow further apart."""
    if quiet:
        yield lambda *_: None
    elif sys.stderr.isatty():
        with _bar() as report:
            yield report
    else:
        yield _throttled(lambda _, text: say(text()), seconds=1.0, growth=1.2)


@contextmanager
def _bar() -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(24), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True, markup=False, highlight=False)
    bar = Progress(
        *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
    )
    task = bar.add_task("", total=None)

    def draw(share: float | None, text: Callable[[], str]) -> None:
        total, words = None if share is None else 1, _printable(text())
        bar.update(task, total=total, completed=share or 0, description=words, refresh=True)

    with bar:
        yield _throttled(draw, seconds=0.15, growth=1.0)


def _throttled(report: Report, seconds: float, growth: float) -> Report:
    due = 0.0

    def now_and_then(share: float | None, text: Callable[[], str]) -> None:
        nonlocal due, seconds
        if time.monotonic() >= due:
            report(share, text)
            due, seconds = time.monotonic() + seconds, min(seconds * growth, 30.0)

    return now_and_then
