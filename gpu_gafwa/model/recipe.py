"""What to generate."""

from dataclasses import dataclass

from gpu_gafwa.model.parts.rules import MAX_DEPOTS, MAX_SITES
from gpu_gafwa.options import Options, option


@dataclass(frozen=True)
class Recipe(Options):
    """Sites on a square of 100 km, served in a day of twelve hours."""

    sites: int = option(100, int, "Number of sites.", least=1, most=MAX_SITES)
    depots: int = option(4, int, "Number of depots.", least=1, most=MAX_DEPOTS)
    layout: str = option("uniform", str, "How sites lie.", choices=("uniform", "clustered"))
    window: int = option(120, int, "Mean width of a time window, in minutes.", least=1, most=400)
    seed: int = option(1, int, "The same seed gives the same instance.")
