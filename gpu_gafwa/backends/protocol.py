"""What the search asks of a backend."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.backends.packing.arrays import Genes, Ints, Records
from gpu_gafwa.backends.packing.guided_layout import Explosion, GuidedConfig
from gpu_gafwa.backends.packing.layout import TOTALS, VISITS, Problem
from gpu_gafwa.backends.packing.seeding import Seeding
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.parts.rules import MAX_SITES

Item = TypeVar("Item")
Output = TypeVar("Output")

Stage = Callable[[str], AbstractContextManager[object]]
"""Wraps each named stage of a generation. A benchmark puts its stopwatch here."""

no_timer: Stage = nullcontext


class Step(NamedTuple):
    """The orders for one generation. The paper's algorithms use only its number.

    In the guided search each firework fires its `rounds`, and then some of the worst
    fireworks are `replaced` by copies of the best. If `spacing` is not 0 the generation is memetic,
    and its survivors are that many arcs apart. The `temperature` is in cost units, and `stage` is
    that of cooling. `guided_layout.Generation` explains the rest.
    """

    generation: int
    rounds: int = 0
    temperature: float = 0.0
    crossovers: int = 0
    clock: int = 0
    period: int = 1
    replaced: int = 0
    common: int = 0
    crossover_max_pending: int = MAX_SITES
    spacing: int = 0
    stage: int = 0


class Orders(NamedTuple):
    """The `steps` of a group's generation, and for each run, the index of the one it `follows`."""

    steps: Sequence[Step]
    follows: Ints

    def by_run(self) -> Records:
        return np.array(self.steps, list(Step.__annotations__.items()))[self.follows]


class Hooks(NamedTuple):
    """Functions that take the place of built-in steps. Each is last given the key of its stream.

    They are given arrays that they may overwrite, and return arrays that have been checked. Those
    that vary chromosomes are first given the scores of the parents.
    """

    select: Callable[[Ints, int, int], Ints] | None = None
    """From scores and a count to the rows of that many parents."""

    cross: Callable[[Ints, Ints, Ints, int], Ints] | None = None
    mutate: Callable[[Ints, Ints, int], Ints] | None = None
    explode: Callable[[Ints, Ints, Ints, int], Ints] | None = None
    improve: Callable[[Ints, Ints, int], int] | None = None
    """Improves children and their scores in place, and returns its count of evaluations."""

    objective: Callable[[Genes], Ints] | None = None
    """Scores chromosomes, which it leaves as they are. It needs no key."""


class Breeding(NamedTuple):
    """How to run one of the paper's algorithms. `counts` is a BREEDING record, and `first` has
    the chromosomes that take the first rows of the first population."""

    size: int
    counts: Records
    seed: int
    seeding: Seeding
    first: Genes
    hooks: Hooks = Hooks()

    def number_of(self, name: str) -> int:
        return int(self.counts[name][0])


class Picked(NamedTuple):
    """Some `rows` of the `genes`, which are not copied out."""

    genes: Genes
    rows: Ints
    columns: Ints | None = None
    """Where each site stands in each chromosome, if that is known."""


class Measured(NamedTuple):
    """For each chromosome its score, its `layout.TOTALS` and perhaps its `layout.VISITS`."""

    scores: Ints
    totals: Ints
    visits: Ints

    @classmethod
    def empty(cls, xp: Any, genes: Genes, with_visits: bool) -> "Measured":
        count, _, sites = genes.shape
        return cls(
            xp.empty(count, np.int64),
            xp.empty((count, len(TOTALS)), np.int64),
            xp.empty((count * with_visits, len(VISITS), sites), np.int32),
        )


class Moves(NamedTuple):
    """An explosion draws from a `number` of moves, listed as in BREEDING, and from the
    `depots`.
    """

    kinds: int
    number: int
    depots: int


class Operators(Protocol):
    """The paper's operators on whole populations, which lie on one device. `xp` is NumPy or CuPy.

    Each row draws its random numbers from the stream `key`. Probabilities are out of 2**32.
    """

    xp: Any

    def current(self) -> AbstractContextManager[None]:
        """Makes the device the current one, as all work on its arrays needs."""

    def on_device(self, array: NDArray[Any]) -> NDArray[Any]:
        """A NumPy or CuPy array, which is copied only if it lies elsewhere."""

    def well_formed(self, genes: Genes, types: int) -> Genes | None:
        """Any integers as contiguous genes, or None if some row is no chromosome."""

    def roulette(self, costs: Ints, count: int, key: int) -> Ints:
        """`count` rows, each drawn in proportion to 1 / cost. The costs are in ticks."""

    def tournament(self, order: Ints, entrants: int, count: int, key: int) -> Ints:
        """`count` rows, each the best of its entrants. `order` lists the rows from the best on."""

    def cross(
        self, kind: int, parents: tuple[Picked, Picked], probability: int, key: int, children: Genes
    ) -> None:
        """A child that is not crossed is its mother. Two rows in a row share their draws."""

    def mutate(self, move: int, probability: int, key: int, chromosomes: Genes) -> None: ...

    def explode(
        self, fireworks: Picked, radii: Ints, moves: Moves, key: int, sparks: Genes
    ) -> None:
        """A spark is up to its radius of moves from its firework. One of radius 0 is not made."""

    def choose(
        self, changed: Genes, kept: Picked, chance: tuple[int, int], key: int, children: Genes
    ) -> None:
        """Each child is the changed one by chance, and else the kept one. The `chance` is a
        probability, and how many rows in a row share a draw."""

    def broken_pairs(self, genes: Genes, pairs: Ints, types: int) -> Ints:
        """For each pair of rows, the sites whose successor in one is no neighbour in the other."""


