"""A run as an object that steps. `solve`, a batch and a benchmark all drive this one."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline, Stopped
from gpu_gafwa.errors import DeviceFault, InputError, OperatorFailed
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.plans.run import (
    GPU_FAULT,
    OPERATOR_FAILED,
    Checkpoint,
    Progress,
    Run,
    Snapshot,
    Timings,
)
from gpu_gafwa.model.route import Route
from gpu_gafwa.model.scoring.diagnosis import lost_prizes, obstacles
from gpu_gafwa.model.scoring.scorer import score
from gpu_gafwa.search.chromosomes import integers, shaped, to_host
from gpu_gafwa.search.engine import Engine, start_engine
from gpu_gafwa.search.found import Found, found_in, objective_of, record_of
from gpu_gafwa.search.idle_options import warn_of_idle_options
from gpu_gafwa.search.loop import Alone, Course, Loop, SearchState
from gpu_gafwa.search.objective import Objective
from gpu_gafwa.search.observation import Observer
from gpu_gafwa.search.own_operators import refuse_mere_names
from gpu_gafwa.search.repair.attempt import Attempt
from gpu_gafwa.search.repair.ejection_pool import Budget
from gpu_gafwa.search.resuming import restore, resumed_settings, resumed_state
from gpu_gafwa.search.schedule import Cooling
from gpu_gafwa.search.settings import Beginning, Settings, Setup, Stopping
from gpu_gafwa.search.strategy import Phases

log = logging.getLogger(__name__)

_HOPELESS_GENERATIONS = 20
"""Enough to show how near a plan can come, once it is proved that none is feasible."""

_FIXED = (*Setup.specs(), *Beginning.specs(), "lanes", "crew", "tuning")
"""The options that cannot change once there is a population."""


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

        self.failure: Exception | None = None
        """The error of a user's operator, if that ended the run."""

        self._deadline, origin = deadline or Deadline(), origin or Origin()
        self._stopwatch = self._deadline.stopwatch
        checked_before = isinstance(options, Settings) or origin.cooling is not None
        if isinstance(options, Settings):
            self.settings, options = options, options.relevant()
        else:
            options = {name: value for name, value in options.items() if value is not None}
            self.settings = Settings.of(options)
        self._warm_start = self._first_plan = origin.warm_start
        if origin.checkpoint:
            self._resume(origin.checkpoint, options)
        warn_of_idle_options([self.settings], () if checked_before else options)
        refuse_mere_names(self.settings, resuming=origin.checkpoint is not None)
        self._deadline.limit = self.settings.stopping.time_limit or math.inf
        self._obstacles = _diagnosed(instance) if origin.diagnose else ()
        if self._obstacles and self.settings.stopping.generations is None:
            self.settings = self.settings.changed(generations=_HOPELESS_GENERATIONS)
        self._engine: Engine | None = None
        try:
            with _as_the_users_error():
                self._start(origin)
        except Stopped as stopped:
            self.stop(str(stopped))

    @property
    def done(self) -> bool:
        return self.stopped_by is not None

    def step(self) -> Progress | None:
        """Run one generation, and give the best so far. None means that it was not finished."""
        if self.done:
            return None
        with self._ending_on_trouble():
            self._loop.step()
            if self._phases.repair_cut_to:
                self.settings = self.settings.changed(repair=self._phases.repair_cut_to)
            self.stopped_by = self._course.stopped_by
            progress = self._progress()
            if self._phases.measures:
                progress = progress.measured(**self._phases.measures)
                self.state.tracked.append(progress)
            return progress
        return None

    def replace(self, rows: Any, chromosomes: Any) -> None:
        """Put a user's chromosomes into these rows of the population."""
        engine, observer, state = self.engine, self.observer, self.state
        with observer.operators.current(), _as_the_users_error():
            genes = shaped(chromosomes, len(engine.packed.instance.sites))
            rows = integers(observer.operators, rows, "rows", len(genes), range(self.settings.size))
            if len(set(to_host(rows).tolist())) < len(rows):
                raise InputError("The rows must all differ.")
            if not len(rows):
                return
            engine.population.replace(rows, observer.to_search(genes))
            state.steered, scores = True, engine.population.scores()
            if state.evaluations is not None and self.settings.search.algorithm != "guided":
                state.evaluations += len(rows)
            if (best := int(scores.min())) < state.score:
                leader = engine.population.chromosomes()[int(scores.argmin())]
                state.score, state.chromosome = best, to_host(leader.copy())
                state.history.append(self._progress())
                if state.tracked:
                    state.tracked[-1] = state.history[-1].measured(**observer.measures())
        self._enter_loop()

    def change(self, options: Mapping[str, Any]) -> None:
        """Go on with other settings. A run that a budget had ended goes on if it now has more."""
        settings = Settings.of({**self.settings.given(), **options})
        for name in options.keys() & _FIXED:
            if settings.given().get(name) != self.settings.given().get(name):
                raise InputError(f"`{name}` cannot change during a search.")
        warn_of_idle_options([settings], options)
        self._adopt(self.engine.changed(settings, self._deadline))
        self._deadline.limit = self.settings.stopping.time_limit or math.inf
        self.state.steered |= self._is_cut_short() or bool(options.keys() - Stopping.specs().keys())
        if self.stopped_by != GPU_FAULT:
            self._enter_loop()
            self.stopped_by, self.failure = self._course.stopped_by, None

    @property
    def engine(self) -> Engine:
        if self._engine is None:
            raise InputError(f"There is no population, as the {self.stopped_by} ended the set-up.")
        return self._engine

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
            if objective := self._engine.objective:
                return self._found_by(objective, plans)
        return found_in(self.instance, plans, self._record())

    def checkpoint(self) -> Checkpoint | None:
        """The whole state, or None if the run could not be resumed from here."""
        state, engine = self.state, self._engine
        if (
            engine is None
            or not state.history
            or self._is_cut_short()
            or self.stopped_by == GPU_FAULT
        ):
            return None
        with self._ending_on_trouble():
            routes, arrays = tuple(engine.routes(state.chromosome)), engine.population.state()
            snapshot = Snapshot(state.score, state.chromosome, arrays)
            return Checkpoint(self._record(), routes, snapshot)
        return None

    def _found_by(self, objective: Objective, plans: list[tuple[Route, ...]]) -> Found:
        """The best of the plans by a user's objective. Once that or its GPU has failed, the
        search's own value must do.
        """
        value, best = self.state.history[-1].cost, plans[-1]
        if not self.failure and self.stopped_by != GPU_FAULT:
            scored = [score(self.instance, routes) for routes in reversed(plans)]
            with self._ending_on_trouble():
                candidates = [plan for plan in scored if plan.feasible] or scored[:1]
                values = list(map(objective.of_plan, candidates))
                value = min(values)
                best = candidates[values.index(value)].routes
        return Found(self.instance, [best], replace(self._record(), objective=value))

    def _is_cut_short(self) -> bool:
        """A longer run would make all of a generation that the budget has cut short."""
        return bool(self.state.rounds and self.state.rounds % self.settings.chain)

    def _resume(self, checkpoint: Checkpoint, options: Mapping[str, Any]) -> None:
        run, self.state = checkpoint.run, resumed_state(checkpoint, self.instance)
        log.info("Resuming %s after generation %s.", checkpoint.origin, run.generations)
        if self._warm_start and self._warm_start != run.warm_start:
            log.warning("`warm_start` is not used, as the search resumes from its `checkpoint`.")
        self.settings = resumed_settings(checkpoint, options)
        self._warm_start, self._first_plan = run.warm_start, checkpoint.routes
        self._stopwatch.add(run.timings.search)

    def _start(self, origin: Origin) -> None:
        engine = start_engine(
            self.instance, self.settings, self._deadline, self._warm_start, origin.cooling
        )
        self._adopt(engine)
        self.fault = engine.fault
        searched_before = 0.0
        if origin.checkpoint:
            with self._deadline.lifted():
                restore(engine, self.state, origin.checkpoint)
            searched_before = origin.checkpoint.run.timings.search
        self._setup_seconds = self._stopwatch.seconds - searched_before
        with self._ending_on_trouble():
            self._enter_loop()
            self.stopped_by = self._course.stopped_by

    def _adopt(self, engine: Engine) -> None:
        self._engine, self.observer, self.settings = engine, Observer(engine), engine.settings

    def _enter_loop(self) -> None:
        """The loop takes over the state as it is now."""
        engine, stopping = self.engine, self.settings.stopping
        self._course = Course(
            engine.schedule, stopping, engine.packed.cost, self.state, self._is_on_target
        )
        hopeless = bool(self._obstacles)
        self._phases = _Phased(engine, self.state, self.observer, self._deadline, hopeless)
        self._loop = Loop([self._course], self._phases, self._deadline)

    def _is_on_target(self, state: SearchState) -> bool:
        target, best = self.settings.stopping.target, state.history[-1]
        if target is None or not best.feasible or best.cost > target * 1.01:
            return False
        # The scorer decides, to the two decimals in which costs are quoted.
        plan = score(self.instance, self.engine.routes(state.chromosome))
        objective = self.engine.objective
        reached = objective.of_plan(plan) if objective else objective_of(self.instance, plan)
        return reached <= target + min(0.005, target * 1e-5)

    def _progress(self) -> Progress:
        return self._course.progress(self._stopwatch.seconds)

    def _best_routes(self, engine: Engine) -> tuple[Route, ...]:
        if self.stopped_by != GPU_FAULT:
            with self._ending_on_trouble():
                return tuple(engine.routes(self.state.chromosome))
        return tuple(engine.on_cpu().routes(self.state.chromosome))

    @contextmanager
    def _ending_on_trouble(self) -> Iterator[None]:
        """The deadline, an operator or a GPU can end the run. A fault before any plan is raised."""
        try:
            yield
        except Stopped as stopped:
            self.stop(str(stopped))
        except OperatorFailed as failed:
            self.failure, self.stopped_by = failed.cause, OPERATOR_FAILED
        except DeviceFault as fault:
            self.fault, self.stopped_by = fault, GPU_FAULT
            if not self.state.history:
                raise
            log.error("%s The plan is the best of generation %s.", fault, self.state.generation)

    def _record(self) -> Run:
        seconds, engine = self._stopwatch.seconds, self._engine
        setup = self._setup_seconds if engine else seconds
        record = record_of(
            self.settings,
            self.state if engine else SearchState(evaluations=None),
            (engine.backend.name, engine.backend.device) if engine else None,
            self.stopped_by or "checkpoint",
            Timings(setup, seconds - setup, self._stopwatch.compilation),
        )
        return replace(record, warm_start=self._warm_start, obstacles=self._obstacles)


