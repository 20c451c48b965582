"""What a limit is given to measure."""

from types import ModuleType
from typing import NamedTuple, Protocol

from gpu_gafwa.backends.packing.arrays import Ints, Record


class Loaded(Protocol):
    """Any record that has a column of `cargo` for each cargo limit."""

    cargo: Ints


class RouteMetrics(NamedTuple):
    """A whole route's figures that depend on the order of its sites and on its end."""

    distance: int
    duration: int
    lateness: int
    end: int


class LimitInUse(NamedTuple):
    """`number` is the limit's row of the penalties and its bit of `violations`. `column` is its
    column of `cargo`, and `which` says which of the further loads it is.
    """

    rule: ModuleType
    number: int
    column: int
    which: int
    switches: Record
