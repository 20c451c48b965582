"""The paper's three algorithms, as the sizes of one generation's parts."""

import numpy as np

from gpu_gafwa.backends.packing.layout import BREEDING, Array
from gpu_gafwa.search.settings import Settings

POPULATION = 100
GENERATIONS = 5000
_FEW_GENES, _FEW_GENES_IN_ALL = 30_000, 50_000_000


def with_defaults(settings: Settings) -> Settings:
    settings = settings.changed()  # Rounds are no budget here.
    generations = GENERATIONS if settings.stopping.open_ended else None
    return settings.with_defaults(population=POPULATION, generations=generations)


def is_small(settings: Settings, sites: int) -> bool:
    """Whether a CPU breeds a generation while a GPU launches it, or ends before a GPU starts."""
    settings = with_defaults(settings)
    genes, generations = settings.size * sites, settings.stopping.generations
    soon_over = generations is not None and genes * generations <= _FEW_GENES_IN_ALL
    return genes <= _FEW_GENES or soon_over or settings.stopping.brief


def breeding(settings: Settings) -> Array:
    size = settings.size
    algorithm, genetics, blasts = settings.search.algorithm, settings.genetics, settings.explosions
    pairs = max(1, round(size / POPULATION))
    if algorithm == "ga":
        pairs = 0
    elif algorithm == "fwa":
        # Enough fireworks that their sparks are about as many as the population.
        usual = sum(min(max(n, blasts.min_sparks), blasts.max_sparks) for n in (blasts.sparks, 0))
        pairs = min(max(1, round(size / usual)), size // 2)
    offspring = 0 if algorithm == "fwa" else min(max(1, round(genetics.gap * size)), size - 1)
    kept = min(pairs * blasts.min_sparks, size - 1)
    record = np.zeros(1, BREEDING)
    record[0] = (
        round(genetics.crossover * 2**32),
        round(genetics.mutation * 2**32),
        genetics.tournament_size if genetics.selection == "tournament" else 0,
        offspring,
        2 * pairs,
        pairs * blasts.sparks,
        blasts.min_sparks,
        blasts.max_sparks,
        pairs * blasts.radius,
        blasts.radius,
        pairs * min(2 * blasts.max_sparks, blasts.sparks + 2 * blasts.min_sparks),
        kept,
        offspring or kept,
    )
    return record
