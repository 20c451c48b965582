"""The runs of a batch: every combination of instances, option values and seeds."""

import hashlib
import itertools
import json
import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from gpu_gafwa.api.scoring import starting_routes
from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.experiments.batch.own_code import digests_of
from gpu_gafwa.experiments.batch.ownership import is_a_batchs
from gpu_gafwa.io.files import file_safe, identity
from gpu_gafwa.io.instances import files_of
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.io.sets.tours import solutions_in
from gpu_gafwa.io.sources import Source, files_in
from gpu_gafwa.io.stored_reading import Stored
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.options import Own, names_of
from gpu_gafwa.search.balancing import with_stated_balance
from gpu_gafwa.search.idle_options import warn_of_idle_options
from gpu_gafwa.search.own_operators import with_imports
from gpu_gafwa.search.settings import FIRST_POPULATION, OF_SPARKS, SEARCH_OPTIONS, Settings, Setup

log = logging.getLogger(__name__)

Values = Mapping[str, Sequence[Any]]

DEFAULTS = {"first_population": FIRST_POPULATION}
"""A folder records these, and keeps them if the program's own defaults change."""


@dataclass(frozen=True)
class Variant:
    """Options for reading and for searching, with those that the algorithm ignores left out."""

    reading: dict[str, Any]
    search: dict[str, Any]
    warm_start: str | None
    code: tuple[str, ...] = ()
    """Digests of the files of the user's operators, so that an edited one runs again."""

    @property
    def values(self) -> dict[str, Any]:
        return self.reading | self.search | {"warm_start": self.warm_start}


@dataclass(frozen=True)
class PlannedRun:
    label: str
    instance: Instance
    variant: Variant
    seed: int
    warm_start: tuple[Route, ...]
    defaults: dict[str, Any]
    """The folder's defaults, which hold where the variant names no value."""

    @property
    def options(self) -> dict[str, Any]:
        return self.variant.search | {"seed": self.seed}

    @cached_property
    def name(self) -> str:
        """The name of the plan file. It ends in a digest of all that can change the plan, so no
        other run has it.
        """
        return self.name_with({})

    def name_with(self, further: Mapping[str, Any]) -> str:
        options = self.options | dict(further)
        if "time_limit" not in options:
            options.pop("threads", None)
        defaults = _defaults(options["algorithm"]) | self.defaults
        chosen = {name: value for name, value in options.items() if value != defaults.get(name)}
        routes = [
            (r.start_depot, r.sites, r.end_depot, *filter(None, [r.vehicle_type, r.reloads]))
            for r in self.warm_start
        ]
        parts = [
            self.instance.fingerprint,
            options["algorithm"],
            chosen,
            routes,
            *self.variant.code,
        ]
        facts = json.dumps(parts, sort_keys=True)
        digest = hashlib.sha256(facts.encode()).hexdigest()[:12]
        return f"{file_safe(self.label)}-{options['algorithm']}-seed{self.seed}-{digest}"


@cache
def _defaults(algorithm: str) -> dict[str, Any]:
    return Settings.of({"algorithm": algorithm}).relevant()


def _sources(names: Sequence[str], others: Sequence[str]) -> list[Source]:
    """The instances that the names stand for. A folder stands for its files, except for the
    `others`, such as matrices.
    """
    origins: dict[str, str] = {}
    taken = {identity(Path(name)) for name in others}
    for name in names:
        files = [name]
        if Path(name).is_dir():
            files = files_in(Path(name), taken)
        for origin in files:
            if not is_a_batchs(path := Path(origin)):
                origins.setdefault(str(path.resolve()) if path.exists() else origin, origin)
    if not origins:
        raise InputError(f"There is no instance in {some(names)}, only a batch's own files.")
    labels = [Path(origin).stem for origin in origins]
    # Clashing labels take in the extension, and then one folder after another.
    for depth in range(1, 1 + max(len(Path(origin).parts) for origin in origins)):
        uses = Counter(label.casefold() for label in labels)
        labels = [
            Path(*Path(origin).parts[-depth:]).as_posix() if uses[label.casefold()] > 1 else label
            for origin, label in zip(origins, labels, strict=True)
        ]
    return [Source(*pair) for pair in zip(origins.values(), labels, strict=True)]


def _variants(values: Values, cases: Sequence[Values]) -> list[Variant]:
    """Every combination of the values, once for each case with that case's values on top."""
    variants: dict[str, Variant] = {}
    for case in cases or [{}]:
        lists = {**values, **case}
        for combination in itertools.product(*lists.values()):
            variant = _variant(dict(zip(lists, combination, strict=True)))
            variants.setdefault(json.dumps(variant.values, sort_keys=True), variant)
    return list(variants.values())


def _variant(options: dict[str, Any]) -> Variant:
    reading: dict[str, Any] = {}
    for group in INSTANCE_OPTIONS:
        reading |= {
            name: value for name, value in group.among(options).given().items() if name in options
        }
    search = {name: options[name] for name in names_of(*SEARCH_OPTIONS) if name in options}
    relevant = Settings.of(search).relevant()
    own = [value for value in with_imports(relevant).values() if isinstance(value, Own)]
    code = [digest for each in own for digest in digests_of(each.name.partition(":")[0])]
    return Variant(reading, relevant, options.get("warm_start"), tuple(code))


