"""The options of `read` and `solve` as types, for editors and for `help`. A test keeps them
complete.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from os import PathLike
from typing import IO, Any, Literal, Protocol, TypedDict, TypeVar

from numpy.typing import ArrayLike

from gpu_gafwa.options import Options

Function = TypeVar("Function", bound=Callable[..., Any])


class Frame(Protocol):
    @property
    def columns(self) -> Any: ...


Readable = str | PathLike[str] | IO[str] | IO[bytes] | Frame | Mapping[str, Any]
Legs = Readable | ArrayLike
Operator = Callable[..., Any] | str
Move = Literal["exchange", "swap", "insert", "transfer", "reverse", "new_depots"]


class ReadOptions(TypedDict, total=False):
    model: Literal["classic", "paper", "day"] | None
    distances: Legs | None
    times: Legs | None
    osrm: str | Sequence[str] | Mapping[str, str] | None
    depots: Readable | None
    tables: Readable | Sequence[Readable] | None
    column: str | Sequence[str] | Mapping[str, str] | None
    ignore_column: str | Sequence[str] | None
    unit: str | Sequence[str] | Mapping[str, str] | None
    depot_id: str | Sequence[str] | None
    date: str | None
    day_starts: str | None
    status: Mapping[str, str] | Sequence[str] | str | None
    max_spread: float | None
    max_snap: float | None
    date_order: Literal["dmy", "mdy"] | None
    no_road: float | None
    encoding: str | None
    decimal: Literal["point", "comma"] | None
    sheet: str | None
    allow_empty: bool | None
    strict: bool | None
    index: int | None
    windows: Literal["soft", "wait", "mixed", "hard"] | None
    routes: Literal["semi-open", "closed", "open"] | None
    early_price: float | None
    late_price: float | None
    early_tolerance: float | None
    late_tolerance: float | None
    speed: float | str | None
    rounding: Literal["none", "round", "trunc", "ceil", "dimacs", "thousandths", "att"] | None
    backhauls: bool | None
    pickups_alone: bool | None
    balance: Literal["duration", "load", "stops"] | None
    balance_price: float | None
    balance_above: float | None
    use_all_vehicles: bool | None
    fewest_vehicles: bool | None
    vehicles: int | None
    parking: int | None
    capacity: float | None
    max_duration: float | None
    max_distance: float | None
    fixed_cost: float | None
    distance_cost: float | None
    reloads: float | None
    reload_time: float | None
    prize: float | None
    split_loads: bool | None


class SolveOptions(ReadOptions, total=False):
    algorithm: Literal["guided", "hybrid", "ga", "fwa"] | None
    backend: Literal["auto", "cuda", "cpu"] | None
    threads: int | None
    gpu: int | None
    seed: int | None
    population: int | None
    track: Sequence[Literal["mean", "diversity"]] | None
    generations: int | None
    rounds: int | None
    evaluations: int | None
    time_limit: float | None
    stagnation: int | None
    target: float | None
    first_population: Literal["random", "nearest", "sweep"] | ArrayLike | None
    split: Literal["greedy", "optimal"] | None
    objective: Literal["cost"] | Operator | None
    gap: float | None
    crossover: float | None
    mutation: float | None
    selection: Literal["roulette", "tournament"] | Operator | None
    tournament_size: int | None
    crossover_operator: Literal["pmx", "ox"] | Operator | None
    mutation_operator: Literal["swap", "insert", "reverse"] | Operator | None
    improve: int | None
    sparks: int | None
    min_sparks: int | None
    max_sparks: int | None
    radius: int | None
    explosion_operator: Literal["paper"] | Operator | None
    moves: Sequence[Move] | None
    lanes: int | None
    crew: int | None
    chain: int | None
    removed: int | None
    blink: float | None
    cooling: int | None
    repair: int | None
    tuning: Literal["short", "long", "memetic"] | None
    delay: Mapping[str, float] | Mapping[int, float] | Sequence[str] | str | None
    out_of_service: Sequence[str | int] | str | int | None
    failed: Sequence[str] | str | None
    checkpoint: str | PathLike[str] | None
    checkpoint_every: float | None


def with_keywords(*groups: type[Options]) -> Callable[[Function], Function]:
    """Show each option in the function's signature, which is where a notebook looks."""

    def decorate(function: Function) -> Function:
        signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        options = [
            inspect.Parameter(
                entry.name,
                keyword,
                default=None,
                annotation=SolveOptions.__annotations__[entry.name],
            )
            for group in groups
            for entry in fields(group)
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *options])
        return function

    return decorate
