"""Several time windows: their order, and which of them an arrival belongs to."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

Window = tuple[float, float]


def merged(windows: Iterable[Window]) -> tuple[Window, ...]:
    """The windows in order of time, with those that overlap or touch made into one."""
    joined: list[Window] = []
    for start, end in sorted(windows):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return tuple(joined)


def last_arrivals(windows: Sequence[Window], grace: float) -> list[float]:
    """For each window but the last, the latest arrival that belongs to it and not to the next.

    That is half way to the next window, but at most the `grace` after its own end.
    """
    return [end + min((start - end) / 2, grace) for (_, end), (start, _) in pairwise(windows)]
