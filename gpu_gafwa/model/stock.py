"""What each depot issues and receives in a plan."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gpu_gafwa.model.display import amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.parts.travel import Floats
from gpu_gafwa.model.route import ScheduledRoute


@dataclass(frozen=True)
class Ledger:
    """Each array has a row for each kind of load, and a column for each depot.

    A depot has `received` what is still aboard when a trip ends there, and its own demand.
    """

    stock: Floats
    issued: Floats
    received: Floats

    @property
    def left(self) -> Floats:
        return (self.stock - self.issued + self.received).clip(min=0).round(9)


def ledger_of(instance: Instance, routes: Iterable[ScheduledRoute]) -> Ledger:
    cargo, index = instance.cargo, instance.depot_index
    issued, received = lost_with_vehicles(instance), np.zeros_like(cargo.stocks)
    hosts = {site.id: site.at_depot for site in instance.special_sites.values() if site.at_depot}
    for route in routes:
        aboard = route.load
        issued[:, index[route.start_depot]] += amounts_in(aboard)
        for stop in route.stops:
            if stop.reload:
                received[:, index[stop.id]] += amounts_in(aboard)
                issued[:, index[stop.id]] += amounts_in(stop.load)
            elif host := hosts.get(stop.id):
                received[:, index[host]] += cargo.demands[:, instance.site_index[stop.id]]
            aboard = stop.load
        if route.end_depot:
            received[:, index[route.end_depot]] += amounts_in(aboard)
    return Ledger(cargo.stocks, issued, received)


def lost_with_vehicles(instance: Instance) -> Floats:
    """What each depot loaded onto vehicles that broke down before any stop, and have no route."""
    lost = np.zeros_like(instance.cargo.stocks)
    for depot, load in instance.past.lost if instance.past else ():
        lost[:, instance.depot_index[depot]] += instance.cargo.amounts(load)
    return lost


def issued_by_now(instance: Instance) -> Floats:
    """What each depot has issued in the past."""
    issued = lost_with_vehicles(instance)
    for begun in instance.past.begun if instance.past else ():
        for depot, load in begun.loadings:
            issued[:, instance.depot_index[depot]] += instance.cargo.amounts(load)
    return issued


def issues_in_words(instance: Instance, routes: Iterable[ScheduledRoute]) -> list[str]:
    """A phrase for each depot that issues anything or has a stock, such as "Aston 800 of 900"."""

    def in_words(kind: int, depot: int) -> str:
        stock = ledger.stock[kind, depot]
        limit = f" of {amount(stock)}" if np.isfinite(stock) else ""
        name = f" {instance.cargo.kinds[kind]}" if len(ledger.stock) > 1 else ""
        return f"{amount(ledger.issued[kind, depot])}{limit}{name}"

    ledger = ledger_of(instance, routes)
    matters = (ledger.issued > 0) | np.isfinite(ledger.stock)
    return [
        f"{depot.id} {' and '.join(in_words(k, number) for k in np.flatnonzero(kinds).tolist())}"
        for number, (depot, kinds) in enumerate(zip(instance.depots, matters.T, strict=True))
        if kinds.any()
    ]
