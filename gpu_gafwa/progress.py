"""Showing on stderr how far long work has come."""

import datetime
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[float | None, Callable[[], str]], None]
"""Takes the share that is done, if that is known, and a function that gives the text to show."""


@contextmanager
def progress(quiet: bool = False) -> Iterator[Report]:
    """A bar on a terminal, and elsewhere plain lines that grow further apart."""
    if quiet:
        yield lambda *_: None
    elif sys.stderr.isatty():
        with _bar() as report:
            yield report
    else:
        yield _throttled(
            lambda _, text: print(text(), file=sys.stderr, flush=True), seconds=1.0, growth=1.2
        )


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
        total, words = None if share is None else 1, text()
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


def runs_done(done: int, total: int, seconds_each: float | None) -> str:
    """The text for many runs, with the time that is left once that can be told."""
    if seconds_each is None:
        return f"{done:,} of {total:,} runs"
    left = datetime.timedelta(seconds=round(seconds_each * (total - done)))
    return f"{done:,} of {total:,} runs, about {left} left"
