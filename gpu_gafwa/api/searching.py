"""`Search`: a run that its caller steps, watches and changes."""

from collections.abc import Mapping
from typing import Any, Self, Unpack

import numpy as np

from gpu_gafwa.api.checkpointing import CheckpointFile, day_to_solve
from gpu_gafwa.api.replanning import Now
from gpu_gafwa.api.scoring import Routes
from gpu_gafwa.backends.packing.arrays import Floats, Genes, Mask
from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.io.dispatch import Dispatch
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.keywords import Readable, SolveOptions, with_keywords
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.plans.run import Progress
from gpu_gafwa.model.route import Route
from gpu_gafwa.options import names_of, refuse_unknown
from gpu_gafwa.search.observation import Observer
from gpu_gafwa.search.own_operators import with_imports
from gpu_gafwa.search.run import Origin, SearchRun
from gpu_gafwa.search.settings import SEARCH_OPTIONS, Saving


class Search:
    """The search of `solve`, with the same arguments, one generation at a time.

        search = Search("A4", algorithm="hybrid", generations=500)
        while not search.done:
            progress = search.step()
        result = search.result()

    A time limit also counts the time between steps.
    """

    @with_keywords(Dispatch, *SEARCH_OPTIONS, Saving, *INSTANCE_OPTIONS)
    def __init__(
        self,
        instance: Instance | Readable,
        *,
        warm_start: Routes | None = None,
        now: Now | None = None,
        after: Routes | None = None,
        **options: Unpack[SolveOptions],
    ) -> None:
        deadline = Deadline()
        searching = search_options(options)
        earlier = {"warm_start": warm_start, "now": now, "after": after}
        problem, start = day_to_solve(instance, {**options, **earlier})
        self._begin(*open_run(problem, searching, deadline, start))

    @classmethod
    def _of(cls, run: SearchRun, file: CheckpointFile) -> Self:
        search = cls.__new__(cls)
        search._begin(run, file)
        return search

    def _begin(self, run: SearchRun, file: CheckpointFile) -> None:
        self._run, self._file = run, file
        self._unreported: Progress | None = None

    @property
    def done(self) -> bool:
        """Whether a stopping rule is met."""
        return self._run.done and self._unreported is None

    def step(self) -> Progress | None:
        """Run one generation, and return the best so far. The first step makes generation 0.

        It returns None if the search is done, or if the time limit ended the generation halfway. An
        operator's error is raised as it is, and leaves the population as it was before the step.
        """
        if progress := self._unreported:
            self._unreported = None
            return progress
        if (run := self._run).done:
            return None
        progress = run.step()
        if run.done or self._file.is_due(run):
            self._file.save(run)
        if run.failure:
            raise run.failure
        return progress

    @property
    def population(self) -> Genes:
        """The `(count, 2, sites)` chromosomes, on the search's device. They are not copied, so the
        next step changes them, and only `replace` may write to them."""
        with (observer := self._observer()).operators.current():
            genes = observer.chromosomes()
        if isinstance(genes, np.ndarray):
            genes = genes.view()
            genes.flags.writeable = False
        return genes

    @property
    def costs(self) -> Floats:
        """Each chromosome's cost with its penalties, on the search's device."""
        with self._observer().operators.current():
            return self._run.engine.packed.cost(self._run.engine.population.scores())

    @property
    def feasible(self) -> Mask:
        """Whether each chromosome keeps every rule."""
        with self._observer().operators.current():
            return self._run.engine.population.scores() < INFEASIBLE

    def replace(self, rows: Any, chromosomes: Any) -> None:
        """Put chromosomes into these rows, such as migrants. They are checked and scored."""
        self._observer()
        self._run.replace(rows, chromosomes)

    def change(self, **options: Any) -> None:
        """Go on with other rates, operators or stopping rules. A larger budget revives a search
        that is done. What decides the population's size, place and meaning cannot change."""
        refuse_unknown(options, *SEARCH_OPTIONS)
        self._observer()
        self._run.change(with_imports(options, self._run.settings.search.algorithm))

    def result(self) -> Result:
        """The best plan so far. The search may go on afterwards."""
        return self._run.result()

    def _observer(self) -> Observer:
        """Whoever looks before the first step sees generation 0, which that step then reports."""
        if self._run.state.generation < 0:
            self._unreported = self.step()
        if self._run.state.generation < 0:
            raise InputError("The search ended before it had a population.")
        return self._run.observer

    def __repr__(self) -> str:
        run = self._run
        stage = f"stopped by {run.stopped_by}" if run.done else "running"
        return f"<Search of {run.instance.name}: generation {run.state.generation}, {stage}>"


def search_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that do not go into reading the instance."""
    refuse_unknown(options, *INSTANCE_OPTIONS, *SEARCH_OPTIONS, Saving, Dispatch)
    return {name: options[name] for name in options.keys() - names_of(*INSTANCE_OPTIONS, Dispatch)}


def open_run(
    instance: Instance,
    options: Mapping[str, Any],
    deadline: Deadline,
    warm_start: tuple[Route, ...],
) -> tuple[SearchRun, CheckpointFile]:
    """`options` are those of the search and of its checkpoints, as the user gave them."""
    file = CheckpointFile(Saving.among(options))
    searching = {name: value for name, value in options.items() if name not in Saving.specs()}
    origin = Origin(warm_start, file.load(instance))
    resumed = origin.checkpoint.run.settings if origin.checkpoint else {}
    searching = with_imports(searching, resumed.get("algorithm", "guided"))
    return SearchRun(instance, searching, deadline, origin), file
