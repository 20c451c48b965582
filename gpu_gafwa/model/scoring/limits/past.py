"""A route that has begun delivers what it has aboard, and nothing that it has not."""

from collections.abc import Iterator
from itertools import takewhile

from gpu_gafwa.errors import some
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import beginning_of, is_loaded_at_depot
from gpu_gafwa.model.route import Call, ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    if not (begun := beginning_of(instance, route)):
        return
    later = route.calls()[len(begun.stops) :]
    trip = [call.id for call in takewhile(lambda call: not call.reload, later)]
    if begun.stopped:
        if later:
            yield Violation("past", f"{label} is out of service, and goes to {later[0].id}.")
        return
    if depot := begun.bound_for:
        goes_to = later[0] if later else Call(route.end_depot or depot, reload=True)
        if goes_to != Call(depot, reload=True):
            message = f"{label} has already set off for depot {depot}, and goes to {goes_to.id}."
            yield Violation("past", message, "allow `reloads` or more `vehicles`")
        return
    if lacking := [
        id for id in trip if is_loaded_at_depot(instance, id) and id not in begun.aboard
    ]:
        message = f"{label} has left its depot without the goods for {some(lacking)}."
        yield Violation("past", message, "allow `reloads` or more `vehicles`")
    if kept := [id for id in begun.aboard if id not in trip]:
        yield Violation(
            "past", f"{label} ends a trip with the goods for {some(kept)} still aboard."
        )
