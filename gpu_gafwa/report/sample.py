"""One run as a report sees it."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gpu_gafwa import __version__
from gpu_gafwa.errors import InputError, some
from gpu_gafwa.model.plans.run import Run

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Sample:
    """The `setting` names the algorithm and the options that tell it from the others.

    With a user's own `objective`, the `cost` is the value of that.
    """

    instance: str
    setting: str
    cost: float
    feasible: bool
    run: Run
    reference: float | None = None
    of_set: str | None = None
    """The name of the set that the instance is a row of."""

    fingerprint: str = ""
    objective: str = "cost"
    rules: str = ""
    """The options of reading that vary in its batch, with their values."""

    folder: str = ""

    @property
    def problem(self) -> tuple[str, str]:
        """Only runs that have this in common are compared."""
        return self.fingerprint or self.instance, self.objective

    @property
    def seed(self) -> int:
        return int(self.run.settings["seed"])

    @property
    def seconds(self) -> float:
        return self.run.timings.setup + self.run.timings.search

    def gap_of(self, cost: float) -> float | None:
        """In percent above the reference."""
        return 100 * (cost / self.reference - 1) if self.reference else None

    @property
    def gap(self) -> float | None:
        return self.gap_of(self.cost) if self.feasible else None


def setting_name(algorithm: str, options: Mapping[str, Any]) -> str:
    return f"{algorithm} {in_words(options)}".strip()


def in_words(options: Mapping[str, Any]) -> str:
    given = {name: value for name, value in options.items() if value not in (None, "")}
    return " ".join(f"{name}={as_word(value)}" for name, value in given.items())


def other_version(run: Run) -> str:
    """The version that made the run, if this one would search differently, and else nothing."""
    return run.version if run.depends_on_version and run.version != __version__ else ""


def as_word(value: Any) -> Any:
    return ",".join(value) if isinstance(value, tuple) else value


def grouped(samples: Iterable[Sample], key: Callable[[Sample], Key]) -> dict[Key, list[Sample]]:
    groups: dict[Key, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(key(sample), []).append(sample)
    return groups


def by_content(samples: Sequence[Sample]) -> list[Sample]:
    """The samples with one name and one reference cost for each problem, and another for any other.

    A run that was made twice counts once, as when its algorithm ignores a swept option.
    """
    problems = grouped(samples, lambda sample: sample.problem)
    firsts = {problem: runs[0] for problem, runs in problems.items()}
    of_several = len({sample.objective for sample in samples}) > 1
    words = {
        problem: [s.rules, f"objective={s.objective}" if of_several else ""]
        for problem, s in firsts.items()
    }
    namesakes = Counter((s.instance, *words[problem]) for problem, s in firsts.items())
    changes: dict[Hashable, dict[str, Any]] = {}
    for problem, first in firsts.items():
        place = f"in {first.folder}" if namesakes[first.instance, *words[problem]] > 1 else ""
        suffix = "".join(f" {word}" for word in (*words[problem], place) if word)
        known = (s.reference for s in problems[problem] if s.reference and s.objective == "cost")
        changes[problem] = {
            "instance": first.instance + suffix,
            "of_set": first.of_set and first.of_set + suffix,
            "reference": next(known, None),
        }
    distinct = {(s.problem, s.setting, s.seed): s for s in samples}
    return [replace(sample, **changes[sample.problem]) for sample in distinct.values()]


def with_references(samples: Sequence[Sample]) -> list[Sample]:
    """An instance that has no reference cost gets the best that any of these runs found."""
    best = {
        instance: min((run.cost for run in runs if run.feasible), default=None)
        for instance, runs in grouped(samples, lambda sample: sample.instance).items()
    }
    return [s if s.reference else replace(s, reference=best[s.instance]) for s in samples]


def with_names(samples: Sequence[Sample], names: Mapping[str, str]) -> list[Sample]:
    """The samples with short names for some of their settings."""
    settings = list(grouped(samples, lambda sample: sample.setting))
    if unknown := [setting for setting in names if setting not in settings]:
        raise InputError(f"No setting is {unknown[0]!r}; they are {some(map(repr, settings), 20)}.")
    renamed = {setting: str(names.get(setting, setting)) for setting in settings}
    if len(set(renamed.values()) - {""}) < len(settings):
        raise InputError("Each setting needs a name of its own.")
    return [replace(sample, setting=renamed[sample.setting]) for sample in samples]


def in_common(samples: Sequence[Sample]) -> list[Sample]:
    """The runs on the instances that every setting has."""
    settings = {sample.setting for sample in samples}
    instances = grouped(samples, lambda sample: sample.instance)
    shared = {name for name, runs in instances.items() if {s.setting for s in runs} == settings}
    return [sample for sample in samples if sample.instance in shared]
