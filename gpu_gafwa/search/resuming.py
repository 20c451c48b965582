"""Going on from a checkpoint. Compiled code trusts its indices, so the arrays are checked first."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import LAST
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.run import DAMAGED, Checkpoint, Snapshot, improvements
from gpu_gafwa.model.route import Route
from gpu_gafwa.options import is_own_name
from gpu_gafwa.search.engine import Engine
from gpu_gafwa.search.loop import SearchState
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.settings import PLACEMENT, Settings, Stopping


def resumed_settings(checkpoint: Checkpoint, options: Mapping[str, Any]) -> Settings:
    """Where a search runs and when it stops may change. Any other option must be as it was."""
    given = Settings.of(
        {"algorithm": checkpoint.run.settings.get("algorithm"), **options}
    ).relevant()
    free = set(PLACEMENT)
    if options.keys() & Stopping.specs().keys():
        free |= Stopping.specs().keys()
    with located(checkpoint.origin):
        stored = Settings.of(checkpoint.run.settings)
        # An option that the checkpoint lacks was at its default, and must stay there.
        was = {"track": None, "moves": None, **stored.relevant()}
        kept = {name: value for name, value in was.items() if name not in free}
        for name in options.keys() & kept.keys() & given.keys():
            if given[name] != kept[name]:
                raise InputError(
                    f"This checkpoint was made with `{name}` {kept[name]}, not {given[name]}; "
                    "name another file, or delete it to start anew."
                )
        again = {name: value for name, value in options.items() if is_own_name(kept.get(name))}
        return Settings.of({**options, **kept, **again})


def resumed_state(checkpoint: Checkpoint, instance: Instance) -> SearchState:
    """The state at the checkpoint, unless its arrays hold no plans of the instance."""
    run, snapshot = checkpoint.run, checkpoint.snapshot
    tracks = run.settings.get("track")
    state = SearchState(
        generation=run.generations,
        rounds=run.generations * run.settings.get("chain", 0),
        evaluations=run.evaluations,
        tracked=list(run.history) if tracks else [],
        steered=run.steered,
        history=improvements(run.history) if tracks else list(run.history),
        cooling=list(run.cooling),
    )
    if snapshot is None:
        return state
    searched = Presolved(instance).instance
    try:
        well_formed = _is_well_formed(snapshot, searched)
    except (LookupError, TypeError, ValueError):  # An array is missing, or has the wrong shape.
        well_formed = False
    if not well_formed:
        raise _damaged(checkpoint)
    state.score, state.chromosome = snapshot.score, snapshot.chromosome
    return state


def restore(engine: Engine, state: SearchState, checkpoint: Checkpoint) -> None:
    population, snapshot = engine.population, checkpoint.snapshot
    if snapshot is None:
        _go_on_from(checkpoint.routes, engine, state)
    elif _layout(snapshot.population) == _layout(population.state()):
        population.restore(snapshot.population)
    else:
        raise _damaged(checkpoint)


def _go_on_from(routes: Sequence[Route], engine: Engine, state: SearchState) -> None:
    population = engine.population
    with engine.backend.operators.current():
        population.advance(Step(0))
        searched = engine.traits.presolved.to_search(routes)
        state.chromosome = engine.algorithm.adopt(searched, engine.backend, population)
        state.score = int(population.scores().min())


def _layout(arrays: Mapping[str, Ints]) -> dict[str, Any]:
    return {name: (array.shape, array.dtype) for name, array in arrays.items()}


def _damaged(checkpoint: Checkpoint) -> InputError:
    return InputError(f"{checkpoint.origin}: {DAMAGED}")


def _is_well_formed(snapshot: Snapshot, instance: Instance) -> bool:
    best, arrays = snapshot.chromosome, snapshot.population
    if "plan" in arrays:
        return all(_is_whole_plan(rows, instance) for rows in (best, arrays["plan"]))
    if not all(_are_chromosomes(genes, instance) for genes in (best[None], arrays["genes"])):
        return False
    return "ends" not in arrays or _are_fireworks(arrays, instance)


def _end_count(instance: Instance) -> int:
    """Open routes end at one more depot."""
    return len(instance.depots) + (instance.rules.routes == "open")


def _are_chromosomes(genes: Genes, instance: Instance) -> bool:
    permutations = (np.sort(genes[:, 0], kind="stable") == np.arange(len(instance.sites))).all()
    types = len(instance.fleet) + instance.has_prizes
    return bool(permutations and genes.min() >= 0 and (genes[:, 1] & (LAST - 1)).max() < types)


def _is_whole_plan(rows: Ints, instance: Instance) -> bool:
    """The plan of a search by regions is a marked chromosome with a third row of end depots."""
    ends = rows[2, rows[1] != len(instance.fleet) | LAST]
    ended = rows.dtype == np.int32 and rows[1, -1] >= LAST and (ends < _end_count(instance)).all()
    return bool(ended) and _are_chromosomes(rows[None], instance)


def _are_fireworks(arrays: Mapping[str, Ints], instance: Instance) -> bool:
    """Every route must end at a depot, and no firework may have more routes than it has slots."""
    sites, types = arrays["genes"][:, 0], arrays["genes"][:, 1]
    last_sites = (types >= LAST) & (types != len(instance.fleet) | LAST)
    ends = np.take_along_axis(arrays["ends"], sites.astype(int), axis=1)[last_sites]
    slots = sum(vehicle.vehicles for vehicle in instance.fleet)
    if instance.rules.routes != "open":
        slots = min(slots, sum(depot.parking for depot in instance.depots))
    return bool(
        (types[:, -1] >= LAST).all()
        and (ends < _end_count(instance)).all()
        and last_sites.sum(axis=1).max() <= max(1, slots)
        and arrays["rates"].ndim == 2
        and arrays["rates"].min() >= 1
    )
