"""What a driver must know of each site: the goods, the windows and the way there."""

import math
from collections.abc import Sequence
from typing import Any

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.cargo import PLAIN
from gpu_gafwa.model.parts.places import Place, Site
from gpu_gafwa.model.parts.windows import Window
from gpu_gafwa.model.route import ReloadStop, Stop

NAVIGATE = "navigate"
_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination={lat:.6f},{lon:.6f}"
"""Phones of every make open this in an app for navigation, or else in their browser."""


class Orders:
    """Cells of a schedule. The `headings` are only those that some site has a use for."""

    def __init__(self, instance: Instance) -> None:
        self._instance, cargo = instance, instance.cargo
        goods = {
            "unload": cargo.unloaded(slice(None)),
            "collect": cargo.collected(slice(None)),
        }
        self._amounts = {
            with_unit(instance, verb, kind): amounts.tolist()
            for verb, by_kind in goods.items()
            for kind, amounts in zip(cargo.kinds, by_kind, strict=True)
            if amounts.any()
        }
        ends = instance.of_sites("earliest", "latest")
        used = {
            **dict.fromkeys(self._amounts, True),
            "shipment": bool(instance.shipments),
            "window": ((ends > 0) & (ends < math.inf)).any(),
            NAVIGATE: instance.geographic,
        }
        self.headings = [heading for heading in used if used[heading]]

    def of(self, id: str) -> dict[str, Any]:
        site, index = self._instance.site(id), self._instance.site_index[id]
        cells = {heading: amounts[index] or None for heading, amounts in self._amounts.items()}
        windows = windows_in_words(self._instance, site) or None
        return cells | {"shipment": site.shipment, "window": windows} | self._way_to(site)

    def at_depot(self, id: str) -> dict[str, Any]:
        return self._way_to(self._instance.depot(id))

    def _way_to(self, place: Place) -> dict[str, Any]:
        if not self._instance.geographic or place.x is None:
            return {}
        return {NAVIGATE: _DIRECTIONS.format(lat=place.y, lon=math.remainder(place.x, 360))}


def with_unit(instance: Instance, verb: str, kind: str) -> str:
    """A heading such as "unload (kg)", or where there are several kinds, "unload weight (kg)"."""
    is_alone = len(instance.cargo.kinds) == 1
    unit = instance.load_units.get(kind) or (is_alone and instance.load_units.get(PLAIN))
    name = verb if kind == PLAIN or (is_alone and unit) else f"{verb} {kind}"
    return f"{name} ({unit})" if unit and not name.endswith(unit) else name


def windows_at(instance: Instance, stop: Stop) -> Sequence[Window]:
    """A stop's windows, or for a reload the vehicle's stay."""
    if isinstance(stop, ReloadStop):
        return [(stop.arrival, stop.leaves)]
    return instance.site(stop.id).windows


def windows_in_words(instance: Instance, site: Site) -> str:
    def in_words(start: float, end: float) -> str:
        if end == math.inf:
            return f"from {instance.brief_moment(start)}" if start else ""
        if instance.shows_clock and not start:
            return f"until {instance.brief_moment(end)}"
        return f"{instance.brief_moment(start)} to {instance.brief_moment(end)}"

    return ", ".join(in_words(*window) for window in site.windows)
