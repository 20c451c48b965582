"""Options that are declared once and serve as keywords, flags and TOML keys."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from numbers import Integral, Real
from typing import Any, Self

from gpu_gafwa.errors import InputError, suggestion


@dataclass(frozen=True)
class Spec:
    """What an option is for, and the values that it takes."""

    kind: type
    help: str
    least: float = 0
    most: float = math.inf
    positive: bool = False
    endless: bool = False
    choices: tuple[str, ...] = ()
    many: str = ""
    """For an option that is a list of texts, what one of them looks like, such as NAME=UNIT."""

    def checked(self, name: str, value: Any) -> Any:
        if self.many:
            if isinstance(value, Mapping):
                value = [f"{key}={text}" for key, text in value.items()]
            texts = value if isinstance(value, list | tuple) else [value]
            return tuple(self._text(name, str(t) if type(t) is int else t) for t in texts)
        if self.kind is str:
            return self._text(name, value)
        if self.kind is bool:
            if value not in (True, False):
                raise InputError(f"`{name}` must be true or false, not {value!r}.")
            return bool(value)
        wanted, noun = (Integral, "a whole number") if self.kind is int else (Real, "a number")
        if isinstance(value, bool) or not isinstance(value, wanted):
            raise InputError(f"`{name}` must be {noun}, not {value!r}.")
        return self._in_range(name, self.kind(value))

    def _text(self, name: str, value: Any) -> str:
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(text, str):
            raise InputError(f"`{name}` must be text, not {value!r}.")
        if self.choices and text.lower() not in self.choices:
            raise InputError(f"`{name}` must be one of {', '.join(self.choices)}, not {text!r}.")
        return text.lower() if self.choices else text

    def _in_range(self, name: str, number: float) -> float:
        if number != number or (number == math.inf and not self.endless):
            raise InputError(f"`{name}` must be a finite number, not {number}.")
        if self.positive and number <= 0:
            raise InputError(f"`{name}` must be more than 0, not {number}.")
        if number < self.least:
            raise InputError(f"`{name}` must be at least {self.least:,}, not {number}.")
        if number > self.most:
            raise InputError(f"`{name}` must be at most {self.most:,}, not {number}.")
        return number


def option(default: Any, kind: type, help: str, **limits: Any) -> Any:
    """Declare a field of an `Options` group. A default of None means "not given"."""
    return field(default=default, metadata={"spec": Spec(kind, help, **limits)})


@dataclass(frozen=True)
class Options:
    """A frozen group of options that checks itself."""

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, spec.checked(name, value))

    @classmethod
    @cache
    def specs(cls) -> dict[str, Spec]:
        return {entry.name: entry.metadata["spec"] for entry in fields(cls)}

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """The group made of those values that belong to it."""
        return cls(**{name: values[name] for name in cls.specs() if values.get(name) is not None})

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def names_of(*groups: type[Options]) -> list[str]:
    return [name for group in groups for name in group.specs()]


def refuse_unknown(values: Mapping[str, Any], *groups: type[Options]) -> None:
    known = names_of(*groups)
    for name in values:
        if name not in known:
            raise InputError(f"There is no option {name!r}{suggestion(name, known)}")
