"""A driver's breaks, and the part of their windows that a shift leaves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.records import NO_LIMIT, Load, Record
from gpu_gafwa.model.parts.rules import MAX_BREAK_WINDOWS, MAX_BREAKS
from gpu_gafwa.model.parts.windows import Window


@dataclass(frozen=True)
class Break(Record):
    """A rest of this `duration`. It starts between `earliest` and `latest`, or in any one of its
    `time_windows`. The `id` names it in a schedule. The vehicle may then carry up to `max_load`.
    """

    id: str = field(default="break", kw_only=True)
    duration: float = 0.0
    earliest: float = 0.0
    latest: float = NO_LIMIT
    time_windows: Sequence[Window] = ()
    max_load: Load = field(default=NO_LIMIT, repr=False)

    _noun = "break"
    _loads = ("max_load",)
    _window = ("earliest", "latest")

    @property
    def windows(self) -> Sequence[Window]:
        """Its one window, or its several."""
        return self.time_windows or ((self.earliest, self.latest),)

    def within(self, first: float, last: float) -> "Break | None":
        """The same break if it must start between these moments, or None if it then cannot."""
        cut = [(max(start, first), min(end, last)) for start, end in self.windows]
        left = [(start, end) for start, end in cut if start <= end]
        return replace(self, earliest=0, latest=NO_LIMIT, time_windows=left) if left else None


def checked_breaks(given: Any) -> tuple[Break, ...]:
    """The breaks in order of time. Each may be given as a dict of its fields."""
    listed = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    breaks = sorted(map(_break_of, given if listed else [given]), key=lambda rest: rest.earliest)
    if len(breaks) > MAX_BREAKS:
        raise InputError(f"There are {len(breaks)} breaks, and the limit is {MAX_BREAKS}.")
    for index, rest in enumerate(breaks):
        if len(rest.windows) > MAX_BREAK_WINDOWS:
            raise InputError(f"A break may have up to {MAX_BREAK_WINDOWS} windows.")
        before = max((other.latest + other.duration for other in breaks[:index]), default=0)
        if rest.time_windows and rest.windows[0][1] < before:
            raise InputError("A break with several windows must come after the break before it.")
    return tuple(breaks)


def _break_of(given: Any) -> Break:
    if isinstance(given, Break):
        return given
    try:
        return Break(**given)
    except TypeError:
        raise InputError(
            f"A break must be a Break, or a dict of its fields, not {given!r}."
        ) from None


def in_shift(breaks: Sequence[Break], opens: float, closes: float) -> tuple[Break, ...]:
    """The breaks that fit into a shift, with the starts that leave room for all the others.

    So a break that begins in its window never makes a later one impossible.
    """
    fitting = [cut for rest in breaks if (cut := rest.within(opens, closes - rest.duration))]
    for index in range(1, len(fitting)):
        before = fitting[index - 1]
        fitting[index] = _between(fitting[index], before.earliest + before.duration, NO_LIMIT)
    for index in reversed(range(len(fitting) - 1)):
        rest = fitting[index]
        fitting[index] = _between(rest, 0, fitting[index + 1].latest - rest.duration)
    return tuple(fitting)


def _between(rest: Break, first: float, last: float) -> Break:
    if cut := rest.within(first, last):
        return cut
    raise InputError("Its breaks cannot all be taken, one after another, in their windows.")
