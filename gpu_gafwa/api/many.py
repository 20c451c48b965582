"""`solve_many`: instances, seeds and options in, a result for each combination out."""

import itertools
import logging
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Number
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gafwa.api.results import Results
from gpu_gafwa.api.scoring import is_one_plan, starting_routes
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.garbage import rare_collections
from gpu_gafwa.interrupts import catching_interrupts
from gpu_gafwa.io.inputs import is_path
from gpu_gafwa.io.instances import diagnostics_for
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.io.sets.files import open_set
from gpu_gafwa.io.sets.tours import solutions_in
from gpu_gafwa.io.sources import Source, files_in, is_folder, source_of
from gpu_gafwa.keywords import Readable, with_keywords
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.tensors import on_host
from gpu_gafwa.options import Own, names_of, refuse_unknown
from gpu_gafwa.progress import progress as showing_progress
from gpu_gafwa.progress import runs_done
from gpu_gafwa.report.sample import as_word
from gpu_gafwa.search.balancing import with_stated_balance
from gpu_gafwa.search.idle_options import warn_of_idle_options
from gpu_gafwa.search.many.dispatch import run_many
from gpu_gafwa.search.many.requests import Answer, Request
from gpu_gafwa.search.own_operators import with_imports
from gpu_gafwa.search.settings import PLACEMENT, SEARCH_OPTIONS, Settings, Setup

log = logging.getLogger(__name__)


