"""Setting a search up: the packed instance, the backend and the first population."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gpu_gafwa.backends.choice import open_backend
from gpu_gafwa.backends.packing.layout import LAST, Array
from gpu_gafwa.backends.packing.problem import Packed, pack
from gpu_gafwa.backends.protocol import Backend, Population, Stage, Step, untimed
from gpu_gafwa.halting import Halt
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route
from gpu_gafwa.search import paper
from gpu_gafwa.search.guided import budget
from gpu_gafwa.search.guided.cooling import Course, as_recorded, by_budget
from gpu_gafwa.search.guided.setup import setup_for
from gpu_gafwa.search.guided.tiles import in_tiles
from gpu_gafwa.search.logbook import Logbook
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.warm_start import start_from


@dataclass(frozen=True)
class Engine:
    """`settings` has every default filled in. `course` gives the next generation's orders."""

    packed: Packed
    backend: Backend
    settings: Settings
    population: Population
    course: Callable[[Logbook], Step]

    def routes(self, chromosome: Array) -> list[Route]:
        marked = self.settings.search.algorithm == "guided"
        _, ends = self.backend.decode(chromosome[None], marked)
        return self.packed.routes(chromosome, ends[0])


def start_engine(
    instance: Instance,
    settings: Settings,
    halt: Halt,
    warm_start: Sequence[Route] = (),
    recorded: Sequence[tuple[int, int]] | None = None,
    stage: Stage = untimed,
) -> Engine:
    search, sites = settings.search, len(instance.sites)
    guided = search.algorithm == "guided"
    small = budget.is_small(settings, sites) if guided else paper.is_small(settings, sites)
    halt.spare_a_moment()
    packed = pack(in_tiles(instance) if guided else instance, halt)
    backend = open_backend(packed.problem, search.backend, search.threads, search.gpu, halt, small)
    backend.time_stages(stage)
    halt.spare_a_moment()
    start = start_from(packed.instance, warm_start)
    if guided:
        gpu_lanes = backend.lanes if backend.name == "cuda" else None
        settings = budget.with_defaults(settings, sites, backend.lanes, gpu_lanes)
        setup, unit = setup_for(packed, settings, start, halt)
        population = backend.guided(setup)
        schedule = (
            by_budget(settings.chains.cooling, halt) if recorded is None else as_recorded(recorded)
        )
        course: Callable[[Logbook], Step] = Course(settings, unit, schedule, bool(warm_start))
    else:
        settings, course = paper.with_defaults(settings), _straight_on
        first = start.chromosome & (LAST - 1) if warm_start else None
        population = backend.breeding(settings.size, paper.breeding(settings), search.seed, first)
    halt.spare_a_moment()
    return Engine(packed, backend, settings, population, course)


def _straight_on(logbook: Logbook) -> Step:
    return Step(logbook.generation + 1)
