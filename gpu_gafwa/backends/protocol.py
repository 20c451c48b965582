"""What the search asks of a backend."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple, Protocol, TypeVar

from gpu_gafwa.backends.packing.guided_layout import Explosion, GuidedConfig
from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.backends.packing.seeding import Seeding
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.rules import MAX_SITES

Item = TypeVar("Item")
Output = TypeVar("Output")

Stage = Callable[[str], AbstractContextManager[object]]
"""Wraps each named stage of a generation. A benchmark puts its stopwatch here."""

no_timer: Stage = nullcontext


class Step(NamedTuple):
    """The orders for one generation. The paper's algorithms use only its number.

    In the guided search each firework fires so many `rounds`, and then so many of the worst
    fireworks are `replaced` by copies of the best. `guided_layout.Generation` explains the other
    fields.
    """

    generation: int
    rounds: int = 0
    temperature: int = 0
    crossovers: int = 0
    clock: int = 0
    period: int = 1
    replaced: int = 0
    common: int = 0
    crossover_max_pending: int = MAX_SITES


class Breeding(NamedTuple):
    """How to run one of the paper's algorithms. `counts` is a BREEDING record, and `first` a
    chromosome that takes the first row of the first population."""

    size: int
    counts: Array
    seed: int
    seeding: Seeding
    first: Array | None

    def number_of(self, name: str) -> int:
        return int(self.counts[name][0])


class Population(Protocol):
    """Chromosomes that live on a backend. Generation 0 makes the first ones ready."""

    def advance(self, step: Step) -> int:
        """Run one generation and return its best score. If it is stopped, nothing has changed."""

    def leader(self) -> Array:
        """A host copy of the chromosome that earned that score."""

    def state(self) -> dict[str, Array]:
        """Host copies of everything that the next generation depends on."""

    def restore(self, state: Mapping[str, Array]) -> None: ...


class Backend(Protocol):
    """One packed instance on one device."""

    name: str
    device: str
    threads: int
    """How many host threads share a population's fireworks."""
    explosions_at_once: int
    """How many searches one call of `explode` should be given, if there are that many."""

    def lanes_to_fill(self, lanes_per_multiprocessor: int) -> int:
        """The sparks that a round needs to keep the device busy, or 0 if one at a time will do."""

    def evaluate(self, genes: Array) -> Array:
        """Score a user's population by the greedy split. A malformed chromosome scores -1."""

    def decode(self, genes: Array, marked: bool) -> tuple[Array, Array]:
        """Host arrays of the scores, and by each route's last site, of its end depot.

        A `marked` chromosome says where its routes end. Any other is cut by the greedy split.
        """

    def breeding(self, breeding: Breeding) -> Population:
        """A population for the paper's algorithms."""

    def guided(self, config: GuidedConfig) -> Population:
        """A population of fireworks for the guided search."""

    def explode(self, explosions: Sequence[Explosion]) -> None:
        """Run one generation of several guided searches, whose arrays are on the host.

        They must have the rules of this backend's problem, and equal populations and crews.
        """

    def time_stages(self, stage: Stage) -> None:
        """Wrap each stage of a generation in this timer from now on."""


class Member(NamedTuple):
    """One of the runs that share a GPU."""

    problem: Problem
    config: GuidedConfig | Breeding


class Footprint(NamedTuple):
    """Runs of one `kind` can share launches. Each takes a `share` of a full group."""

    kind: Hashable
    share: float


class Populations(Protocol):
    """The populations of several runs, which take each generation together."""

    def keep(self, runs: Array) -> None:
        """From now on only these runs advance. They are given by their index among the members."""

    def advance(self, steps: Array, records: Array) -> Array:
        """Run one generation, and return each run's best score in it.

        For each run that is kept, `steps` has a record with the fields of `Step`, and `records` its
        best score so far.
        """

    def leaders(self, runs: Array) -> list[tuple[Array, Array]]:
        """The best chromosome so far of each of these runs, and its routes' end depots."""


class Gpu(Protocol):
    """A GPU that takes many runs at once."""

    name: str

    def lanes_to_fill(self, problem: Problem, lanes_per_multiprocessor: int) -> int:
        """What `Backend.lanes_to_fill` gives for a run that has this GPU to itself."""

    def footprint(self, member: Member) -> Footprint | None:
        """None means that the run is too large to share launches."""

    def populations(self, members: Sequence[Member], deadline: Deadline) -> Populations:
        """The members must be of one kind, and their shares must add up to no more than 1."""


Decode = Callable[[Problem, Array], tuple[Array, Array]]
"""Gives the scores and the end depots of a problem's marked chromosomes."""


class Host(Protocol):
    """The work on regions that stays on the CPU, whichever backend fires their sparks."""

    deadline: Deadline

    def map(self, function: Callable[[Item], Output], items: Sequence[Item]) -> list[Output]:
        """Apply a function to the items on the host's threads."""

    def decoder(self, problem: Problem) -> Decode:
        """A decoder for one thread, and for problems that differ from this only in their counts."""

    def lin_kernighan(self, distances: Array, kicks: int, key: int) -> Array:
        """A shorter order of the stops of a path, whose first and last stop stay where they are."""
