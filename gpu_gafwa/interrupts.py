"""Turning Ctrl-C into a request to stop, so that a run can still give its best plan."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Interrupt:
    """A flag for a signal handler to set. A `threading.Event` would take a lock there."""

    requested: bool = False


@contextmanager
def catching_interrupts() -> Iterator[Interrupt]:
    """Inside the block, each signal that would raise KeyboardInterrupt sets the flag instead.

    A second Ctrl-C raises as usual. Other signals do not, because they are often sent twice.
    """
    interrupt, usual = Interrupt(), signal.default_int_handler

    def request(number: int, _: object) -> None:
        interrupt.requested = True
        if number == signal.SIGINT:
            signal.signal(number, usual)

    caught = []
    if threading.current_thread() is threading.main_thread():
        # On Windows `signal.Signals` also has console events, which `getsignal` refuses.
        caught = [number for number in signal.valid_signals() if signal.getsignal(number) is usual]
    for number in caught:
        signal.signal(number, request)
    try:
        yield interrupt
    finally:
        for number in caught:
            signal.signal(number, usual)
