"""A depot that needs goods is served from another."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import is_past
from gpu_gafwa.model.route import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    for depot in (instance.site(id).at_depot for id in route.sites if not is_past(instance, id)):
        if depot == route.start_depot:
            message = f"{label} serves depot {depot} from itself, which another depot must do."
            yield Violation("own_depot", message, "give another depot `vehicles`")
