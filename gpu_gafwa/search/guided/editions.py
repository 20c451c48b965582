"""The numbers that guided explosions are tuned to.

A run records its edition, and so replays after the tuning has moved on. Never change an edition
that was released: add one. Money is in `unit`, the price of a usual step from a site to a good
next one, so no user tunes a heat or a penalty, and a change of units changes nothing.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gpu_gafwa.model.rules import MAX_SITES


class Regions(NamedTuple):
    from_sites: int = 500
    from_timed_sites: int = 1000
    """Above so many sites the search goes by regions: the first if only load limits a route."""

    size: int = 300
    at_once: int = 12
    depth: int = 22
    """Stops in a region, the most regions in a generation, and the fewest sparks for a stop."""

    crew: int = 0
    """If not 0, a region has whole crews of this size, and all regions together have the lanes.
    Otherwise each region has all of them."""

    short: int = 20
    long: int = 30
    kicks: float = 0.002
    """A trip is in a region whole up to `short`, and is polished above `long`, with so many kicks
    for the square of its size."""

    inside: Mapping[str, Any] = {}
    untimed: Mapping[str, Any] = {}
    long_routes: Mapping[str, Any] = {}
    """What differs from the edition inside a region, further where time sets no limit, and further
    where the usual route is then `long`."""


class Edition(NamedTuple):
    hot: float = 1.1
    warm: float = 0.3
    cool: float = 0.08
    cold: float = 0.02
    crew_heat: float = 0
    """Heats: at the start, at a warm start, near the end, and in the last stages. The first grows
    with a power of the crew."""

    near: int = 96
    reach: int = 14
    homes: int | None = None
    """Sites that a ruin may spread to, sites after and before which a site is priced, and types
    of vehicle for which it is priced as a new route. None is all of them."""

    stretch: int = 0
    rivals: int = 0
    positions: int = 1024
    many_sites: int = 300
    """A site is also priced in a stretch of the route that it left, and at both ends of so many
    ruined routes. Neighbours give way to keep within so many positions, or with many sites twice
    as many: a warp prices 32 at once."""

    longest: float = 1.0
    split: float = 0.8
    """The longest string, over the sites removed, and the share of strings that spare a middle."""

    tails: float = 0.1
    vehicles: float = 0.04
    closing: float = 0.005
    opening: float = 0.01
    """The share of sparks that first make each change to whole routes."""

    stems: float = 50
    wild: float = 0
    """Over the number of sites, the share of sparks that also look next to every depot. Over its
    fourth power, the share that overlook half of all positions and are accepted at any cost: the
    few feasible plans of a tiny instance may lie far apart."""

    grace: float = 0
    waiting_grace: float = 0.2
    """How much too dear a spark may be for each site that is out, as a site can lower the cost."""

    step: float = 0.2
    rise: int = 25
    fall: int = 30
    period: int = 64
    """Any excess counts as `step` of a usual one more, or plans would rest just over the limits.
    After a `period` of sparks a penalty rises or falls by one part in so many."""

    crew_period: float = 0.5
    adaptations: float = 0
    """The period is counted in rounds, and shrinks with a power of the crew. However short the run
    is, penalties adapt at least so many times in each stage of cooling."""

    selection: float = 1.0
    crossover_routes: int = 8
    grafting: float = 0.75
    graft_period: int = 25
    """How often fireworks are replaced, the most routes in a graft, the share of the run before
    grafts begin, and then the sparks for each graft. Early grafts draw the fireworks together."""

    least_depth: int = 0
    breadth: float = 1
    thinning: float = 1.25
    """Defaults: the fewest sparks that a firework fires, a factor on the fireworks in a time
    limit, and the power of the sites by which those become fewer."""

    crews: bool = False
    """Whether a GPU's lanes are shared out into crews when no one asks for it."""

    block_lanes: int = 0
    """If not 0, a GPU gets so many lanes for each multiprocessor, and not one for each warp. A wide
    search's default crew is then a power of two, so that the lanes divide into whole blocks."""

    common_numbers: bool = False
    """Whether the sparks of a round share the random numbers that decide how long each takes.
    Grafts then fill whole rounds."""

    crossover_max_pending: int = MAX_SITES
    """A graft is given up once more sites than this are pending."""

    spare_vehicle: bool = True
    """Whether a plan's first route may take a vehicle that does not exist, though others do."""

    far_sighted: bool = False
    """Whether a route's end is chosen with its distance in mind."""

    strict: bool = False
    """Whether passing a limit is always too dear to be worth it."""

    ruin: float = 1
    steps_home: int = 50
    """A factor on the sites removed, and the most usual steps that the way home counts as."""

    woken: int = 12
    boldness: float = 0.5
    """The most left-out sites that a spark tries to serve, and the most that one may cost over its
    prize for each site that is still to be placed."""

    spanning: float = 0.1
    trip_swaps: float = 0.1
    new_trips: float = 0.1
    new_reloads: float = 0.1
    """With reloads: the share of strings that may take one in, and of sparks that exchange trips,
    that open a trip for one site, and that price one more reload."""

    crewed: Mapping[str, Any] = {}
    mixed: Mapping[str, Any] = {}
    skilled: Mapping[str, Any] = {}
    """What differs where a crew has several sparks, where a depot has several types of vehicle, and
    where sites need skills. The later ones prevail."""

    regions: Regions = Regions(from_sites=MAX_SITES)


EDITIONS = {
    1: Edition(),
    2: Edition(
        hot=1.3,
        crew_heat=0.08,
        reach=24,
        homes=2,
        stretch=12,
        rivals=3,
        positions=32,
        longest=0.7,
        tails=0.18,
        vehicles=0.06,
        stems=20,
        wild=200,
        period=32,
        selection=0.6,
        crossover_routes=6,
        grafting=0.8,
        graft_period=15,
        least_depth=20_000,
        breadth=1.8,
        thinning=0.7,
        crews=True,
        spare_vehicle=False,
        far_sighted=True,
        mixed={"homes": 3, "positions": 64, "vehicles": 0.12, "step": 0.04, "hot": 2.0},
        skilled={"positions": 64, "vehicles": 0.06, "step": 0.2, "hot": 2.5},
        regions=Regions(
            inside={
                "strict": True,
                "grafting": 2,
                "near": 48,
                "steps_home": 500,
                "many_sites": MAX_SITES,
                "stems": 4,
                "cool": 0.07,
                "cold": 0.01,
            },
            untimed={
                "hot": 2.0,
                "cool": 0.02,
                "cold": 0.005,
                "ruin": 1.6,
                "tails": 0.4,
                "stems": 2,
            },
            long_routes={
                "hot": 2.5,
                "ruin": 2.3,
                "split": 0.5,
                "many_sites": 0,
                "stretch": 20,
            },
        ),
    ),
}

EDITIONS[3] = EDITIONS[2]._replace(
    adaptations=1,
    block_lanes=32,
    crewed={
        "common_numbers": True,
        # A round's sparks all make the same change to whole routes, so more of those collide.
        "vehicles": 0.16,
        "closing": 0.03,
        "crew_period": 0,
        "grafting": 0.6,
        "crossover_max_pending": 24,
    },
    regions=EDITIONS[2].regions._replace(crew=32),
)
