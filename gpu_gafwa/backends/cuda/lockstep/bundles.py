"""What the kernels of `kernels/lockstep` know of each run."""

from typing import Annotated, NamedTuple

from gpu_gafwa.backends.packing.layout import Array, Problem


class Scoring(NamedTuple):
    """A chromosome for each of the `scores`. The rows from `live` on are empty slots."""

    problem: Problem
    genes: Annotated[Array, "const Gene*"]
    live: Annotated[Array, "const i64*"]
    scores: Annotated[Array, "i64*"]
    ends: Annotated[Array, "u16*"]


class Leader(NamedTuple):
    """A run's best chromosome so far."""

    genes: Annotated[Array, "Gene*"]
    score: Annotated[Array, "i64*"]


class Selection(NamedTuple):
    """A guided run's `Chromosomes`, of which so many are `replaced`. `keys` has one for each."""

    leader: Leader
    sites: int
    replaced: int
    genes: Annotated[Array, "Gene*"]
    ends: Annotated[Array, "u16*"]
    rates: Annotated[Array, "i64*"]
    first_rates: Annotated[Array, "const i64*"]
    offspring: Annotated[Array, "const Gene*"]
    offspring_ends: Annotated[Array, "const u16*"]
    offspring_rates: Annotated[Array, "const i64*"]
    fitness: Annotated[Array, "const i64*"]
    scores: Annotated[Array, "const i64*"]
    keys: Annotated[Array, "i64*"]


class Evolution(NamedTuple):
    """A run of one of the paper's algorithms, with the arrays that `kernels/paper` explains.

    `plan` is its BREEDING record. `warm_start` has the chromosomes for the first rows, if any.
    """

    leader: Leader
    sites: int
    types: int
    seed: int
    manner: int
    plan: Annotated[Array, "const i64*"]
    homes: Annotated[Array, "const Gene*"]
    circuits: Annotated[Array, "const Gene*"]
    sizes: Annotated[Array, "const Gene*"]
    warm_start: Annotated[Array, "const Gene*"]
    genes: Annotated[Array, "Gene*"]
    columns: Annotated[Array, "Gene*"]
    scores: Annotated[Array, "i64*"]
    costs: Annotated[Array, "i64*"]
    order: Annotated[Array, "i64*"]
    wheel: Annotated[Array, "i64*"]
    parents: Annotated[Array, "i64*"]
    partners: Annotated[Array, "i64*"]
    fireworks: Annotated[Array, "i64*"]
    extremes: Annotated[Array, "i64*"]
    excesses: Annotated[Array, "i64*"]
    sparks: Annotated[Array, "i64*"]
    radii: Annotated[Array, "i64*"]
    slot_rows: Annotated[Array, "i64*"]
    slot_radii: Annotated[Array, "i64*"]
    live: Annotated[Array, "i64*"]
    offspring: Annotated[Array, "Gene*"]
    offspring_scores: Annotated[Array, "const i64*"]
    spark_keys: Annotated[Array, "i64*"]
    survivors: Annotated[Array, "i64*"]