def varying(variants: Sequence[Variant]) -> list[str]:
    """The options that tell variants of one algorithm apart."""
    names = dict.fromkeys(name for variant in variants for name in variant.values)
    # A variant that improves no child lacks the options of sparks, and does not differ by them.
    seen = {
        (name, variant.search["algorithm"], variant.values.get(name))
        for name in names
        for variant in variants
        if name in variant.values or name not in OF_SPARKS
    }
    counts = Counter((name, algorithm) for name, algorithm, _ in seen)
    differing = {name for (name, _), count in counts.items() if count > 1}
    return [name for name in names if name in differing]


@dataclass(frozen=True)
class Grid:
    sources: Sequence[Source]
    variants: Sequence[Variant]
    seeds: Sequence[int]
    defaults: dict[str, Any] = field(default_factory=DEFAULTS.copy)
    references: Sequence[str] = ()
    """The table of reference costs, if there is one."""
    stored: Stored | None = None
    """How the instances were read, if an earlier version began the folder."""

    _first_read: dict[tuple[str, int], object] = field(default_factory=dict)

    @property
    def inputs(self) -> list[str]:
        origins = dict.fromkeys(source.origin for source in self.sources)
        return [*origins, *self.references, *_further_files(self.variants)]

    def __len__(self) -> int:
        return len(self.sources) * len(self.variants) * len(self.seeds)

    def was_read(self, source: Source, variant: Variant) -> bool:
        return (source.label, id(variant)) in self._first_read

    def _read(self, source: Source, reading: Mapping[str, Any]) -> Instance:
        instance = source.read(reading, self.stored)
        return instance if self.stored and self.stored.read_as else with_stated_balance(instance)

    def groups(self, source: Source) -> Iterator[Iterator[PlannedRun] | InputError]:
        """For each variant, its runs or the reason why it has none. One instance is in memory at a
        time.
        """
        for reading, variants in itertools.groupby(self.variants, lambda variant: variant.reading):
            instance = None
            for variant in variants:
                try:
                    instance = instance or self._read(source, reading)
                    start = starting_routes(instance, variant.warm_start)
                    seen = hash((instance.fingerprint, start))
                    if self._first_read.setdefault((source.label, id(variant)), seen) != seen:
                        raise InputError(f"{source.origin} has changed since the batch read it.")
                except InputError as error:
                    yield error
                else:
                    alike = source.label, instance, variant
                    yield (PlannedRun(*alike, seed, start, self.defaults) for seed in self.seeds)


def grid_of(
    names: Sequence[str],
    values: Values,
    cases: Sequence[Values],
    seeds: int,
    references: str | None = None,
) -> Grid:
    """The grid of a batch. Each `seed` that is given is the first of `seeds` in a row."""
    firsts = [seed for lists in (values, *cases) for seed in lists.get("seed", ())] or [Setup.seed]
    for seed in (min(firsts), max(firsts) + seeds - 1):
        Setup(seed=seed)
    values, *cases = ({k: v for k, v in lists.items() if k != "seed"} for lists in (values, *cases))
    every = sorted({seed for first in firsts for seed in range(first, first + seeds)})
    variants = _variants(values, cases)
    named = {name for lists in (values, *cases) for name in lists} & set(names_of(*SEARCH_OPTIONS))
    searches = [Settings.of(variant.search) for variant in variants]
    warn_of_idle_options(searches, {name for v in variants for name in v.search if name in named})
    tables = [references] if references else []
    sources = _sources(names, _further_files(variants) + tables)
    if not any("index" in variant.reading for variant in variants):
        sources = [row for source in sources for row in source.in_rows()]
    for start in dict.fromkeys(variant.warm_start for variant in variants if variant.warm_start):
        _check_warm_start(start, sources)
    return Grid(sources, variants, every, references=tables)


def _check_warm_start(file: str, sources: Sequence[Source]) -> None:
    """The places of all rows of a set have the same ids, so any plan would seem to fit each."""
    rows = sum(source.set is not None for source in sources)
    with located(file):
        if solutions := solutions_in(Path(file)):
            if rows and (len(solutions.tours) != rows or len({s.origin for s in sources}) > 1):
                tours = counted(len(solutions.tours), "tour")
                raise InputError(f"It has {tours}, and needs a batch of one set with as many rows.")
        elif rows > 1:
            raise InputError(
                f"This is one plan, and the batch has {rows:,} rows of a set; give `warm_start` an "
                ".npz file whose actions have a tour for each."
            )
        elif len(sources) > 1:
            log.warning("Each of the %s instances starts from %s.", f"{len(sources):,}", file)


def _further_files(variants: Sequence[Variant]) -> list[str]:
    starts = [variant.warm_start for variant in variants if variant.warm_start]
    return starts + [file for variant in variants for file in files_of(variant.reading)]
