"""A run as an object that steps. `solve`, a batch and a benchmark all drive this one."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.deadline import Deadline, Stopped
from gpu_gafwa.errors import DeviceFault, some
from gpu_gafwa.model.checkpoint import Checkpoint
from gpu_gafwa.model.diagnosis import lost_prizes, obstacles
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.result import GPU_FAULT, Progress, Result, Run, Timings
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.engine import Engine, start_engine
from gpu_gafwa.search.found import Found
from gpu_gafwa.search.guided.cooling import Cooling
from gpu_gafwa.search.resuming import restore, resumed_settings, resumed_state
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.state import SearchState
from gpu_gafwa.search.stopping import first_met, rules_for

log = logging.getLogger(__name__)

_HOPELESS_GENERATIONS = 20
"""Enough to show how near a plan can come, once it is proved that none is feasible."""


@dataclass(frozen=True)
class Origin:
    """What a run starts from. By default that is nothing but its seed."""

    warm_start: tuple[Route, ...] = ()
    checkpoint: Checkpoint | None = None
    cooling: Cooling | None = None
    """A replay follows the recorded stages of cooling, and not the clock."""

    diagnose: bool = True
    """Whether the run first looks for proof that no plan is feasible."""


class SearchRun:
    """One search of one instance.

        run = SearchRun(instance, {"generations": 50})
        while not run.done:
            progress = run.step()
        result = run.result()

    The time limit, Ctrl-C and a GPU's fault each end the run, and leave it its best plan so far.
    """

    def __init__(
        self,
        instance: Instance,
        options: Mapping[str, Any] | Settings,
        deadline: Deadline | None = None,
        origin: Origin | None = None,
    ) -> None:
        """`options` are those of `Settings`. The deadline's stopwatch may already be going."""
        self.instance, self.state = instance, SearchState()
        self.stopped_by: str | None = None
        self.fault: DeviceFault | None = None
        """How a GPU failed, even if the CPU then took over. CUDA may now refuse this process."""

        self._deadline, origin = deadline or Deadline(), origin or Origin()
        self._stopwatch = self._deadline.stopwatch
        if isinstance(options, Settings):
            self.settings, options = options, options.relevant()
        else:
            options = {name: value for name, value in options.items() if value is not None}
            self.settings = settings_of(options)
        self._warm_start = self._first_plan = origin.warm_start
        if origin.checkpoint:
            self._resume(origin.checkpoint, options)
        self._deadline.limit = self.settings.stopping.time_limit or math.inf
        self._obstacles = _diagnosed(instance) if origin.diagnose else ()
        if self._obstacles and self.settings.stopping.generations is None:
            self.settings = self.settings.changed(generations=_HOPELESS_GENERATIONS)
        self._engine: Engine | None = None
        try:
            self._start(origin)
        except Stopped as stopped:
            self.stop(str(stopped))

    @property
    def done(self) -> bool:
        return self.stopped_by is not None

    def step(self) -> Progress | None:
        """Run one generation, and give the best so far. None means that it was not finished."""
        if self.done or self._engine is None:
            return None
        with self._ending_on_trouble():
            self._advance(self._engine)
            best, seconds = self.state.history[-1], self._stopwatch.seconds
            self.stopped_by = first_met(self._rules, self.state)
            return best._replace(generation=self.state.generation, seconds=seconds)
        return None

    def stop(self, reason: str) -> None:
        """End the run. A GPU's fault stays the reason once it has happened."""
        if self.stopped_by != GPU_FAULT:
            self.stopped_by = reason

    def finish(self) -> Result:
        """Step until the run is done."""
        while not self.done:
            self.step()
        return self.result()

    def result(self) -> Result:
        """The best plan so far, as the plain scorer judges it."""
        return self.found().result()

    def found(self) -> Found:
        plans = [self._first_plan] if self._first_plan else []
        if self._engine and self.state.history:
            plans.append(self._best_routes(self._engine))
        return Found(self.instance, plans, self._record())

    def checkpoint(self) -> Checkpoint | None:
        """The whole state, or None if the run could not be resumed from here."""
        state, engine = self.state, self._engine
        # A longer run would make all of a generation that the budget of rounds has cut short.
        cut_short = state.rounds and state.rounds % self.settings.chain
        if engine is None or not state.history or cut_short or self.stopped_by == GPU_FAULT:
            return None
        with self._ending_on_trouble():
            routes, arrays = tuple(engine.routes(state.chromosome)), engine.population.state()
            return Checkpoint(self._record(), routes, state.score, state.chromosome, arrays)
        return None

    def _resume(self, checkpoint: Checkpoint, options: Mapping[str, Any]) -> None:
        run, self.state = checkpoint.run, resumed_state(checkpoint, self.instance)
        log.info("Resuming %s after generation %s.", checkpoint.origin, run.generations)
        if self._warm_start and self._warm_start != run.warm_start:
            log.warning("`warm_start` is not used, as the search resumes from its `checkpoint`.")
        self.settings = resumed_settings(checkpoint, options)
        self._warm_start, self._first_plan = run.warm_start, checkpoint.routes
        self._stopwatch.add(run.timings.search)

    def _start(self, origin: Origin) -> None:
        self._engine = engine = start_engine(
            self.instance, self.settings, self._deadline, self._warm_start, origin.cooling
        )
        self.settings, self.fault, self._rules = engine.settings, engine.fault, rules_for(engine)
        searched_before = 0.0
        if origin.checkpoint:
            restore(engine.population, origin.checkpoint)
            searched_before = origin.checkpoint.run.timings.search
        self._setup_seconds = self._stopwatch.seconds - searched_before
        with self._ending_on_trouble():
            self.stopped_by = first_met(self._rules, self.state)

    def _advance(self, engine: Engine) -> None:
        state = self.state
        self._deadline.check()
        step = engine.next_step(state)
        best = engine.population.advance(step)
        # The leader is read back first, so that a GPU's fault leaves the state whole.
        leader = engine.population.leader() if best < state.score else None
        state.generation += 1
        state.rounds += step.rounds
        if leader is not None:
            state.score, state.chromosome = best, leader
            cost, seconds = float(engine.packed.cost(best)), self._stopwatch.seconds
            state.history.append(Progress(state.generation, seconds, cost, best < INFEASIBLE))

    def _best_routes(self, engine: Engine) -> tuple[Route, ...]:
        if self.stopped_by != GPU_FAULT:
            with self._ending_on_trouble():
                return tuple(engine.routes(self.state.chromosome))
        return tuple(engine.on_cpu().routes(self.state.chromosome))

    @contextmanager
    def _ending_on_trouble(self) -> Iterator[None]:
        """The deadline or a GPU's fault ends the run. A fault before any plan is raised."""
        try:
            yield
        except Stopped as stopped:
            self.stop(str(stopped))
        except DeviceFault as fault:
            self.fault, self.stopped_by = fault, GPU_FAULT
            if not self.state.history:
                raise
            log.error("%s The plan is the best of generation %s.", fault, self.state.generation)

    def _record(self) -> Run:
        seconds, compilation = self._stopwatch.seconds, self._stopwatch.compilation
        unstarted = Run(
            self.settings.relevant(),
            backend="none",
            device="none",
            generations=-1,
            stopped_by=self.stopped_by or "checkpoint",
            timings=Timings(seconds, 0.0, compilation),
            history=(),
            warm_start=self._warm_start,
            obstacles=self._obstacles,
        )
        if self._engine is None:
            return unstarted
        sparks = self._engine.count_sparks(self.state)
        return replace(
            unstarted,
            backend=self._engine.backend.name,
            device=self._engine.backend.device,
            generations=self.state.generation,
            timings=Timings(self._setup_seconds, seconds - self._setup_seconds, compilation),
            history=tuple(self.state.history),
            cooling=tuple(self.state.cooling),
            rounds=None if sparks is None else self.state.rounds,
            sparks=sparks,
        )


def settings_of(options: Mapping[str, Any]) -> Settings:
    """The settings, with a warning about any option that the algorithm does not use."""
    settings = Settings.of(options)
    if unread := options.keys() - settings.relevant().keys():
        names = some(f"`{name}`" for name in sorted(unread))
        log.warning("The algorithm %s does not use %s.", settings.search.algorithm, names)
    return settings


def _diagnosed(instance: Instance) -> tuple[str, ...]:
    """Warn of what no search can do, and return the proofs that no plan is feasible."""
    proofs = tuple(obstacles(instance))
    for proof in proofs:
        log.warning("No feasible plan exists. %s", proof)
    for reason in lost_prizes(instance):
        log.warning("Some sites will be left out. %s", reason)
    return proofs
