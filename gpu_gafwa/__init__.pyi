from . import operators
from .api.evaluator import Evaluator
from .api.many import solve_many
from .api.results import Results
from .api.scoring import score
from .api.searching import Search
from .api.solving import solve
from .errors import BackendError, InputError
from .io.instances import read
from .io.plans.formats import read_plan, write_plan
from .model.instance import Instance
from .model.parts.breaks import Break
from .model.parts.places import Depot, Site
from .model.parts.profiles import Profile
from .model.parts.rules import Rules
from .model.parts.vehicles import VehicleType
from .model.plans.result import Result
from .model.route import Route
from .plotting.plan import plot

__all__ = [
    "BackendError",
    "Break",
    "Depot",
    "Evaluator",
    "InputError",
    "Instance",
    "Profile",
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

__version__: str
