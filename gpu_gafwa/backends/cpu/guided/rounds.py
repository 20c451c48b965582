"""A firework's generation: its plan is loaded, a crew of sparks is fired in each round, and the
plan is stored.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import entry, inline
from gpu_gafwa.backends.cpu.guided.absences import count_absences
from gpu_gafwa.backends.cpu.guided.adaptation import adapt_penalties
from gpu_gafwa.backends.cpu.guided.crew import settle
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.plans import load_plan, write_genes
from gpu_gafwa.backends.cpu.guided.spark import Turn, fire, is_building
from gpu_gafwa.backends.cpu.guided.stock import stock_penalty
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.guided_layout import BATCH, Chromosomes, Generation, SearchData
from gpu_gafwa.backends.packing.layout import Problem


class Sparks(NamedTuple):
    """The sparks `first` to `stop` of the firework in a `row`, counted over all its rounds."""

    row: int
    first: int
    stop: int


@entry
def fire_sparks(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    chromosomes: Chromosomes,
    generation: Generation,
    sparks: Sparks,
) -> None:
    """The first call of a generation loads the firework's plan, and the last one stores it."""
    problem_, data_ = view(problem), view(data)
    firework_, chromosomes_ = view(firework), view(chromosomes)
    row, crew = sparks.row, generation.crew
    if sparks.first == 0:
        load_plan(problem_, data_, firework_, chromosomes_, generation, row)
    round, member = sparks.first // crew, sparks.first % crew
    for _ in range(sparks.first, sparks.stop):
        fire(problem_, data_, firework_, chromosomes_.genes, generation, Turn(round, member))
        member += 1
        if member == crew:
            settle(problem_, data_, firework_, crew)
            if _end_round(problem_, data_, firework_, generation, round):
                write_genes(problem_, firework_, chromosomes_.offspring, generation.size + row)
            round, member = round + 1, 0
    if round == generation.rounds:
        _store(problem_, firework_, chromosomes_, generation, row)


@inline
def _end_round(
    problem: Problem, data: SearchData, firework: Firework, generation: Generation, round: int
) -> bool:
    """Update the fitness and the penalties, and say whether the plan is the best feasible yet."""
    state = firework.state[0]
    if is_building(firework, generation):
        state.unplaced = max(state.unplaced - BATCH, 0)
        return False
    state.fitness += state.cost // generation.rounds
    is_feasible = state.infeasible_routes == 0 and stock_penalty(problem, firework) == 0
    best_yet = is_feasible and state.cost < state.record
    if best_yet:
        state.record, state.found = state.cost, 1
    if (generation.clock + round) % generation.period == 0:
        adapt_penalties(problem, data, firework)
        count_absences(problem, data, firework)
    return best_yet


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