@with_keywords(*SEARCH_OPTIONS, *INSTANCE_OPTIONS)
def solve_many(
    instances: Instance | Readable | Iterable[Instance | Readable],
    *,
    seeds: Iterable[int] | int | None = None,
    warm_start: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Results:
    """Solve many instances with many seeds at once. Each run finds the plan that `solve` finds.

    `instances` is a set (an `.npz` file, or a dict of its arrays), a folder, anything that `solve`
    takes, or a list of those. `seeds` lists the seeds, or counts them. The options are those of
    `solve`, and an option of the search may be a list of values to sweep. `progress` shows the runs
    that are done and the time that is left, which by default only a terminal gets.

    `warm_start` has a plan for each instance, or for each run: an array with a tour in each row,
    an `.npz` file of `actions`, or a list of anything that `score` takes. None in it starts cold.

    A bad instance is reported, and the rest go on. Ctrl-C returns the runs that are finished.
    """
    refuse_unknown(options, *INSTANCE_OPTIONS, *SEARCH_OPTIONS)
    if progress not in (None, True, False):
        raise InputError(f"`progress` must be True or False, not {progress!r}.")
    options = {name: value for name, value in options.items() if value is not None}
    reading = {name: options.pop(name) for name in names_of(*INSTANCE_OPTIONS) if name in options}
    diagnostics_for(reading)  # A bad option is refused now, and not once for each instance.
    every_seed = _seeds(seeds, options.pop("seed", None))
    swept = {name: list(value) for name, value in options.items() if _is_sweep(name, value)}
    swept["seed"] = every_seed
    variants = _variants(options, swept)
    sources = _sources(instances, in_rows="index" not in reading)
    names = zip(_distinct([source.label for source in sources]), sources, strict=True)
    of_runs = [(name, source) for name, source in names for _ in variants]
    results = Results(_labels(sources, swept), of_runs)
    quiet = not (sys.stderr.isatty() if progress is None else progress)
    starts = _starts(warm_start, sources, len(variants))
    requests = _requests(sources, reading, variants, starts, results)
    with catching_interrupts() as interrupt, rare_collections():
        _collect(run_many(requests, variants[0].search, interrupt), results, quiet)
    _account_for_the_rest(results, interrupt.requested)
    return results


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _is_sweep(name: str, value: Any) -> bool:
    """Some options have a list or an array as their one value."""
    if name == "first_population" and hasattr(value, "shape"):
        return False
    if name in ("track", "moves"):
        return isinstance(value, list | tuple) and any(map(_is_list, value))
    return _is_list(value)


def _seeds(seeds: Any, seed: Any) -> list[Any]:
    """A count of seeds starts at `seed`."""
    if seeds is None:
        return list(seed) if _is_list(seed) else [Setup.seed if seed is None else seed]
    if isinstance(seeds, Integral) and not _is_list(seed):
        first = Setup.among({"seed": seed}).seed
        return list(range(first, first + int(seeds)))
    if seed is not None or isinstance(seeds, str) or not isinstance(seeds, Iterable):
        raise InputError("`seeds` must be a count, or a list of seeds with no `seed` beside it.")
    return list(seeds)


def _variants(options: Mapping[str, Any], swept: Mapping[str, Sequence[Any]]) -> list[Settings]:
    for name, values in swept.items():
        if name in PLACEMENT:
            raise InputError(f"`{name}` takes one value, for all the runs.")
        if not values:
            raise InputError(f"`{name}` has no values, so there would be no runs.")
    variants = [
        Settings.of(with_imports({**options, **dict(zip(swept, values, strict=True))}))
        for values in itertools.product(*swept.values())
    ]
    warn_of_idle_options(variants[:: len(swept["seed"])], options)
    return variants


def _sources(instances: Any, in_rows: bool) -> list[Source]:
    is_one = is_path(instances) or any(hasattr(instances, n) for n in ("keys", "read", "columns"))
    given = instances if isinstance(instances, Iterable) and not is_one else [instances]
    sources = [
        source_of(origin)
        for each in given
        for origin in (files_in(Path(each)) if is_folder(each) else [each])
    ]
    return [row for source in sources for row in source.in_rows()] if in_rows else sources


def _labels(sources: Sequence[Source], swept: Mapping[str, Sequence[Any]]) -> dict[str, list[Any]]:
    """The columns that tell the runs apart."""
    values = [_named(name, given) for name, given in swept.items()]
    rows = list(itertools.product([source.label for source in sources], *values))
    return {name: [row[k] for row in rows] for k, name in enumerate(["instance", *swept])}


def _named(option: str, values: Sequence[Any]) -> Sequence[Any]:
    """A function, an array or a list of moves stands in a table as its name."""
    if all(isinstance(value, str | Number | None) for value in values):
        return values
    settings = [Settings.of({"algorithm": "hybrid", option: value}) for value in values]
    checked = [each.given().get(option) for each in settings]
    return _distinct(
        [value.name if isinstance(value, Own) else as_word(value) for value in checked]
    )


def _distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that has come before."""
    seen, distinct = Counter[str](), []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct


def _starts(given: Any, sources: Sequence[Source], variants: int) -> Sequence[Any]:
    """The plan that each run starts from."""
    instances = len(sources)
    if given is None:
        return [None] * (instances * variants)
    with located("`warm_start`"):
        solutions = solutions_in(Path(given)) if is_path(given) else None
    plans = solutions.tours if solutions else on_host(given)
    plans = [plans] if is_one_plan(plans) or not isinstance(plans, Iterable) else list(plans)
    if len(plans) == instances:
        return [plan for plan in plans for _ in range(variants)]
    if len(plans) != instances * variants:
        if instances == 1:
            open_set(sources[0].origin)  # A bad set counts as one instance, and is the real fault.
        of_runs = f", or for each of {instances * variants:,} runs" * (variants > 1)
        raise InputError(
            f"`warm_start` has {counted(len(plans), 'plan')}, and needs one for each of "
            f"{counted(instances, 'instance')}{of_runs}."
        )
    return plans


def _requests(
    sources: Sequence[Source],
    reading: Mapping[str, Any],
    variants: Sequence[Settings],
    starts: Sequence[Any],
    results: Results,
) -> Iterator[Request]:
    for first, source in zip(itertools.count(0, len(variants)), sources, strict=False):
        runs = range(first, first + len(variants))
        try:
            instance = with_stated_balance(source.read(reading))
            plans = {id(starts[run]): starts[run] for run in runs}
            routes = {key: starting_routes(instance, plan) for key, plan in plans.items()}
        except InputError as error:
            if len(sources) == 1:
                raise
            log.error("Skipping %s. %s", source.label, error)
            results.errors |= dict.fromkeys(runs, str(error))
        else:
            for run, settings in zip(runs, variants, strict=True):
                yield Request(run, instance, settings, routes[id(starts[run])])


def _collect(answers: Iterable[Answer], results: Results, quiet: bool) -> None:
    started, solved, said = time.monotonic(), 0, set()

    def line() -> str:
        each = (time.monotonic() - started) / solved if solved else None
        return runs_done(solved + len(results.errors), len(results), each)

    with showing_progress(quiet) as report:
        report(0, line)
        for request, found, failure, _ in answers:
            if found:
                results._add(request.number, found)
                solved += 1
            elif failure:
                results.errors[request.number] = failure
                if failure not in said:
                    said.add(failure)
                    log.error("A run of %s failed. %s", request.instance.name, failure)
            report((solved + len(results.errors)) / len(results), line)


def _account_for_the_rest(results: Results, interrupted: bool) -> None:
    """Give a reason to each run that got no answer."""
    rest = [k for k in np.flatnonzero(np.isnan(results.costs)).tolist() if k not in results.errors]
    if rest:
        reason = "It was interrupted." if interrupted else "The GPU failed before it was done."
        results.errors |= dict.fromkeys(rest, reason)
        log.warning("%s of %s runs are not finished.", f"{len(rest):,}", f"{len(results):,}")
