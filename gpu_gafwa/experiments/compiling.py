"""Compiling ahead, so that a container or a cluster's worker starts its first run at once."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gpu_gafwa.backends.choice import open_host
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.batch.grid import Grid, varying
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.result import Run
from gpu_gafwa.search.memetic.parameters import MemeticParameters
from gpu_gafwa.search.run import SearchRun
from gpu_gafwa.search.settings import Stopping


class Compiled(NamedTuple):
    subject: str
    backend: str
    seconds: float
    """The time spent compiling. On a CPU it is 0 if everything was in the cache."""


def compile_ahead(grid: Grid) -> Iterator[Compiled]:
    """Start each of the grid's searches. That compiles just what the whole search would."""
    differing = varying(grid.variants)
    # The rows of a set have the same rules, so the first stands for all.
    for source in (source for source in grid.sources if source.row == 0):
        for group in grid.groups(source):
            if isinstance(group, InputError):
                raise group
            planned = next(group)
            options = {k: v for k, v in planned.options.items() if k not in Stopping.specs()}
            record, values = _started(planned.instance, options), planned.variant.values
            words = [f"{name}={values[name]}" for name in differing if values.get(name) is not None]
            subject = " ".join([planned.label, options["algorithm"], *words])
            yield Compiled(subject, record.backend, record.timings.compilation)


def _started(instance: Instance, options: dict[str, Any]) -> Run:
    """A search under a time limit also warms up the array operations of a GPU."""
    deadline, is_guided = Deadline(), options["algorithm"] == "guided"
    # So long a limit would turn a search by regions into a memetic one.
    tuning = {"tuning": "long"} if is_guided else {}
    run = SearchRun(instance, options | tuning | {"time_limit": 1e9}, deadline)
    for _ in range(2):  # The first step only makes the first population.
        run.step()
    if is_guided and not run.done:
        open_host(1, deadline).breeder(run.engine.packed.problem, MemeticParameters().exchange)
    return run.result().run
