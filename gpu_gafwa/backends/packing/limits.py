"""The limits that a route can pass: which of them bind an instance, and what passing one costs.

A limit has a line here, and a file of its name in `cpu/limits` and in `kernels/limits` that says
how it is measured. A cargo limit adds up what each site uses of a vehicle. A metric limit looks at
the route's distance, duration and lateness, and so has a say in where the route ends. The stock
is shared by all routes, and has a file of its own.

The FEATURES are the other rules. They too are compiled only where they are used.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Records, fields_of, struct
from gpu_gafwa.backends.packing.layout import NEVER, NONE, PENALTY, Problem
from gpu_gafwa.backends.packing.load_ticks import reload_nodes_in
from gpu_gafwa.model.parts.rules import MAX_LOADS

CARGO, METRIC, SHARED = "cargo", "metrics", "shared"

FEW_SITES = 64
"""An instance of up to FEW_SITES is solved sooner than a GPU's kernels are compiled for it. So it
gets limits that it does not need, and shares its kernels with other small ones.
"""


class Usual(NamedTuple):
    """What a usual stop adds to a route. Penalties are scaled by these amounts."""

    load: float
    time: float
    distance: float

    def of(self, limit: "Limit", problem: Problem) -> float:
        if limit.file == "load":
            return max(1.0, problem.sites["loads"][:, limit.which].mean())
        return getattr(self, limit.measure, 1.0)


class Limit(NamedTuple):
    """A limit of the `kind` CARGO, METRIC or SHARED, which is compiled in if it `binds`.

    `measure` is the field of `Usual` that scales its penalty. If it is empty, each violation has
    the highest penalty whatever its size. Limits that share a file end in a number, which says
    `which` of them each is.
    """

    name: str
    kind: str
    measure: str
    binds: Callable[[Problem], bool] = lambda _: True

    @property
    def file(self) -> str:
        return file_of(self.name)

    @property
    def which(self) -> int:
        return int(self.name.removeprefix(self.file) or 0)


def file_of(name: str) -> str:
    """The module and the header that measure the limit of that name."""
    return name.rstrip("0123456789")


def _has_deadlines(problem: Problem) -> bool:
    ends = problem.sites["deadline"], problem.depots["closes"], problem.vehicles["closes"]
    return min(moments.min() for moments in ends) < NEVER


def _short_roads(problem: Problem) -> bool:
    longest = problem.rules["longest_route"][0]
    limited = problem.vehicles["max_distance"].min() < longest
    return limited or problem.legs["distance"].max() > longest


# Checkpoints hold a penalty for each, in this order, whether it binds or not.
LIMITS = (
    # A route that the fleet has no vehicle for is penalised by its load, so the load is always
    # needed.
    Limit("capacity", CARGO, "load"),
    Limit("lateness", METRIC, "time", _has_deadlines),
    Limit("duration", METRIC, "time", lambda p: p.vehicles["max_duration"].min() <= NEVER // 2),
    Limit("distance", METRIC, "distance", _short_roads),
    Limit("own_depot", CARGO, "", lambda p: (p.sites["host"] != NONE).any()),
)
NUMBERS = {limit.name: number for number, limit in enumerate(LIMITS)}
CAPACITY, LATENESS, DURATION = (NUMBERS[name] for name in ("capacity", "lateness", "duration"))

# These have a penalty only where they are used, which `packing/fleet.py` decides.
FURTHER = (
    *(Limit(f"load{which}", CARGO, "load") for which in range(MAX_LOADS)),
    Limit("skills", CARGO, ""),
    Limit("end", METRIC, ""),
    Limit("stock", SHARED, "load"),  # It must have the last row.
)
FEATURES = ("shifts", "wages", "prizes", "trips")
SCHEDULE_FEATURES = (
    *("windows", "breaks", "own_prices", "speeds", "work"),
    *("profiles", "groups", "max_loads"),
)
DAY_FEATURES = (*SCHEDULE_FEATURES, "schedule", "shipments", "overtime", "balance", "all_vehicles")
"""The rules of a working day. `schedule` is in use with any of the SCHEDULE_FEATURES, which the
evaluator must then drive each route for. Those and `shipments` need the general timing mode.
"""

OPTIMAL_SPLIT = "optimal_split"
"""The feature that a search adds if it cuts chromosomes into routes by shortest path."""

ABSENCES = "absences"
"""The feature that a repair adds, so that each firework has its own prices for left-out sites."""

ALL_FEATURES = (*FEATURES, *DAY_FEATURES, OPTIMAL_SPLIT, ABSENCES)
SWITCHES = (*(limit.name for limit in LIMITS + FURTHER), *ALL_FEATURES)


def switches(names: Iterable[str]) -> Records:
    """The `limits` of a problem: an array whose fields name the limits and features in use."""
    used = set(names)
    return np.zeros(1, struct(int8=" ".join(name for name in SWITCHES if name in used)))


def binding(problem: Problem) -> list[str]:
    """The names of the limits and features that must be compiled for the problem."""
    few = (~reload_nodes_in(problem)).sum() <= FEW_SITES
    further = [name for name in fields_of(problem.limits) if name not in NUMBERS]
    return [limit.name for limit in LIMITS if few or limit.binds(problem)] + further


def rows(names: Iterable[str]) -> list[Limit]:
    """The limits that have a row of the penalties and a bit of `violations`, if
    these are in use.
    """
    used = set(names)
    return [*LIMITS, *(limit for limit in FURTHER if limit.name in used)]


def numbered(names: Iterable[str], kind: str) -> dict[int, Limit]:
    """The limits of one kind that are in use, by their rows."""
    used = set(names)
    return {n: row for n, row in enumerate(rows(used)) if row.name in used and row.kind == kind}


def cargo_columns(problem: Problem) -> int:
    """The length of a route's `cargo`. With trips it ends in two more columns for each kind of
    load: what the open trip has collected, and its peak load.
    """
    return len(numbered(fields_of(problem.limits), CARGO)) + 2 * length_of(problem, "delivers")


def stocked_kinds(problem: Problem) -> int:
    """How many amounts of each depot's `stock` are in use."""
    if "stock" not in fields_of(problem.limits):
        return 0
    return length_of(problem, "delivers") or min(1 + length_of(problem, "loads"), MAX_LOADS)


