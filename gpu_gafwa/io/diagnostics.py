"""What a reader understood and assumed, and what it cannot plan with."""

import logging
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.reading import Reading
from gpu_gafwa.io.tables.parsing.units import Measures
from gpu_gafwa.model.parts.speed import as_written

if TYPE_CHECKING:
    from gpu_gafwa.io.tables.table import Column, Table

CONVERSION, ASSUMPTION, DOUBT, REFUSAL = logging.DEBUG, logging.INFO, logging.WARNING, logging.ERROR


class Remark(NamedTuple):
    level: int
    text: str


@dataclass
class Diagnostics:
    """What a reader is asked, and the `remarks` that it makes. `given` has the rules and limits
    that replace the file's.

    After a doubt or a refusal a reader goes on with the plainest reading, so that one message can
    name all that is wrong.
    """

    reading: Reading
    given: dict[str, Any] = field(default_factory=dict)
    objects: dict[str, Any] = field(default_factory=dict)
    """The inputs that are no paths, by the names that stand for them in `reading`."""
    read_as: str | None = None
    """The earlier version whose reading is wanted, for what it stored. See `migrations`."""
    stored_maps: Mapping[str, str] | None = None
    """For each profile, the map of the road cache to read, if no server may be asked."""
    origin: str = ""
    """The file that is read, if there is only one."""
    remarks: list[Remark] = field(default_factory=list)
    tables: list["Table"] = field(default_factory=list)
    measures: Measures = field(default_factory=Measures)
    load_units: dict[str, str] = field(default_factory=dict)
    """The name of the unit of each kind of load."""
    named: list[tuple[str, "Column", str]] = field(default_factory=list)
    """Each column as the files have it, between its table's title and its heading's field."""
    headings: list[tuple[str, str]] = field(default_factory=list)
    """The title and heading of every column that was seen, which an option may name."""
    rules: dict[str, Any] = field(default_factory=dict)
    """The rules that the file itself states."""
    is_complete: bool = False
    """Whether the file is one that we wrote, and so means all that it leaves out."""
    picked_by_date: bool = False
    """Whether `date` has chosen rows, and so needs no clock times to be of use."""

    def __post_init__(self) -> None:
        # A reader may add to `given` or convert it, and the next reading must do so again.
        self.as_given = {name: as_written(value) for name, value in self.given.items()}

    def convert(self, text: str) -> None:
        """Note a conversion that the file left in no doubt. It is shown only on request."""
        self._add(Remark(CONVERSION, text))

    def mention(self, text: str) -> None:
        """Say what was assumed or not used, where no other reading is plausible."""
        self._add(Remark(ASSUMPTION, text))

    def doubt(self, text: str) -> None:
        """Refuse a gap, or a reading that we disbelieve. The text says what settles it."""
        self._add(Remark(DOUBT, text))

    def refuse(self, text: str) -> None:
        """Refuse something that the file asks for, and that cannot be followed."""
        self._add(Remark(REFUSAL, text))

    def texts(self, *levels: int) -> list[str]:
        return [remark.text for remark in self.remarks if remark.level in levels]

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Raise all doubts and refusals as one error, with any that ends the reading."""
        try:
            yield
        except InputError as error:
            if faults := self._faults():
                raise type(error)("\n".join([*faults, str(error)])) from None
            raise
        if faults := self._faults():
            raise InputError("\n".join(faults))

    def _faults(self) -> list[str]:
        prefix = f"{self.origin}: " if self.origin else ""
        return [prefix + text for text in self.texts(DOUBT, REFUSAL)]

    def _add(self, remark: Remark) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)


def flag(name: str, *values: object) -> str:
    """An option with each of these values, ready to be pasted into a shell."""
    return " ".join(f"`{name}` {shlex.quote(str(value))}" for value in values)
