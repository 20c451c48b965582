"""Write reference.md from the docstrings of the public names. A test sees that it is current."""

import inspect
from pathlib import Path
from typing import Any

import gpu_gafwa
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.model.route import ScheduledRoute, Stop

_TOP = """# Reference

Made by `python docs/reference.py`. [Python](python.md) has examples,
and [Commands](commands.md) the options.
`Plan`, `Results`, `ScheduledRoute` and `Stop` are only ever returned.
"""
_MEMBERS = {
    "Evaluator": "__call__ feasible routes backend",
    "Instance": "from_arrays changed fleet fingerprint",
    "Plan": "to_frame",
    "Result": "to_frame",
    "Results": "to_frame",
}


def _call(name: str, thing: Any) -> str:
    """Without types, and with the options as one."""
    code = getattr(thing, "__code__", None) if hasattr(thing, "__signature__") else None
    own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount] if code else None
    signature = inspect.signature(thing)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self" and (own is None or parameter.name in own)
    ]
    parameters += [inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)] * bool(own)
    return f"`{name}{inspect.Signature(parameters)}`".replace("<factory>", "...")


def _members(kind: type) -> list[str]:
    members = []
    for name in _MEMBERS.get(kind.__name__, "").split():
        member = getattr(kind, name)
        heading = _call(name, member) if callable(member) else f"`{name}`"
        members.append(f"- {heading}: {' '.join(member.__doc__.split())}")
    return members


def _entry(thing: Any) -> str:
    name = thing.__name__
    never_made = isinstance(thing, type) and issubclass(thing, Exception | gpu_gafwa.Results)
    parts = [f"## {name}", "" if never_made else _call(name, thing), inspect.getdoc(thing)]
    if isinstance(thing, type):
        parts.append("\n".join(_members(thing)))
    return "\n\n".join(filter(None, parts))


def page() -> str:
    public = sorted((getattr(gpu_gafwa, name) for name in gpu_gafwa.__all__), key=inspect.isclass)
    return "\n".join([_TOP, "\n\n".join(map(_entry, [*public, Plan, ScheduledRoute, Stop])), ""])


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
