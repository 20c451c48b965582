"""Short runs that must come out the same in two places."""

from collections.abc import Mapping
from typing import Any

from gpu_gafwa.backends.choice import open_gpu
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.many.dispatch import agrees_with_cpu
from gpu_gafwa.search.many.requests import Request
from gpu_gafwa.search.run import SearchRun
from gpu_gafwa.search.settings import Settings

_CREWS = {"population": 2, "crew": 5, "chain": 8, "generations": 6}


def agree(instance: Instance, algorithm: str, *placements: Mapping[str, Any]) -> bool:
    """Whether each placement finds the same plan, by way of the same costs."""
    sizes = _CREWS if algorithm == "guided" else {"population": 40}
    options = {"algorithm": algorithm, "generations": 3, **sizes}
    results = [SearchRun(instance, {**options, **placement}).finish() for placement in placements]
    trails = [(r.plan, [(p.generation, p.cost) for p in r.history]) for r in results]
    return all(trail == trails[0] for trail in trails)


def agree_in_lockstep(
    instance: Instance, algorithm: str, further: Mapping[str, Any], gpu: int, seeds: int
) -> bool:
    """Whether runs that share a GPU's launches each find what they find on the CPU."""
    sizes = {"population": 3, "chain": 8} if algorithm == "guided" else {"population": 40}
    options = {"algorithm": algorithm, "generations": 3, "backend": "cuda", **sizes, **further}
    requests = [Request(k, instance, Settings.of(options | {"seed": k})) for k in range(seeds)]
    return agrees_with_cpu(requests, open_gpu(gpu), Interrupt())
