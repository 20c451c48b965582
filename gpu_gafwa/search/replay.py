"""Running a recorded search again, generation for generation."""

from collections.abc import Mapping
from typing import Any

from gpu_gafwa.halting import Halt
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.result import Result, Run
from gpu_gafwa.search.settings import PLACEMENT, Stopping, as_they_were
from gpu_gafwa.search.solver import Watch, result_of, search


def replay(
    instance: Instance,
    run: Run,
    placement: Mapping[str, Any],
    halt: Halt,
    watch: Watch | None = None,
) -> Result:
    """The same plan on any backend, however long it takes there."""
    if run.generations < 0:
        return result_of(instance, [run.warm_start], run)
    dropped = {*PLACEMENT, *Stopping.specs()}
    options = {k: v for k, v in as_they_were(run.settings).items() if k not in dropped}
    options |= {**placement, "generations": run.generations, "rounds": run.rounds or None}
    return search(instance, options, halt, run.warm_start, watch, run.cooling)
