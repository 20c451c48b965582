"""Everything that steers a search, grouped by what it steers."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, Self

from gpu_gafwa.errors import InputError
from gpu_gafwa.options import Options, Own, names_of, option, refuse_unknown

ALGORITHMS = ("guided", "hybrid", "ga", "fwa")
MOVES = ("exchange", "swap", "insert", "transfer", "reverse", "new_depots")
MAX_POPULATION = 2**22
MAX_CREW = 2**14
FIRST_POPULATION = "sweep"

OPERATORS = (
    "objective",
    "selection",
    "crossover_operator",
    "mutation_operator",
    "explosion_operator",
)
"""The options that may be a user's own function."""

PLACEMENT = ("backend", "threads", "gpu")
"""The options that say where a search runs.

With the same population, crew and budget, every placement gives the same plan. The defaults of
those do depend on the backend and the threads, and so does what fits into a time limit.
"""


@dataclass(frozen=True)
class Setup(Options):
    """What runs, and where."""

    heading = "The search"

    algorithm: str = option("guided", str, "The search to run.", choices=ALGORITHMS)
    backend: str = option("auto", str, "Where it runs.", choices=("auto", "cuda", "cpu"))
    threads: int | None = option(None, int, "CPU threads [default: all].", least=1, most=1024)
    gpu: int = option(0, int, "Which GPU to use, counted from 0.")
    seed: int = option(1, int, "The same seed gives the same plan.", most=2**63 - 1)
    population: int | None = option(
        None,
        int,
        "Chromosomes [default: 100; for guided, what suits the backend].",
        least=1,
        most=MAX_POPULATION,
    )
    track: tuple[str, ...] | None = option(
        None,
        str,
        "Record these of the population in every generation.",
        choices=("mean", "diversity"),
        many="mean,diversity",
    )


@dataclass(frozen=True)
class Stopping(Options):
    """When to stop. The first rule that is met ends the run."""

    heading = "When to stop"

    generations: int | None = option(None, int, "Stop after this many generations.", most=10**12)
    rounds: int | None = option(
        None, int, "Stop after this many rounds of sparks, in guided.", least=1, most=10**15
    )
    evaluations: int | None = option(
        None, int, "Stop after this many evaluations. A spark is one.", least=1, most=10**15
    )
    time_limit: float | None = option(None, float, "Stop after this many seconds.", positive=True)
    stagnation: int | None = option(
        None, int, "Stop after this many generations with no better plan.", least=1, most=10**12
    )
    target: float | None = option(None, float, "Stop at a feasible plan that costs no more.")

    @property
    def open_ended(self) -> bool:
        """Whether the run still needs a budget. A target is none, as it may never be reached."""
        return not self.given().keys() - {"target"}

    @property
    def is_counted(self) -> bool:
        return self.generations is not None or bool(self.rounds or self.evaluations)

    @property
    def brief(self) -> bool:
        """Whether starting a GPU would take much of the time limit."""
        return self.time_limit is not None and self.time_limit <= 1


def _operator(help: str, *built_in: str) -> Any:
    """An option that names an operator. The first one is the paper's."""
    return option(built_in[0], str, help, choices=built_in, own="function")


@dataclass(frozen=True)
class Beginning(Options):
    """The first population of ga, fwa and hybrid, and how their chromosomes are scored."""

    heading = "The paper's algorithms"

    first_population: str | Own | None = option(
        None,
        str,
        "Sites at random depots, at their nearest, or also in order around it "
        f"[default: {FIRST_POPULATION}].",
        choices=("random", "nearest", "sweep"),
        own="array",
    )
    split: str = option(
        "greedy", str, "How a chromosome is cut into routes.", choices=("greedy", "optimal")
    )
    objective: str | Own = _operator("What is made least.", "cost")


@dataclass(frozen=True)
class Genetics(Options):
    """Selection, crossover and mutation, in ga and hybrid. The defaults are the paper's."""

    heading = "The paper's algorithms"

    gap: float = option(
        0.9, float, "Generation gap: the share that children replace.", positive=True, most=1
    )
    crossover: float = option(0.8, float, "Probability that a pair is crossed.", most=1)
    mutation: float = option(0.1, float, "Probability that an offspring mutates.", most=1)
    selection: str | Own = _operator("How parents are drawn.", "roulette", "tournament")
    tournament_size: int = option(2, int, "Entrants in a tournament.", least=1, most=1000)
    crossover_operator: str | Own = _operator("How a pair is crossed.", "pmx", "ox")
    mutation_operator: str | Own = _operator("How a child mutates.", "swap", "insert", "reverse")
    improve: int = option(0, int, "Sparks of ruin and recreate for each child.", most=10**7)


