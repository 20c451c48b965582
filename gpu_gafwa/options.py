"""Options that are declared once and serve as keywords, flags and TOML keys."""

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from numbers import Integral, Real
from typing import Any, ClassVar, Self, cast

from gpu_gafwa.errors import InputError, suggestion

OPERATORS_MODULE = "gpu_gafwa.operators"


@dataclass(frozen=True, eq=False)
class Own:
    """A user's function or array as the value of an option. A run records only its `name`."""

    name: str
    value: Any


def is_own_name(value: object) -> bool:
    """Whether an option's value is only the name of a user's function or array."""
    return isinstance(value, str) and bool(re.fullmatch(r"[\w.-]+:[\w.<>]+", value))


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

    per_profile: str = ""
    """For a text that may be repeated as PROFILE=TEXT, what the text is, such as FILE."""

    own: str = ""
    """Is "function" or "array" if a user's own may stand for one of the choices."""

    parse: Callable[[str], float] | None = None
    """For a number that may also be given as a text with a unit, what reads that."""

    @property
    def takes_function(self) -> bool:
        return self.own == "function"

    def checked(self, name: str, value: Any) -> Any:
        if self.own and (own := self._own(value)) is not None:
            return own
        if self.many and self.choices:
            return self._chosen(name, value)
        if self.per_profile and isinstance(value, list | tuple):
            texts = tuple(self._text(name, text) for text in value)
            return texts[0] if len(texts) == 1 else texts or None
        if self.many:
            if isinstance(value, Mapping):
                value = [f"{key}={text}" for key, text in value.items()]
            items = value if isinstance(value, list | tuple) else [value]
            return tuple(self._text(name, str(t) if type(t) is int else t) for t in items)
        if self.kind is str:
            return self._text(name, value)
        if self.kind is bool:
            if value not in (True, False):
                raise InputError(f"`{name}` must be true or false, not {value!r}.")
            return bool(value)
        if self.parse and isinstance(value, str):
            value = self.parse(value)
        wanted, noun = (Integral, "a whole number") if self.kind is int else (Real, "a number")
        if isinstance(value, bool) or not isinstance(value, wanted):
            raise InputError(f"`{name}` must be {noun}, not {value!r}.")
        # A parsed number keeps its class, which says that it had a unit.
        is_parsed = self.parse and type(value).__module__ == self.parse.__module__
        return self._in_range(name, cast(float, value) if is_parsed else self.kind(value))

    def _own(self, value: Any) -> Own | str | None:
        if isinstance(value, Own) or is_own_name(value):
            return value
        if self.own == "function" and callable(value):
            named = value if hasattr(value, "__qualname__") else type(value)
            if named.__module__ == OPERATORS_MODULE and named.__qualname__ in self.choices:
                return str(named.__qualname__)
            return Own(f"{named.__module__}:{named.__qualname__}", value)
        if self.own == "array" and hasattr(value, "shape"):
            return Own("array:given", value)
        return None

    def _chosen(self, name: str, value: Any) -> tuple[str, ...]:
        """Some of the choices, in their own order. A text may list several between commas."""
        texts = value if isinstance(value, list | tuple | set) else [value]
        words = [w for text in texts for w in (text.split(",") if type(text) is str else [text])]
        chosen = {self._text(name, word) for word in words}
        return tuple(choice for choice in self.choices if choice in chosen)

    def _text(self, name: str, value: Any) -> str:
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(text, str):
            raise InputError(f"`{name}` must be text, not {value!r}.")
        if self.choices and text.lower() not in self.choices:
            choices = ", ".join(self.choices) + (
                " or module:function" if self.takes_function else ""
            )
            raise InputError(f"`{name}` must be one of {choices}, not {text!r}.")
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


def split_profile(text: str) -> tuple[str, str]:
    """The two parts of PROFILE=TEXT. A plain URL or the name of a file has no profile."""
    named = re.fullmatch(r"([^=/\\:]+)=(.+)", text)
    return (named[1].strip(), named[2]) if named and not os.path.lexists(text) else ("", text)


def option(default: Any, kind: type, help: str, **limits: Any) -> Any:
    """Declare a field of an `Options` group. A default of None means "not given"."""
    return field(default=default, metadata={"spec": Spec(kind, help, **limits)})


@dataclass(frozen=True)
class Options:
    """A frozen group of options that checks itself. Help lists them under the `heading`."""

    heading: ClassVar[str] = ""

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
