"""One run as a report sees it."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gpu_gafwa import __version__
from gpu_gafwa.model.plans.run import Run

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Sample:
    """The `setting` names the algorithm and the options that tell it from the others."""

    instance: str
    setting: str
    cost: float
    feasible: bool
    run: Run
    reference: float | None = None
    of_set: str | None = None
    """The name of the set that the instance is a row of."""

    @property
    def block(self) -> tuple[str, int]:
        """Runs of different settings are compared if they have this in common."""
        return self.instance, self.run.settings["seed"]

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
    given = {name: value for name, value in options.items() if value not in (None, "")}
    return " ".join([algorithm, *(f"{name}={as_word(value)}" for name, value in given.items())])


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


def with_references(samples: Sequence[Sample]) -> list[Sample]:
    """An instance that has no reference cost gets the best that any of these runs found."""
    best = {
        instance: min((run.cost for run in runs if run.feasible), default=None)
        for instance, runs in grouped(samples, lambda sample: sample.instance).items()
    }
    return [s if s.reference else replace(s, reference=best[s.instance]) for s in samples]