@dataclass(frozen=True)
class Explosions(Options):
    """Blind explosions, in fwa and hybrid, per hundred chromosomes. Defaults are the paper's."""

    heading = "The paper's algorithms"

    sparks: int = option(30, int, "Sparks that two fireworks share.", least=1, most=10_000)
    min_sparks: int = option(10, int, "Fewest sparks of a firework.", least=1, most=10_000)
    max_sparks: int = option(24, int, "Most sparks of a firework.", least=1, most=10_000)
    radius: int = option(20, int, "Most moves in a spark.", least=1, most=1000)
    explosion_operator: str | Own = _operator("How a spark is made.", "paper")
    moves: tuple[str, ...] | None = option(
        None,
        str,
        f"What the paper's explosion draws from [default: all of {', '.join(MOVES)}].",
        choices=MOVES,
        many="MOVE,MOVE",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.moves == ():
            raise InputError("`moves` must name at least one move.")
        if self.min_sparks > self.max_sparks:
            raise InputError(
                f"`min_sparks` ({self.min_sparks}) must not be more than "
                f"`max_sparks` ({self.max_sparks})."
            )


@dataclass(frozen=True)
class Chains(Options):
    """The guided search."""

    heading = "The guided search"

    lanes: int | None = option(
        None,
        int,
        "Sparks in a round, shared out between fireworks and crews [default: a GPU's fill].",
        least=1,
        most=MAX_POPULATION,
    )
    crew: int | None = option(
        None,
        int,
        "Sparks that a firework fires in a round [default: 1, or what suits the lanes].",
        least=1,
        most=MAX_CREW,
    )
    chain: int | None = option(
        None,
        int,
        "Rounds in a generation [default: what suits the instance and the crew].",
        least=1,
        most=10**7,
    )
    removed: int = option(8, int, "Mean number of sites that a spark moves.", least=1, most=100)
    blink: float = option(0.01, float, "Share of positions that a spark overlooks.", most=0.5)
    cooling: int | None = option(
        None,
        int,
        "Generations from hot to cold, after which it starts again [default: the whole run].",
        least=1,
        most=10**12,
    )
    repair: int | None = option(
        None,
        int,
        "Further sparks for an attempt at a feasible plan, or at fewer vehicles "
        "[default: none under a budget that counts].",
        most=10**15,
    )
    tuning: str | None = option(
        None,
        str,
        "The length of run to be tuned for; memetic is for the longest [default: by the budget].",
        choices=("short", "long", "memetic"),
    )


@dataclass(frozen=True)
class Saving(Options):
    """Checkpoints."""

    heading = "Checkpoints"

    checkpoint: str | None = option(
        None, str, "Save the search here, and resume it if it is there."
    )
    checkpoint_every: float = option(60.0, float, "Seconds between checkpoints.")


SEARCH_OPTIONS = (Setup, Stopping, Beginning, Genetics, Explosions, Chains)


@dataclass(frozen=True)
class Settings:
    search: Setup
    stopping: Stopping
    beginning: Beginning
    genetics: Genetics
    explosions: Explosions
    chains: Chains

    def __post_init__(self) -> None:
        if self.search.population == 1 and self.search.algorithm != "guided":
            raise InputError("`population` must be at least 2, except in guided.")
        if self.beginning.objective != "cost":
            if self.search.algorithm == "guided":
                raise InputError(
                    "The algorithm guided lowers the cost, and takes no `objective`; "
                    "give `algorithm` hybrid, ga or fwa."
                )
            if self.genetics.improve:
                raise InputError("`improve` lowers the cost, and so cannot go with an `objective`.")

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        refuse_unknown(values, *SEARCH_OPTIONS)
        groups: list[Any] = [group.among(values) for group in SEARCH_OPTIONS]
        return cls(*groups)

    def on_cpu(self, threads: int) -> Self:
        return self.changed(backend="cpu", threads=threads)

    @property
    def size(self) -> int:
        assert self.search.population, "The algorithm has not filled in its default."
        return self.search.population

    @property
    def crew(self) -> int:
        return self.chains.crew or 1

    @property
    def chain(self) -> int:
        assert self.chains.chain, "The algorithm has not filled in its default."
        return self.chains.chain

    @property
    def rounds(self) -> int | None:
        """The most rounds that the budgets of rounds and of evaluations allow."""
        evaluations = self.stopping.evaluations
        budgets = self.stopping.rounds, evaluations and -(-evaluations // (self.size * self.crew))
        return min(filter(None, budgets), default=None)

    def given(self) -> dict[str, Any]:
        return {
            name: value for group in vars(self).values() for name, value in group.given().items()
        }

    def changed(self, **values: Any) -> Self:
        """The settings with these values. Only the groups that they belong to are checked again."""
        groups = dict(vars(self))
        for name in set(map(_GROUP_OF.__getitem__, values)):
            groups[name] = _remade(groups[name], **values)
        return type(self)(**groups)

    def with_defaults(self, **values: Any) -> Self:
        unset = (name for name in values if getattr(getattr(self, _GROUP_OF[name]), name) is None)
        return self.changed(**{name: values[name] for name in unset})

    def relevant(self) -> dict[str, Any]:
        """The values that the chosen algorithm reads, as a run records them."""
        unread = {
            "guided": ("beginning", "genetics", "explosions"),
            "hybrid": ("chains",),
            "ga": ("explosions", "chains"),
            "fwa": ("genetics", "chains"),
        }[self.search.algorithm]
        groups = [getattr(self, group.name) for group in fields(self) if group.name not in unread]
        values = {name: value for group in groups for name, value in group.given().items()}
        if "chains" in unread:
            values.pop("rounds", None)
        if values.get("improve"):
            values |= {k: v for k, v in self.chains.given().items() if k in OF_SPARKS}
        return {name: v.name if isinstance(v, Own) else v for name, v in values.items()}


OF_SPARKS = ("removed", "blink")
"""The options of the guided search that also steer the sparks of `improve`."""

_GROUP_OF = {
    name: entry.name
    for entry, group in zip(fields(Settings), SEARCH_OPTIONS, strict=True)
    for name in names_of(group)
}


@lru_cache(maxsize=4096, typed=True)
def _remade(group: Any, /, **values: Any) -> Any:
    """The runs of a set fill in the same few defaults, so the checked groups are kept."""
    return group.among(vars(group) | values)
