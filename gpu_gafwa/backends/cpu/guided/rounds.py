"""A firework's generation: its plan is loaded, a crew is fired in each round, and it is stored."""

from gpu_gafwa.backends.cpu.compiler import entry, inline
from gpu_gafwa.backends.cpu.guided.adaptation import adapt_penalties
from gpu_gafwa.backends.cpu.guided.crew import settle
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.plans import load_plan, write_genes
from gpu_gafwa.backends.cpu.guided.spark import fire
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.guided_layout import BATCH, Chromosomes, Generation, SearchData
from gpu_gafwa.backends.packing.layout import Problem


@entry
def fire_sparks(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    chromosomes: Chromosomes,
    generation: Generation,
    row: int,
    first: int,
    stop: int,
) -> None:
    """Fire sparks `first` to `stop` of the firework in that row, counted over all its rounds."""
    problem_, data_ = view(problem), view(data)
    firework_, all_ = view(firework), view(chromosomes)
    if first == 0:
        load_plan(problem_, data_, firework_, all_, generation, row)
    round, member = first // generation.crew, first % generation.crew
    for _ in range(first, stop):
        fire(problem_, data_, firework_, all_.genes, generation, round, member)
        member += 1
        if member == generation.crew:
            settle(problem_, data_, firework_, generation.crew)
            _end_round(problem_, data_, firework_, all_, generation, row, round)
            round, member = round + 1, 0
    if round == generation.rounds:
        _store(problem_, firework_, all_, generation, row)


@inline
def _end_round(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    chromosomes: Chromosomes,
    generation: Generation,
    row: int,
    round: int,
) -> None:
    state = firework.state[0]
    if generation.number == 0:
        state.unplaced = max(state.unplaced - BATCH, 0)
        return
    state.fitness += state.cost // generation.rounds
    if state.infeasible_routes == 0 and state.cost < state.record:
        state.record, state.found = state.cost, 1
        write_genes(problem, firework, chromosomes.offspring, generation.size + row)
    if (generation.clock + round) % generation.period == 0:
        adapt_penalties(problem, data, firework)


@inline
def _store(
    problem: Problem, firework: Firework, chromosomes: Chromosomes, generation: Generation, row: int
) -> None:
    write_genes(problem, firework, chromosomes.offspring, row)
    if not firework.state[0].found:
        write_genes(problem, firework, chromosomes.offspring, generation.size + row)
    chromosomes.fitness[row] = firework.state[0].fitness
    for limit in range(len(firework.penalties)):
        chromosomes.offspring_rates[row, limit] = firework.penalties[limit].rate
