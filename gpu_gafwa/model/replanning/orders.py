"""Comparing what the input still wants with what has been delivered, and with what is aboard."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.display import amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.past import Begun, Part, PastStop
from gpu_gafwa.model.parts.records import Load
from gpu_gafwa.model.parts.travel import Floats
from gpu_gafwa.model.replanning.cutting import Cut
from gpu_gafwa.model.replanning.driven import order_of
from gpu_gafwa.model.route import Route

_DIGITS, _SAME_PLACE = 9, 0.001


def renamed_sites(instance: Instance, routes: Sequence[Route]) -> dict[str, str]:
    """The ids that sites had in the plan, where the reader has since given them others.

    A second order for a site makes it take the ids from another column, and `split_loads` numbers
    the parts of an order only if there are several.
    """
    planned = {id: None for route in routes for id in route.sites}
    candidates: dict[str, list[str]] = {}
    for id in (id for id in instance.site_ids if id not in planned):
        names = [texts[id] for texts in instance.details.values() if id in texts]
        for name in (*names, f"{id}/1", id.removesuffix("/1")):
            candidates.setdefault(name, []).append(id)
    ids: dict[str, str] = {}
    for old in (id for id in planned if not order_of(instance, id)):
        if new := next((id for id in candidates.get(old, ()) if id not in ids), None):
            ids[new] = old
    return ids


class Orders:
    """Cuts the input's orders into the parts that are past, aboard, and still to be loaded.

    `_wanted` has what each order is still to have unloaded and collected.
    """

    def __init__(self, instance: Instance, now: float, planned_ids: set[str]) -> None:
        self._instance, self._now, self._planned_ids = instance, now, planned_ids
        sites = np.arange(len(instance.sites))
        wanted = np.stack([instance.cargo.unloaded(sites).T, instance.cargo.collected(sites).T], 1)
        self._wanted: dict[str, Floats] = dict(zip(instance.site_ids, wanted, strict=True))
        self._parts: dict[str, Part] = {}
        self._served: set[str] = set()
        self._names_kinds = any(
            isinstance(load, Mapping) for s in instance.sites for load in (s.demand, s.pickup)
        )
        self.news: list[str] = []

    def with_goods_handled(self, cut: Cut) -> Cut:
        """Note what its past stops have handled. The goods of those that failed are still aboard,
        and so join the stops ahead.
        """
        cargo, stops, kept = self._instance.cargo, [], list[PastStop]()
        surplus, missing = cargo.amounts(0.0), set[str]()
        for planned in cut.begun.stops:
            if planned.call.reload:
                surplus, kept = cargo.amounts(0.0), []
                stops.append(planned)
                continue
            stop = self._handled(
                replace(planned, failed=planned.failed or planned.shipment in missing)
            )
            if stop.failed and planned.shipment and self._goods(planned)[1].any():
                missing.add(planned.shipment)
            elif stop.failed and self._goods(planned)[0].any() and planned.shipment not in missing:
                kept.append(planned)
            unhandled = self._goods(planned) - self._goods(stop)
            surplus = surplus + unhandled[0] - unhandled[1]
            load = (cargo.amounts(stop.load) + surplus).round(_DIGITS).clip(min=0)
            stops.append(replace(stop, load=cargo.load(load.tolist())))
        goes_on = not (cut.begun.bound_for or cut.begun.stopped)
        return Cut(replace(cut.begun, stops=tuple(stops)), (*cut.trip, *kept) if goes_on else ())

    def _handled(self, stop: PastStop) -> PastStop:
        order, goods = order_of(self._instance, stop.id), self._goods(stop) * (not stop.failed)
        if order and not stop.failed:
            self._check_place(stop, order)
            if stop.start > self._now and stop.shipment is None:
                goods = np.minimum(goods, self._wanted[order].clip(min=0))
            self._serve(order, goods)
        shipment = None if stop.failed else stop.shipment
        part = self._add(stop.id, order, goods, shipment)
        if not order:
            self._parts[stop.id] = replace(part, **self._position_of(stop))
        return replace(stop, unload=part.demand, collect=part.pickup, shipment=shipment)

    def with_goods_aboard(self, cut: Cut) -> Begun:
        """Note what it still has aboard for the sites that want it."""
        picked_up = Counter(stop.shipment for stop in cut.begun.stops)
        aboard = []
        for stop in cut.trip:
            order, goods = order_of(self._instance, stop.id), self._goods(stop)
            if not order:
                self._tell_of_cancellation(
                    stop, is_aboard=stop.shipment is None or picked_up[stop.shipment] == 1
                )
                continue
            site = self._instance.site(order)
            if stop.shipment and not picked_up[stop.shipment]:
                aboard += [stop.id] * bool(site.release and stop.id == order)
                continue
            if stop.shipment is None:
                wanted = self._wanted[order].clip(min=0)
                goods = np.array([np.minimum(goods[0], wanted[0]), wanted[1]])
            if (
                stop.shipment
                or goods[0].any()
                or (site.release and not self._wanted[order][0].any())
            ):
                id = self._free_id(order, "again") if stop.id in self._parts else stop.id
                aboard.append(self._add(id, order, goods, stop.shipment).id)
                self._serve(order, goods)
        return replace(cut.begun, aboard=tuple(aboard))

    def finish(self) -> tuple[tuple[Part, ...], tuple[str, ...]]:
        """The parts that differ from the input's sites, and the deliveries that are stranded."""
        instance = self._instance
        pairs = Counter(part.shipment for part in self._parts.values() if part.order)
        for id, part in self._parts.items():
            if part.shipment and (pairs[part.shipment] != 2 or not part.order):
                self._parts[id] = replace(part, shipment=None)
        stranded = list(self._stranded())
        begun = {part.order for part in self._parts.values()}
        for index, site in enumerate(instance.sites):
            if site.id in begun and not instance.is_delivery_of_shipment[index]:
                self._add_rest(site.id)
        parts = tuple(part for part in self._parts.values() if not self._is_as_given(part))
        return parts, tuple(id for id in stranded if id not in self._parts)

    def _stranded(self) -> Iterator[str]:
        for name, pair in self._instance.shipments.items():
            pickup, delivery = (self._instance.site_ids[index] for index in pair)
            undelivered = self._wanted[delivery][0] - self._wanted[pickup][1]
            if pickup in self._served and (delivery not in self._served or (undelivered > 0).any()):
                self.news.append(
                    f"Shipment {name} is stranded: it was picked up at {pickup}, and its vehicle "
                    f"cannot take it on to {delivery}."
                )
                yield delivery

    def _add_rest(self, order: str) -> None:
        instance, rest = self._instance, self._wanted[order].clip(min=0)
        is_served = order in self._served
        if is_served and not rest.any():
            return
        word, name = "rest" if is_served else "again", instance.site(order).shipment
        if name:
            delivery = instance.site_ids[instance.shipments[name].delivery]
            taken = {part.shipment for part in self._parts.values()} | instance.shipments.keys()
            name = next(free for free in _names(name, word) if free not in taken)
            id = self._free_id(delivery, word) if delivery in self._parts else delivery
            self._add(id, delivery, rest[::-1], name)
        id = self._add(self._free_id(order, word), order, rest, name).id
        if is_served and id not in self._planned_ids:
            self.news.append(f"{order} has grown, and {id} has the further {self._in_words(rest)}.")

    def _tell_of_cancellation(self, stop: PastStop, is_aboard: bool) -> None:
        if is_aboard and (goods := self._goods(stop)[:1]).any():
            self.news.append(
                f"{stop.id} is cancelled, and {self._in_words(goods)} stay aboard until a depot."
            )

    def _goods(self, stop: PastStop) -> Floats:
        return np.array(
            [self._instance.cargo.amounts(each) for each in (stop.unload, stop.collect)]
        )

    def _in_words(self, goods: Floats) -> str:
        cargo, totals = self._instance.cargo, goods.sum(axis=0).tolist()
        return " and ".join(f"{amount(own)}{cargo.of(k)}" for k, own in enumerate(totals) if own)

    def _serve(self, order: str, goods: Floats) -> None:
        self._served.add(order)
        self._wanted[order] = (self._wanted[order] - goods).round(_DIGITS)

    def _add(self, id: str, order: str | None, goods: Floats, shipment: str | None) -> Part:
        cargo = self._instance.cargo
        demand, pickup = (dict(zip(cargo.kinds, row, strict=True)) for row in goods.tolist())
        self._parts[id] = Part(id, order, self._as_given(demand), self._as_given(pickup), shipment)
        return self._parts[id]

    def _as_given(self, load: dict[str, float]) -> Load:
        """Beside a kind that has a name, a plain number would be a further kind."""
        return load if self._names_kinds else next(iter(load.values()))

    def _free_id(self, order: str, word: str) -> str:
        taken = self._parts.keys() | self._instance.site_index.keys()
        return next(id for id in _names(order, word) if id not in taken)

    def _is_as_given(self, part: Part) -> bool:
        instance, cargo = self._instance, self._instance.cargo
        if part.id != part.order or part.shipment != instance.site(part.id).shipment:
            return False
        index = instance.site_index[part.id]
        own = [cargo.amounts(load) for load in (part.demand, part.pickup)]
        return np.array_equal(own, [cargo.unloaded(index), cargo.collected(index)])

    def _position_of(self, stop: PastStop) -> dict[str, Any]:
        """A plan that did not record it can only be drawn as if it lay at a depot."""
        place = self._instance.depots[0] if stop.x is None else stop
        return {"x": place.x, "y": place.y}

    def _check_place(self, stop: PastStop, order: str) -> None:
        site = self._instance.site(order)
        away = abs(np.array([stop.x, stop.y], float) - np.array([site.x, site.y], float))
        if stop.start <= self._now and (away > _SAME_PLACE).any():
            raise InputError(
                f"The plan has served {stop.id}, and the input now has that id at another place. "
                "Keep each order's id for the day, and give a further order one of its own."
            )


def _names(name: str, word: str) -> Iterator[str]:
    yield f"{name} ({word})"
    yield from (f"{name} ({word} {number})" for number in count(2))
