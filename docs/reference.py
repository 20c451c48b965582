"""Write reference.md from the docstrings of the public names. A test sees that it is current."""

import inspect
from pathlib import Path
from typing import Any

import gpu_gafwa
from gpu_gafwa import operators
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.route import ScheduledRoute, Stop
from gpu_gafwa.report.report import Report

_TOP = """# Reference

Made by `python docs/reference.py`. [Python](python.md) has examples,
and [Commands](commands.md) the options.
`Plan`, `Report`, `Results`, `ScheduledRoute` and `Stop` are only ever returned.
"""
_MEMBERS = {
    "Evaluator": "__call__ feasible routes improve encode backend",
    "Instance": "from_arrays changed fleet fingerprint",
    "Plan": "to_frame",
    "Report": "write plot to_frame",
    "Result": "to_frame",
    "Results": "to_frame report",
    "Search": "step done population costs feasible replace change result",
}


def _call(name: str, thing: Any) -> str:
    """Without types, and with the options as one."""
    function = thing.__init__ if isinstance(thing, type) else thing
    code = function.__code__ if hasattr(function, "__signature__") else None
    own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount] if code else None
    signature = inspect.signature(thing)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self" and (own is None or parameter.name in own)
    ]
    parameters += [inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)] * bool(own)
    return f"`{name}{inspect.Signature(parameters)}`".replace("<factory>", "...")


def _members(kind: Any, names: list[str]) -> list[str]:
    members = []
    for name in names:
        member = getattr(kind, name)
        heading = _call(name, member) if callable(member) else f"`{name}`"
        members.append(f"- {heading}: {' '.join(member.__doc__.split())}")
    return members


def _entry(thing: Any) -> str:
    name = thing.__name__.rpartition(".")[2]
    never_made = isinstance(thing, type) and issubclass(
        thing, Exception | gpu_gafwa.Results | Report
    )
    call = "" if never_made or thing is operators else _call(name, thing)
    members = operators.__all__ if thing is operators else _MEMBERS.get(name, "").split()
    parts = [f"## {name}", call, inspect.getdoc(thing), "\n".join(_members(thing, members))]
    return "\n\n".join(filter(None, parts))


def page() -> str:
    public = sorted((getattr(gpu_gafwa, name) for name in gpu_gafwa.__all__), key=inspect.isclass)
    return "\n".join(
        [_TOP, "\n\n".join(map(_entry, [*public, Plan, Report, ScheduledRoute, Stop])), ""]
    )


if __name__ == "__main__":
    (Path(__file__).parent / "use" / "reference.md").write_text(page(), "utf-8")