def with_split(problem: Problem, split: str) -> Problem:
    """The problem whose chromosomes are cut by the "greedy" or by the "optimal" split."""
    names = set(fields_of(problem.limits)) - {OPTIMAL_SPLIT}
    return problem._replace(
        limits=switches(names if split == "greedy" else {*names, OPTIMAL_SPLIT})
    )


def split_layers(problem: Problem) -> int:
    """The layers of labels that the optimal split needs: one for each vehicle of a type that may
    run out, and none if the split is greedy."""
    if OPTIMAL_SPLIT not in fields_of(problem.limits):
        return 0
    counts = problem.vehicles["count"]
    return int(counts[counts < len(problem.sites)].max(initial=1))


def length_of(problem: Problem, field: str) -> int:
    """The length of an array in the sites' record, or 0 if the record lacks it."""
    return problem.sites[field].shape[1] if field in fields_of(problem.sites) else 0


def penalties(problem: Problem, usual: Usual, price: float, step: float, forbidden: int) -> Records:
    """A table of penalties in which a usual excess costs `price`.

    Any excess counts as `step` of a usual one more. A violation of a limit that has no measure
    costs `forbidden`.
    """
    limits, ceiling = rows(fields_of(problem.limits)), problem.rules["ceiling"][0]
    table = np.zeros(len(limits), PENALTY)
    amounts = np.array([usual.of(limit, problem) for limit in limits])
    table["step"] = np.rint(step * amounts)
    table["rate"] = np.rint(np.minimum(price / amounts, ceiling))
    # In floats the bound could round up, and a rate above the ceiling would have a cap of 0.
    table["rate"] = table["rate"].clip(1, ceiling // (table["step"] + 1))
    table["cap"] = ceiling // table["rate"]
    table[[not limit.measure for limit in limits]] = forbidden, 0, len(problem.sites)
    return table
