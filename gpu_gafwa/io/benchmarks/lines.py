"""Lines of numbers, as benchmark files have them."""

import math
from typing import NamedTuple

from gpu_gafwa.errors import InputError


class Line(NamedTuple):
    number: int
    text: str

    def __str__(self) -> str:
        return f"line {self.number}"

    def numbers(self, count: int | None = None) -> list[float]:
        numbers = []
        for column, word in enumerate(self.text.split(), 1):
            try:
                numbers.append(float(word))
            except ValueError:
                numbers.append(math.nan)
            if not math.isfinite(numbers[-1]):
                raise InputError(f"{self}, column {column}: {word[:30]!r} is not a number.")
        if count is not None and len(numbers) != count:
            raise InputError(f"{self}: There are {len(numbers)} numbers where {count} belong.")
        return numbers


def lines_of(text: str) -> list[Line]:
    """The lines that are neither empty nor remarks."""
    lines = (Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.text and not line.text.startswith("#")]
