"""Sites as columns of numbers. Making a `Site` of each takes longer than a short search."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from gpu_gafwa.model.parts.places import Site
from gpu_gafwa.model.parts.rules import LARGEST
from gpu_gafwa.model.parts.travel import Floats

_DEFAULTS = {entry.name: entry.default for entry in fields(Site)}


class SiteTable(Sequence[Site]):
    """Required sites that have positions, one kind of load, and no skills or depots.

    It stands in for a tuple of sites, which it makes only when one is asked for. The `ids` must be
    distinct, and `columns` are named as the fields of `Site`.
    """

    def __init__(self, ids: tuple[str, ...], columns: Mapping[str, Floats]) -> None:
        self.ids = ids
        self._columns = {name: columns[name] for name in _DEFAULTS if name in columns}
        if not self._is_plainly_valid():
            # Each site checks itself, and may turn a huge limit into none.
            self._columns = {
                name: np.array([getattr(site, name) for site in self._sites])
                for name in self._columns
            }

    def column(self, name: str) -> Floats:
        """A field of every site, with NaN where it is None."""
        if name in self._columns:
            return self._columns[name]
        return np.full(len(self.ids), np.nan if _DEFAULTS[name] is None else _DEFAULTS[name])

    def stated(self) -> Iterator[list[tuple[str, Any]]]:
        """For each site, the names and values of the fields that differ from their defaults."""
        names = "id", *self._columns
        for row in zip(self.ids, *(c.tolist() for c in self._columns.values()), strict=True):
            yield [pair for pair in zip(names, row, strict=True) if pair[1] != _DEFAULTS[pair[0]]]

    def _is_plainly_valid(self) -> bool:
        columns, latest = self._columns, self.column("latest")
        amounts = [column for name, column in columns.items() if name not in ("x", "y", "latest")]
        values = np.concatenate(
            [abs(columns["x"]), abs(columns["y"]), latest[latest != np.inf], *amounts]
        )
        in_range = values.min(initial=0) >= 0 and values.max(initial=0) <= LARGEST
        return bool(in_range and (self.column("earliest") <= latest).all())

    @cached_property
    def _sites(self) -> tuple[Site, ...]:
        return tuple(Site(**dict(stated)) for stated in self.stated())

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, index: Any) -> Any:
        return self._sites[index]

    def __iter__(self) -> Iterator[Site]:
        return iter(self._sites)

    def __add__(self, other: Sequence[Site]) -> tuple[Site, ...]:
        return (*self, *other)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple | SiteTable) and self._sites == tuple(other)

    def __repr__(self) -> str:
        return repr(self._sites)
