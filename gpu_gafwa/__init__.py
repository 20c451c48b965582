"""Multi-depot vehicle routing with soft time windows, on a GPU or a CPU.

The names in `__all__` are the public interface. The modules behind them are not.

An instance comes from `io` as the classes of `model`. A run of `search` packs it into integers for
one of the `backends`, and the scorer in `model` judges the routes that come back. `api` joins those
steps into `solve`, `experiments` makes many runs, `plotting` draws, and `cli` is the command.
docs/architecture.md has the map.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpu_gafwa import operators
    from gpu_gafwa.api.evaluator import Evaluator
    from gpu_gafwa.api.many import solve_many
    from gpu_gafwa.api.results import Results
    from gpu_gafwa.api.scoring import score
    from gpu_gafwa.api.searching import Search
    from gpu_gafwa.api.solving import solve
    from gpu_gafwa.errors import BackendError, InputError
    from gpu_gafwa.io.instances import read
    from gpu_gafwa.io.plans.formats import read_plan, write_plan
    from gpu_gafwa.model.breaks import Break
    from gpu_gafwa.model.instance import Instance
    from gpu_gafwa.model.places import Depot, Site
    from gpu_gafwa.model.result import Result
    from gpu_gafwa.model.route import Route
    from gpu_gafwa.model.rules import Rules
    from gpu_gafwa.model.vehicles import VehicleType
    from gpu_gafwa.plotting.plan import plot

__version__ = "0.3.0"

__all__ = [
    "BackendError",
    "Break",
    "Depot",
    "Evaluator",
    "InputError",
    "Instance",
    "Result",
    "Results",
    "Route",
    "Rules",
    "Search",
    "Site",
    "VehicleType",
    "operators",
    "plot",
    "read",
    "read_plan",
    "score",
    "solve",
    "solve_many",
    "write_plan",
]

_MODULES = {
    "errors": ("BackendError", "InputError"),
    "io.instances": ("read",),
    "io.plans.formats": ("read_plan", "write_plan"),
    "model.breaks": ("Break",),
    "model.instance": ("Instance",),
    "model.places": ("Depot", "Site"),
    "model.rules": ("Rules",),
    "model.route": ("Route",),
    "model.result": ("Result",),
    "api.scoring": ("score",),
    "plotting.plan": ("plot",),
    "model.vehicles": ("VehicleType",),
    "api.evaluator": ("Evaluator",),
    "api.many": ("solve_many",),
    "api.results": ("Results",),
    "api.searching": ("Search",),
    "api.solving": ("solve",),
}


def __getattr__(name: str) -> Any:
    # NumPy and numba take most of a second to import, which `gafwa --help` should not pay.
    if name == "operators":
        return import_module(f"{__name__}.operators")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
