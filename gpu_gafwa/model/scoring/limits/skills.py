"""A site's vehicle has all the skills that it needs, and comes from the depot that it names."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import is_past
from gpu_gafwa.model.route import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    vehicle = instance.vehicle(route)
    for site in (instance.site(id) for id in route.sites if not is_past(instance, id)):
        if lacking := [skill for skill in site.skills if skill not in vehicle.skills]:
            message = f"{label} serves site {site.id}, but its vehicle lacks {', '.join(lacking)}."
            yield Violation("skills", message, "give more vehicles the skills")
        if site.depot not in (None, route.start_depot):
            message = f"{label} serves site {site.id}, which is tied to depot {site.depot}."
            yield Violation("depot", message, "tie fewer sites to a depot")
