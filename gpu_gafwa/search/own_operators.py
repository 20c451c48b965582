"""A user's own operators: importing them by name, calling them, and checking what they return."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from inspect import signature
from typing import Any

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Genes, Ints
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Hooks, Operators
from gpu_gafwa.errors import InputError, OperatorFailed, located
from gpu_gafwa.options import Own, is_own_name
from gpu_gafwa.search.chromosomes import checked, integers
from gpu_gafwa.search.settings import OPERATORS, Settings

Check = Callable[[Any, int], Any]
"""Makes an array of what a function returned, which must have this count of rows."""


def with_imports(options: Mapping[str, Any], algorithm: str = "guided") -> dict[str, Any]:
    """The options, with each operator that is named as module:function imported.

    Importing runs code, so this is only for what the user gave, if the algorithm uses it, and never
    for a stored run. `algorithm` holds if the options name none.
    """
    used = Settings.of({"algorithm": options.get("algorithm") or algorithm}).relevant()
    named = {
        name: options[name] for name in OPERATORS & used.keys() if is_own_name(options.get(name))
    }
    return {**options, **{name: _imported(name, text) for name, text in named.items()}}


def _imported(option: str, text: str) -> Own:
    module_name, _, path = text.partition(":")
    try:
        module = import_module(module_name)
    except Exception as error:  # The user's module may fail in any way.
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"`{option}`: {module_name} cannot be imported ({cause}).") from error
    function: object = module
    for name in path.split("."):
        function = getattr(function, name, None)
    if not callable(function):
        origin = getattr(module, "__file__", None) or module_name
        raise InputError(f"`{option}`: {origin} has no function {path}.")
    return Own(text, function)


def refuse_mere_names(settings: Settings, resuming: bool) -> None:
    """A stored run has only the names of its user's functions and first population."""
    recorded, given = settings.relevant(), settings.given()
    for name in recorded.keys() & OPERATORS:
        if is_own_name(given[name]):
            raise InputError(
                f"The run was made with `{name}` {given[name]}, which a stored file never imports; "
                "give that option again."
            )
    if "first_population" in recorded and is_own_name(given["first_population"]) and not resuming:
        raise InputError("The run began with an array as `first_population`, which is not stored.")


def has_own_operators(settings: Settings) -> bool:
    return any(map(is_own_name, map(settings.relevant().get, OPERATORS)))


class Context:
    """What a function that takes the keyword `context` gets. Its arrays are on the search's device.

    `legs` and `times` are the distances and travel times between all places. Sites come first, so
    that a gene is its own row, and depots follow. `costs` are those of the parents.
    """

    def __init__(self, calls: "OwnCalls", scores: Ints) -> None:
        self.instance = calls.packed.instance
        self.legs, self.times = calls.tables
        self.costs = calls.packed.cost(scores)


class OwnCalls:
    """Calls a user's functions. Any fault in one, or in what it returns, ends the run."""

    def __init__(self, packed: Packed, operators: Operators) -> None:
        self.packed, self._operators = packed, operators

    @cached_property
    def tables(self) -> list[Floats]:
        instance = self.packed.instance
        places = np.roll(np.arange(instance.place_count), -len(instance.depots))
        return list(map(self._operators.on_device, instance.legs(places[:, None], places[None])))

    def hooks(self, settings: Settings) -> Hooks:
        def own(option: str, check: Check) -> Any:
            return self.hook(option, given[option], check) if type(given[option]) is Own else None

        def rows(values: Any, count: int) -> Ints:
            return integers(self._operators, values, "rows", count, range(settings.size))

        def chromosomes(values: Any, count: int) -> Genes:
            return checked(self._operators, values, self.packed.instance, count)

        def select(scores: Ints, count: int, key: int) -> Ints:
            call = self._caller("selection", given["selection"], rows)
            drawn: Ints = call(count, scores, self.packed.cost(scores), count, key)
            return drawn

        given = settings.given()
        return Hooks(
            select=select if type(given["selection"]) is Own else None,
            cross=own("crossover_operator", chromosomes),
            mutate=own("mutation_operator", chromosomes),
            explode=own("explosion_operator", chromosomes),
        )

    def hook(self, option: str, own: Own, check: Check) -> Callable[..., Any]:
        """It takes scores and then the function's arguments, and gives a row for each score."""
        call = self._caller(option, own, check)
        return lambda scores, *arguments: call(scores.shape[-1], scores, *arguments)

    def _caller(self, option: str, own: Own, check: Check) -> Callable[..., Any]:
        wants_context = _takes_context(own.value)

        def call(count: int, scores: Ints, *arguments: Any) -> Any:
            keywords = {"context": Context(self, scores)} if wants_context else {}
            try:
                answer = own.value(*arguments, **keywords)
            except Exception as error:
                error.add_note(f"This was raised by {own.name}, which was given as {option}.")
                raise OperatorFailed(error) from None
            try:
                with located(f"What `{option}` {own.name} returned is refused"):
                    return check(answer, count)
            except InputError as error:
                raise OperatorFailed(error) from None

        return call


def _takes_context(function: Callable[..., Any]) -> bool:
    with suppress(ValueError):  # A compiled function may have no signature.
        return "context" in signature(function).parameters
    return False
