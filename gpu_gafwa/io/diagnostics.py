"""What a reader understood, assumed and doubted."""

import logging
import shlex
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.reading import Reading
from gpu_gafwa.io.tables.parsing.units import Measures

if TYPE_CHECKING:
    from gpu_gafwa.io.tables.table import Column, Table


class Remark(NamedTuple):
    """`level` is one of `logging`'s. A remark `converts` if numbers are not taken as they stand."""

    level: int
    text: str
    converts: bool = False


@dataclass
class Diagnostics:
    """What a reader is asked, and the `remarks` that it makes.

    `given` has the rules and limits that replace the file's. A `lenient` reader notes what it would
    refuse, and goes on with the plainest reading.
    """

    reading: Reading
    given: dict[str, Any] = field(default_factory=dict)
    lenient: bool = False
    remarks: list[Remark] = field(default_factory=list)
    tables: list["Table"] = field(default_factory=list)
    objects: dict[str, Any] = field(default_factory=dict)
    """The inputs that are no paths, by the names that stand for them in `reading`."""
    measures: Measures = field(default_factory=Measures)
    load_units: dict[str, str] = field(default_factory=dict)
    """The name of the unit of each kind of load."""
    named: list[tuple[str, "Column", str]] = field(default_factory=list)
    """Each column as the files have it, between its table's title and its heading's field."""
    doubted: list["Column"] = field(default_factory=list)
    """The columns whose doubt is settled by ignoring them."""

    def convert(self, text: str) -> None:
        """Note a conversion that the file left in no doubt. It is shown only on request."""
        self._add(Remark(logging.DEBUG, text, converts=True))

    def mention(self, text: str, converts: bool = False) -> None:
        self._add(Remark(logging.INFO, text, converts))

    def assume(self, text: str) -> None:
        """Warn that the likelier of two readings was taken."""
        self._add(Remark(logging.WARNING, text, converts=True))

    def doubt(self, text: str) -> None:
        self._add(Remark(logging.WARNING, text))

    def refuse(self, text: str) -> None:
        if not self.lenient:
            raise InputError(text)
        self._add(Remark(logging.ERROR, text))

    def doubts(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.level >= logging.WARNING]

    def refuse_doubts(self) -> None:
        """Under `strict`, turn the doubts into one refusal."""
        doubts = [remark for remark in self.remarks if remark.level == logging.WARNING]
        if self.reading.strict and doubts:
            self.remarks = [remark for remark in self.remarks if remark not in doubts]
            self.refuse("\n".join(["`strict` allows no doubt.", *(doubt.text for doubt in doubts)]))

    def _add(self, remark: Remark) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)


def flag(name: str, *values: object) -> str:
    """An option with each of these values, ready to be pasted into a shell."""
    return " ".join(f"`{name}` {shlex.quote(str(value))}" for value in values)
