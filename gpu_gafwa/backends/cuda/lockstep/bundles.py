"""What the kernels of `kernels/lockstep` know of each run."""

from typing import Annotated, NamedTuple

from gpu_gafwa.backends.cuda.bundles import Memory
from gpu_gafwa.backends.packing.layout import Problem


class Scoring(NamedTuple):
    """A chromosome for each of the `scores`. The rows from `live` on are empty slots."""

    problem: Problem
    genes: Annotated[Memory, "const Gene*"]
    live: Annotated[Memory, "const i64*"]
    scores: Annotated[Memory, "i64*"]
    ends: Annotated[Memory, "u16*"]


class Leader(NamedTuple):
    """A run's best chromosome so far."""

    genes: Annotated[Memory, "Gene*"]
    score: Annotated[Memory, "i64*"]


class Selection(NamedTuple):
    """A guided run's `Chromosomes`, of which some are `replaced`. `keys` has one for each."""

    leader: Leader
    sites: int
    replaced: int
    genes: Annotated[Memory, "Gene*"]
    ends: Annotated[Memory, "u16*"]
    rates: Annotated[Memory, "i64*"]
    first_rates: Annotated[Memory, "const i64*"]
    offspring: Annotated[Memory, "const Gene*"]
    offspring_ends: Annotated[Memory, "const u16*"]
    offspring_rates: Annotated[Memory, "const i64*"]
    fitness: Annotated[Memory, "const i64*"]
    scores: Annotated[Memory, "const i64*"]
    keys: Annotated[Memory, "i64*"]


class Evolution(NamedTuple):
    """A run of one of the paper's algorithms, with the arrays that `kernels/paper` explains.

    `plan` is its BREEDING record. `warm_start` has the chromosomes for the first rows, if any.
    """

    leader: Leader
    sites: int
    types: int
    seed: int
    manner: int
    plan: Annotated[Memory, "const i64*"]
    homes: Annotated[Memory, "const Gene*"]
    circuits: Annotated[Memory, "const Gene*"]
    sizes: Annotated[Memory, "const Gene*"]
    warm_start: Annotated[Memory, "const Gene*"]
    genes: Annotated[Memory, "Gene*"]
    columns: Annotated[Memory, "Gene*"]
    scores: Annotated[Memory, "i64*"]
    costs: Annotated[Memory, "i64*"]
    order: Annotated[Memory, "i64*"]
    wheel: Annotated[Memory, "i64*"]
    parents: Annotated[Memory, "i64*"]
    partners: Annotated[Memory, "i64*"]
    totals: Annotated[Memory, "i64*"]
    radii: Annotated[Memory, "i64*"]
    slot_rows: Annotated[Memory, "i64*"]
    slot_radii: Annotated[Memory, "i64*"]
    live: Annotated[Memory, "i64*"]
    offspring: Annotated[Memory, "Gene*"]
    offspring_scores: Annotated[Memory, "const i64*"]
    spark_keys: Annotated[Memory, "i64*"]
    survivors: Annotated[Memory, "i64*"]
    leavers: Annotated[Memory, "i64*"]
