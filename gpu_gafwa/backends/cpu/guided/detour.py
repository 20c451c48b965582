"""An insertion, as each window mode is asked to price it."""

from typing import NamedTuple


class Detour(NamedTuple):
    """The site comes after the stop `at`, with travel times `into` it and `onward`. The route would
    then cover `distance`, and end at the depot `end`, where it is due when that `closes`."""

    at: int
    into: int
    onward: int
    distance: int
    end: int
    closes: int
