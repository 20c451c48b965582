"""An insertion, as each timing mode is asked to price it."""

from typing import NamedTuple


class Legs(NamedTuple):
    """The site comes after the stop `at`, with the travel times `into` it and `onward`."""

    at: int
    into: int
    onward: int


class Detour(NamedTuple):
    """The same as `Legs`, and what becomes of the route.

    It would cover `distance`, and end at the depot `end`, where it is due when that `closes`.
    """

    at: int
    into: int
    onward: int
    distance: int
    end: int
    closes: int
