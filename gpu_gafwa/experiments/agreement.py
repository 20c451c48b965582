"""Short runs that must come out the same in two places."""

from collections.abc import Mapping
from typing import Any

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.run import SearchRun

_CREWS = {"population": 2, "crew": 5, "chain": 8}


def agree(instance: Instance, algorithm: str, *placements: Mapping[str, Any]) -> bool:
    """Whether each placement finds the same plan, by way of the same costs."""
    sizes = _CREWS if algorithm == "guided" else {"population": 40}
    options = {"algorithm": algorithm, "generations": 3, **sizes}
    results = [SearchRun(instance, {**options, **placement}).finish() for placement in placements]
    trails = [(r.plan, [(p.generation, p.cost) for p in r.history]) for r in results]
    return all(trail == trails[0] for trail in trails)
