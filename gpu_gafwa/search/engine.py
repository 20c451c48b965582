"""Setting a search up: the packed instance, the backend and the first population."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from gpu_gafwa.backends.choice import Work, open_backend
from gpu_gafwa.backends.packing.layout import Array
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Backend, Population, Stage, Step, no_timer
from gpu_gafwa.halting import Halt
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route
from gpu_gafwa.search.guided.search import GuidedSearch
from gpu_gafwa.search.logbook import Logbook
from gpu_gafwa.search.paper import PaperSearch
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.regions.search import RegionalSearch, large_instance_for
from gpu_gafwa.search.settings import Settings


@dataclass(frozen=True)
class Engine:
    """`settings` has every default filled in. `course` gives the next generation's orders."""

    packed: Packed
    backend: Backend
    settings: Settings
    population: Population
    course: Callable[[Logbook], Step]
    own_routes: Callable[[Array], list[Route]] | None
    own_sparks: Callable[[Logbook], int] | None
    presolved: Presolved

    def sparks(self, logbook: Logbook) -> int:
        if self.own_sparks:
            return self.own_sparks(logbook)
        return logbook.rounds * self.settings.size * self.settings.crew

    def routes(self, chromosome: Array) -> list[Route]:
        if self.own_routes:
            return self.presolved.to_user(self.own_routes(chromosome))
        marked = self.settings.search.algorithm == "guided"
        _, ends = self.backend.decode(chromosome[None], marked)
        return self.presolved.to_user(self.packed.routes(chromosome, ends[0]))

    def on_cpu(self) -> "Engine":
        """One that can still decode routes after its GPU has failed."""
        return replace(self, backend=open_backend(self.packed.problem, "cpu", 1, 0, Halt()))


def start_engine(
    instance: Instance,
    settings: Settings,
    halt: Halt,
    warm_start: Sequence[Route] = (),
    recorded: Sequence[tuple[int, int]] | None = None,
    stage: Stage = no_timer,
) -> Engine:
    halt.spare_a_moment()
    presolved = Presolved(instance)
    instance, warm_start = presolved.instance, presolved.to_search(warm_start)
    search: GuidedSearch | PaperSearch | RegionalSearch
    if settings.search.algorithm != "guided":
        search = PaperSearch(instance, settings, halt, warm_start)
    elif large := large_instance_for(instance, settings):
        search = RegionalSearch(large, settings, halt, warm_start, recorded)
    else:
        search = GuidedSearch(instance, settings, halt, warm_start, recorded)
    place, work = settings.search, Work(search.is_small, search.trial)
    backend = open_backend(
        search.packed.problem, place.backend, place.threads, place.gpu, halt, work
    )
    backend.time_stages(stage)
    halt.spare_a_moment()
    begun = search.begin(backend)
    halt.spare_a_moment()
    return Engine(search.packed, backend, *begun, presolved)
