"""What the nearest-neighbour construction adds to a route in one step."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.layout import Array
from gpu_gafwa.model.instance import Instance


class Tasks(NamedTuple):
    """A task is a site, or a shipment's pickup with its delivery straight after it.

    Each array has an entry for each site. A task is left at the place `exits`, after so much
    `service` and `distance`, and no sooner than `done_from`.
    """

    exits: Array
    service: Array
    distance: Array
    earliest: Array
    latest: Array
    done_from: Array

    def of(self, sites: Array) -> "Tasks":
        return Tasks(*(column[sites] for column in self))


def tasks_of(instance: Instance) -> Tasks:
    fields = instance.of_sites("service", "setup", "earliest", "latest")
    service, setup, earliest, latest = fields.reshape(4, -1)
    exits = len(instance.depots) + np.arange(len(service))
    service, (distance, done_from) = service + setup, np.zeros((2, len(service)))
    if instance.shipments:
        first, second = np.array(list(instance.shipments.values())).T
        between, time = np.nan_to_num(instance.legs(exits[first], exits[second]), posinf=0)
        exits[first], distance[first] = exits[second], between
        latest[first] = np.minimum(latest[first], latest[second] - time - service[first])
        done_from[first] = earliest[second] + service[second]
        service[first] += time + service[second]
    return Tasks(exits, service, distance, earliest, latest, done_from)
