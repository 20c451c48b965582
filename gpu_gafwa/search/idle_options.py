"""Saying so when an option that a user gave can have no effect."""

import logging
from collections.abc import Collection, Iterator, Sequence

from gpu_gafwa.errors import some
from gpu_gafwa.search import paper
from gpu_gafwa.search.budget import for_paper
from gpu_gafwa.search.settings import Settings

log = logging.getLogger(__name__)


def warn_of_idle_options(variants: Sequence[Settings], given: Collection[str]) -> None:
    """`variants` are the settings of one run or of a sweep, and `given` the options that were
    named.

    In a sweep, an option may be meant for only some of the variants.
    """
    if not given:
        return
    if unread := set(given) - {name for variant in variants for name in variant.relevant()}:
        names = some(f"`{name}`" for name in sorted(unread))
        if len(algorithms := {variant.search.algorithm for variant in variants}) == 1:
            log.warning("The algorithm %s does not use %s.", *algorithms, names)
        else:
            log.warning("No algorithm here uses %s.", names)
    reasons = [dict(_reasons(variant)) for variant in variants]
    for name in given:
        readers = [r for r, v in zip(reasons, variants, strict=True) if name in v.relevant()]
        # Equal runs are a trap in a sweep too, unless the option is there for other variants.
        if name in _BOUNDED or all(name in found for found in readers):
            for reason in dict.fromkeys(found[name] for found in readers if name in found):
                log.warning("%s", reason)


_BOUNDED = ("sparks", "max_sparks")


def _reasons(settings: Settings) -> Iterator[tuple[str, str]]:
    if settings.search.algorithm == "guided":
        return
    genetics, blasts = settings.genetics, settings.explosions
    needs = {
        "tournament_size": (genetics.selection == "tournament", "unless `selection` is tournament"),
        "crossover_operator": (genetics.crossover > 0, "while `crossover` is 0"),
        "mutation_operator": (genetics.mutation > 0, "while `mutation` is 0"),
        "moves": (blasts.explosion_operator == "paper", "with another `explosion_operator`"),
    }
    for name, (has_effect, when) in needs.items():
        if not has_effect:
            yield name, f"`{name}` has no effect {when}."
    if paper.breeding(for_paper(settings))["fireworks"][0] == 2:
        yield from _beyond_bounds(blasts.sparks, blasts.min_sparks, blasts.max_sparks)


def _beyond_bounds(sparks: int, fewest: int, most: int) -> Iterator[tuple[str, str]]:
    """Of two fireworks the better gets all the sparks, unless their costs are equal."""
    why = "with two fireworks the better gets all the sparks, within `min_sparks` and `max_sparks`"
    if not fewest <= sparks <= most:
        yield "sparks", f"`sparks` {sparks} acts as {min(max(sparks, fewest), most)}: {why}."
    if most > max(sparks, fewest):
        yield "max_sparks", f"`max_sparks` {most} acts as {max(sparks, fewest)}: {why}."
