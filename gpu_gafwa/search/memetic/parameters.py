"""The numbers that a memetic run is tuned to."""

from dataclasses import dataclass

from gpu_gafwa.backends.packing.guided_layout import ExchangeSizes

_EXCHANGE = ExchangeSizes(fewest=10, most=500, attempts=10)


@dataclass(frozen=True)
class MemeticParameters:
    """A memetic run anneals its fireworks apart, and then breeds from them."""

    annealing_stages: int = 40
    """The stages that cool the first plans. In the others, children are bred."""

    first_temperature: float = 0.25
    last_temperature: float = 0.03
    """A child is educated at one temperature, which falls over the run."""

    penalty_period: int = 8
    """A child has few sparks in which to become feasible, so its penalties adapt quickly."""

    spacing: float = 0.33
    """Survivors keep this share of their arcs different at first, and none at the end."""

    exchange: ExchangeSizes = _EXCHANGE

    education: int = 600
    least_rounds: int = 40
    """A child gets so many sparks, and with a crew at least so many rounds."""

    least_sparks: float = 2_000_000
    least_depth: int = 5000
    """By default a run is memetic if it has so many sparks, and so many for each site."""

    rounds_for_site: int = 15
    """Where the lanes are given, it also needs these rounds, or its parents would be too poor."""

    depth_above_regions: int = 25_000
    """From so many sparks for each site on, it takes the place of regions on short routes."""

    fewest_fireworks: int = 6
    population_factor: float = 0.45
    population_exponent: float = 0.75
    """The fireworks grow with the factor and the square root of the sparks, and fall with the sites
    to this power."""


MEMETIC = MemeticParameters()