class Population(Protocol):
    """Chromosomes that live on a backend. Generation 0 makes the first ones ready."""

    evaluations: int
    """How many the last generation made."""

    def advance(self, step: Step) -> int:
        """Run one generation and return its best score. If it is stopped, nothing has changed."""

    def leader(self) -> Genes:
        """A host copy of the chromosome that earned that score."""

    def state(self) -> dict[str, Ints]:
        """Host copies of everything that the next generation depends on."""

    def restore(self, state: Mapping[str, Ints]) -> None: ...

    def chromosomes(self) -> Genes:
        """The population itself, on its device."""

    def scores(self) -> Ints: ...

    def replace(self, rows: Ints, genes: Genes) -> None:
        """Put well-formed chromosomes into distinct rows, and score them."""


class Breeders(Population, Protocol):
    """The population of one of the paper's algorithms."""

    def configure(self, breeding: Breeding) -> None:
        """Breed in this way from now on. The size stays as it is."""


class Fireworks(Population, Protocol):
    """The population of the guided search."""

    def improve(self, genes: Genes, marked: bool, step: Step | None, seed: int) -> Genes:
        """Begin anew from these chromosomes, mend those that overrun the fleet, and take the step.

        Returns two marked chromosomes for each: where it ended, and the best feasible plan of the
        step. There may be fewer chromosomes than fireworks.
        """


class Backend(Protocol):
    """One packed instance on one device."""

    name: str
    device: str
    lanes: int
    """The sparks that a round needs to keep the device busy, or 0 if one at a time will do."""
    explosions_at_once: int
    """How many searches one call of `explode` should be given, if there are that many."""

    operators: Operators

    def evaluate(self, genes: Genes) -> Ints:
        """Score a user's population by the problem's split. A malformed chromosome scores -1."""

    def measure(self, genes: Genes, with_visits: bool) -> Measured:
        """Score well-formed chromosomes that are on this device, and add up their parts."""

    def decode(self, genes: Genes, marked: bool) -> tuple[Ints, Ints]:
        """Host arrays of the scores, and by each route's last site, of its end depot.

        A `marked` chromosome says where its routes end. Any other is cut by the problem's split.
        """

    def breeding(self, breeding: Breeding) -> Breeders:
        """A population for the paper's algorithms."""

    def guided(self, config: GuidedConfig) -> Fireworks:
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
    """The populations of a group of runs, which take each generation together."""

    def keep(self, runs: Ints) -> None:
        """From now on only these runs advance. They are given by their index among the members."""

    def advance(self, orders: Orders, records: Ints) -> tuple[Ints, Ints]:
        """Run one generation, and return each run's best score and its evaluations in it.

        For each run that is kept, `records` has its best score so far.
        """


class SharedPopulations(Populations, Protocol):
    """Those that share a GPU's launches."""

    def leaders(self, runs: Ints) -> list[tuple[Ints, Ints]]:
        """The best chromosome so far of each of these runs, and its routes' end depots."""


class Gpu(Protocol):
    """A GPU that takes many runs at once."""

    name: str
    lanes: int
    """As a `Backend`'s, for a run that has this GPU to itself."""

    def footprint(self, member: Member) -> Footprint | None:
        """None means that the run is too large to share launches."""

    def populations(self, members: Sequence[Member], deadline: Deadline) -> SharedPopulations:
        """The members must be of one kind, and their shares must add up to no more than 1."""


Decode = Callable[[Problem, Ints], tuple[Ints, Ints]]
"""Gives the scores and the end depots of a problem's marked chromosomes."""


class Host(Protocol):
    """The work that stays on the CPU, whichever backend fires the sparks."""

    deadline: Deadline

    def map(self, function: Callable[[Item], Output], items: Sequence[Item]) -> list[Output]:
        """Apply a function to the items on the host's threads."""

    def decoder(self, problem: Problem) -> Decode:
        """A decoder for one thread, and for problems that differ from this only in their counts."""

    def lin_kernighan(self, distances: Ints, kicks: int, key: int) -> Ints:
        """A shorter order of the stops of a path, whose first and last stop stay where they are."""
