"""A user's own operators: importing them by name, calling them, and checking what they return."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any

from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Hooks, Operators
from gpu_gafwa.errors import InputError, OperatorFailed, located
from gpu_gafwa.options import Own, is_own_name
from gpu_gafwa.search.chromosomes import checked, integers
from gpu_gafwa.search.settings import OPERATORS, Settings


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


def hooks_for(settings: Settings, packed: Packed, operators: Operators) -> Hooks:
    def select(function: Callable[..., Any], scores: Ints, count: int, key: int) -> Ints:
        rows = function(packed.cost(scores), count, key)
        return integers(operators, rows, "rows", count, range(len(scores)))

    def vary(function: Callable[..., Any], genes: Genes, *further: Any) -> Ints:
        return checked(operators, function(genes, *further), packed.instance, len(genes))

    given = settings.given()
    hooks: list[Any] = []
    for name in OPERATORS:
        call = select if name == "selection" else vary
        own = given[name]
        hooks.append(partial(_guarded, name, own, call) if isinstance(own, Own) else None)
    return Hooks(*hooks)


def _guarded(option: str, own: Own, call: Callable[..., Ints], *arguments: Any) -> Ints:
    def function(*values: Any) -> Any:
        try:
            return own.value(*values)
        except Exception as error:
            error.add_note(f"This was raised by {own.name}, which was given as {option}.")
            raise OperatorFailed(error) from None

    try:
        with located(f"What `{option}` {own.name} returned is refused"):
            return call(function, *arguments)
    except InputError as error:
        raise OperatorFailed(error) from None
