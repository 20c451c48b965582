"""A process that answers one request at a time. A search that crashes takes only this with it."""

import json
import logging
import signal
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from gpu_gafwa.api.vroom import Request, answer
from gpu_gafwa.deadline import Deadline, Stopped
from gpu_gafwa.errors import VROOM_CODES, vroom_error
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.io.text import decode

log = logging.getLogger(__name__)

FAULT = {"code": 1, "error": "Internal error"}


class _SharedInterrupt(Interrupt):
    """The server sets it, from its own process."""

    def __init__(self, flag: Any) -> None:
        self._flag = flag

    @property
    def requested(self) -> bool:
        return bool(self._flag.value)

    @requested.setter
    def requested(self, value: bool) -> None:
        self._flag.value = value


def work(connection: Connection, stop: Any, share: float, is_first: bool) -> None:
    """First says whether it is ready, and then gives each request its code and its answer.

    If the first process had to compile, it makes way for one without the compiler's memory. That
    one stays, even if the cache could not be written.
    """
    # These signals often reach a whole group of processes, and running requests must finish.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    logging.getLogger("gpu_gafwa").setLevel(logging.ERROR)
    with suppress(EOFError, ConnectionError):
        connection.send(is_ready := not (warm_up(share) and is_first))
        while is_ready:
            body, request = connection.recv()
            found = _answer(body, request, Deadline(interrupt=_SharedInterrupt(stop)))
            connection.send((found["code"], json.dumps(found, separators=(",", ":")).encode()))


def warm_up(share: float = 0.0) -> float:
    """Load all that a request can need, and give the seconds that were spent compiling.

    Each worker begins another `share` of the way through, so that they find each other's builds.
    """
    import gc

    import requests  # noqa: F401
    import scipy.optimize  # noqa: F401

    import gpu_gafwa.api.solving  # noqa: F401
    from gpu_gafwa.experiments.compiling import builds_for_vroom

    jobs, deadline = builds_for_vroom(), Deadline()
    first = int(share * len(jobs))
    for job in jobs[first:] + jobs[:first]:
        job(deadline)
    gc.freeze()
    return deadline.stopwatch.compilation


def _answer(body: bytes, request: Request, deadline: Deadline) -> dict[str, Any]:
    try:
        return answer(decode(body), request, deadline)
    except tuple(VROOM_CODES) as error:
        return vroom_error(error)
    except Stopped:
        return {"code": 1, "error": "The request was stopped before it had an answer."}
    except Exception:
        log.exception("A request failed.")
        return FAULT
