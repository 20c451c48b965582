"""Setting a search up: its strategy, its backend, its population and its schedule."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from gpu_gafwa.backends.choice import Work, open_backend
from gpu_gafwa.backends.packing.arrays import Genes
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Backend, Population, Stage, no_timer
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import DeviceFault
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.algorithm import Algorithm
from gpu_gafwa.search.budget import Device, cpu_for, work_of
from gpu_gafwa.search.guided.search import GuidedSearch
from gpu_gafwa.search.loop import Schedule
from gpu_gafwa.search.objective import Objective
from gpu_gafwa.search.pace import rounds_a_second
from gpu_gafwa.search.paper import PaperSearch
from gpu_gafwa.search.regions.search import RegionalSearch
from gpu_gafwa.search.schedule import Cooling, schedule_for
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.strategy import Strategy, Traits, strategy_for
from gpu_gafwa.search.tuning import POLICY

log = logging.getLogger(__name__)

_ALGORITHMS: dict[str, Callable[[Traits, Strategy, Deadline], Algorithm]] = {
    "paper": PaperSearch,
    "whole plans": GuidedSearch,
    "regions": RegionalSearch,
}


@dataclass(frozen=True)
class Engine:
    """The parts that a run works with."""

    traits: Traits
    strategy: Strategy
    algorithm: Algorithm
    backend: Backend
    population: Population
    schedule: Schedule
    fault: DeviceFault | None
    """How a GPU failed in its trial, if that is why the backend is the CPU."""

    @property
    def packed(self) -> Packed:
        return self.algorithm.packed

    @property
    def settings(self) -> Settings:
        return self.strategy.settings

    @property
    def objective(self) -> Objective | None:
        """A user's own, if the scores stand for that and not for the cost."""
        return self.algorithm.objective if isinstance(self.algorithm, PaperSearch) else None

    def routes(self, chromosome: Genes) -> list[Route]:
        """A chromosome's routes, in the terms of the user's instance."""
        return self.traits.presolved.to_user(self.algorithm.routes(chromosome, self.backend))

    def changed(self, settings: Settings, deadline: Deadline) -> "Engine":
        strategy = _strategy_on(self.backend, self.traits, settings)
        population = self.algorithm.change(strategy, self.backend, self.population)
        schedule = schedule_for(strategy, deadline, None)
        return replace(self, strategy=strategy, population=population, schedule=schedule)

    def on_cpu(self) -> "Engine":
        """An engine that can still decode routes after this one's GPU has failed."""
        return replace(self, backend=open_backend(self.packed.problem, "cpu", 1, 0, Deadline()))


def start_engine(
    instance: Instance,
    settings: Settings,
    deadline: Deadline,
    warm_start: Sequence[Route] = (),
    recorded: Cooling | None = None,
    stage: Stage = no_timer,
) -> Engine:
    """A replay passes the `recorded` cooling, and a benchmark a timer for each `stage`."""
    deadline.allow_a_moment()
    traits = Traits(instance, warm_start)
    strategy = strategy_for(traits, settings, cpu_for(settings))
    algorithm = _ALGORITHMS[strategy.method](traits, strategy, deadline)
    faults: list[DeviceFault] = []
    work = Work(_is_small(traits, settings, strategy), algorithm.trial, faults.append)
    problem, place = algorithm.packed.problem, settings.search
    backend = open_backend(problem, place.backend, place.threads, place.gpu, deadline, work)
    is_timed = backend.lanes and settings.stopping.time_limit
    if is_timed and isinstance(algorithm, GuidedSearch | RegionalSearch):
        with deadline.lifted():
            backend, strategy = _by_speed(algorithm, traits, settings, backend, deadline)
    elif backend.lanes:
        strategy = _strategy_on(backend, traits, settings)
    backend.time_stages(stage)
    deadline.allow_a_moment()
    population = algorithm.start(strategy, backend)
    deadline.allow_a_moment()
    schedule = schedule_for(strategy, deadline, recorded)
    fault = faults[0] if faults else None
    return Engine(traits, strategy, algorithm, backend, population, schedule, fault)


def _is_small(traits: Traits, given: Settings, strategy: Strategy) -> bool:
    """Whether a CPU would be done before a GPU is ready."""
    if strategy.method == "regions":
        return given.stopping.brief
    return work_of(given, traits.sites) <= 1


def _strategy_on(backend: Backend, traits: Traits, given: Settings, rounds: float = 0) -> Strategy:
    """The backend may have been seen to make some `rounds` a second."""
    return strategy_for(traits, given, Device(cpu_for(given).threads, backend.lanes, rounds))


def _by_speed(
    search: GuidedSearch | RegionalSearch,
    traits: Traits,
    given: Settings,
    gpu: Backend,
    deadline: Deadline,
) -> tuple[Backend, Strategy]:
    """The GPU with a strategy for the rounds that it makes, unless `auto` finds the CPU better.

    Only a run with a time limit is timed, so that any other finds the same plan each time.
    """
    rounds = rounds_a_second(search.probe(_strategy_on(gpu, traits, given), gpu), deadline)
    on_gpu = _strategy_on(gpu, traits, given, rounds)
    if given.search.backend == "cuda":
        return gpu, on_gpu
    cpu = open_backend(search.packed.problem, "cpu", given.search.threads, 0, deadline)
    on_cpu = _strategy_on(cpu, traits, given)
    lone_spark = on_cpu.with_one_lane()
    sparks = cpu_for(given).threads * rounds_a_second(search.probe(lone_spark, cpu), deadline)
    speed_up = rounds * (on_gpu.settings.chains.lanes or 1) / sparks
    if speed_up >= POLICY.least_speed_up:
        return gpu, on_gpu
    log.info("Using the CPU, as %s fires only %.2g times its sparks here.", gpu.device, speed_up)
    return cpu, on_cpu
