"""Setting a search up: presolve, the choice of algorithm and backend, and the population."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from gpu_gafwa.backends.choice import Work, open_backend
from gpu_gafwa.backends.packing.layout import Array
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Backend, Population, Stage, Step, no_timer
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import DeviceFault, InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.algorithm import Algorithm
from gpu_gafwa.search.guided.cooling import Cooling
from gpu_gafwa.search.guided.search import GuidedSearch
from gpu_gafwa.search.paper import PaperSearch
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.regions.search import RegionalSearch, large_instance_for
from gpu_gafwa.search.repair.schedule import with_repair
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.state import SearchState


@dataclass(frozen=True)
class Engine:
    """The parts that a run works with. The last three are explained in `algorithm.Started`."""

    presolved: Presolved
    algorithm: Algorithm
    backend: Backend
    fault: DeviceFault | None
    """How a GPU failed in its trial, if that is why the backend is the CPU."""

    settings: Settings
    population: Population
    next_step: Callable[[SearchState], Step]

    @property
    def packed(self) -> Packed:
        return self.algorithm.packed

    def routes(self, chromosome: Array) -> list[Route]:
        """A chromosome's routes, in the terms of the user's instance."""
        return self.presolved.to_user(self.algorithm.routes(chromosome, self.backend))

    def changed(self, settings: Settings) -> "Engine":
        started = self.algorithm.change(settings, self.backend, self.population)
        return replace(self, **started._asdict())

    def on_cpu(self) -> "Engine":
        """An engine that can still decode routes after this one's GPU has failed."""
        return replace(self, backend=open_backend(self.packed.problem, "cpu", 1, 0, Deadline()))


def algorithm_for(
    presolved: Presolved,
    settings: Settings,
    deadline: Deadline,
    warm_start: Sequence[Route],
    recorded: Cooling | None = None,
) -> PaperSearch | RegionalSearch | GuidedSearch:
    instance, warm_start = presolved.instance, presolved.to_search(warm_start)
    if settings.search.algorithm != "guided":
        if presolved.given.past:
            raise InputError(
                "The paper's algorithms cannot plan from `now`; `algorithm` guided can."
            )
        return PaperSearch(instance, settings, deadline, warm_start)
    settings = with_repair(settings, presolved.given)
    if large := large_instance_for(instance, settings):
        regional = RegionalSearch(large, settings, deadline, warm_start, recorded)
        if not regional.yields_to_whole_plans():
            return regional
    return GuidedSearch(instance, settings, deadline, warm_start, recorded)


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
    presolved = Presolved(instance)
    algorithm = algorithm_for(presolved, settings, deadline, warm_start, recorded)
    faults: list[DeviceFault] = []
    place, work = settings.search, Work(algorithm.is_small, algorithm.trial, faults.append)
    problem = algorithm.packed.problem
    backend = open_backend(problem, place.backend, place.threads, place.gpu, deadline, work)
    backend.time_stages(stage)
    deadline.allow_a_moment()
    started = algorithm.start(backend)
    deadline.allow_a_moment()
    return Engine(presolved, algorithm, backend, faults[0] if faults else None, *started)