@contextmanager
def _as_the_users_error() -> Iterator[None]:
    """Outside a generation there is no run to end, so a function's error is raised as it is."""
    try:
        yield
    except OperatorFailed as failed:
        raise failed.cause from None


class _Phased(Alone):
    """A lone run's population, which breaks off for the attempts that are due.

    `measures` are the tracked ones of the last generation. Like its leader, they are read back
    before the generation counts, so that a GPU's fault leaves the state whole. If the clock has
    ended an attempt, `repair_cut_to` has the sparks that a replay must give it.
    """

    def __init__(
        self,
        engine: Engine,
        state: SearchState,
        observer: Observer,
        deadline: Deadline,
        is_hopeless: bool,
    ) -> None:
        super().__init__(engine.population, state)
        self._engine, self._observer, self._deadline = engine, observer, deadline
        self._phases = Phases() if is_hopeless else engine.strategy.phases
        self.measures: dict[str, float] = {}
        self.repair_cut_to: int | None = None

    def take(self, step: Step) -> tuple[int, int]:
        engine = self._engine
        routes, sparks = self._attempt(step)
        # Once the population has a new plan, its generation must not be thrown away.
        with self._deadline.ignored() if routes else nullcontext():
            if routes:
                with self._observer.operators.current():
                    engine.algorithm.adopt(routes, engine.backend, engine.population)
            best, evaluations = super().take(step)
        if engine.settings.search.track:
            with self._observer.operators.current():
                self.measures = self._observer.measures()
        return best, evaluations + sparks

    def _attempt(self, step: Step) -> tuple[list[Route] | None, int]:
        """A better plan from an attempt that is due in this step, if any, and its sparks."""
        engine, state, phases = self._engine, self._state, self._phases
        saves = phases.save and step.generation == 1
        repair_is_due = any(state.stage < first <= step.stage for first in phases.repair)
        if not (saves or (repair_is_due and not state.feasible)):
            return None, 0
        given = self.repair_cut_to or engine.settings.chains.repair or 0
        budget = Budget(given, self._deadline)
        seed = engine.settings.search.seed + step.generation
        settings = engine.settings.changed(backend=engine.backend.name, seed=seed)
        routes = engine.algorithm.routes(state.chromosome, engine.backend)
        attempt = Attempt(engine.traits.instance, routes, settings, budget)
        if not state.feasible:
            log.info("No plan is feasible yet, so the search goes on with a `repair`.")
        is_mended = not state.feasible and attempt.mend()
        has_saved = saves and (state.feasible or is_mended) and attempt.save()
        if budget.sparks < given:
            self.repair_cut_to = budget.sparks
        return attempt.routes() if is_mended or has_saved else None, budget.fired


def _diagnosed(instance: Instance) -> tuple[str, ...]:
    """Warn of what no search can do, and return the proofs that no plan is feasible."""
    proofs = tuple(obstacles(instance))
    for proof in proofs:
        log.warning("No feasible plan exists. %s", proof)
    for reason in lost_prizes(instance):
        log.warning("Some sites will be left out. %s", reason)
    return proofs
