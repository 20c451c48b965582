"""What a dispatcher reports at `now`."""

import math
from dataclasses import dataclass

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.rules import LARGEST
from gpu_gafwa.options import Options, option


@dataclass(frozen=True)
class Dispatch(Options):
    """A vehicle goes by its name, or by the number of its route."""

    heading = "What has happened by --now"

    delay: tuple[str, ...] | None = option(
        None, str, "This vehicle is so late, or with a minus, early.", many="VEHICLE=MINUTES"
    )
    out_of_service: tuple[str, ...] | None = option(
        None, str, "This vehicle has broken down, and gets no more work.", many="VEHICLE"
    )
    failed: tuple[str, ...] | None = option(
        None, str, "This stop was made in vain, and is to be made again.", many="ID"
    )

    def delays(self) -> dict[str, float]:
        delays = {}
        for text in self.delay or ():
            name, _, value = (part.strip() for part in text.rpartition("="))
            try:
                delay = float(value)
            except ValueError:
                delay = math.nan
            if not name or not abs(delay) <= LARGEST or name in delays:
                raise InputError(f"`delay` must be like 'Van 1=40', once for each, not {text!r}.")
            delays[name] = delay
        return delays
