"""The errors that a user can mend. Each message is one sentence that names the cause."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """A file, an option or a value is wrong.

    An option is named in backticks, as Python spells it. The command line shows it as a flag.
    """


class RouterError(InputError):
    """The user's routing server cannot be reached, or does not give what was asked for."""


class BackendError(RuntimeError):
    """The backend that was asked for cannot run on this machine."""


class DeviceFault(BackendError):
    """A GPU failed while it was at work. After most faults CUDA refuses every further call."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.cause}, and may refuse this process until it is started again."


class OperatorFailed(Exception):
    """Carries the error of a user's operator out of a generation, past all that would take it for
    one of ours. The error is the `cause`."""

    def __init__(self, cause: Exception) -> None:
        super().__init__(cause)
        self.cause = cause


VROOM_CODES = {RouterError: 3, InputError: 2, BackendError: 1, MemoryError: 1}


def vroom_error(error: Exception) -> dict[str, Any]:
    """The error as VROOM answers it."""
    code = next((code for kind, code in VROOM_CODES.items() if isinstance(error, kind)), 1)
    return {"code": code, "error": printable(str(error) or "Memory ran out.")}


def printable(text: str) -> str:
    """The text with options written as flags, and with control characters made harmless."""
    text = re.sub(r"`([a-z_]+)`", lambda name: "--" + name[1].replace("_", "-"), text)
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda sign: repr(sign[0])[1:-1], text)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file, line or row in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown word, which names the closest known one if any is
    close.
    """
    close = get_close_matches(word, list(known), n=1)
    return f"; did you mean {close[0]}?" if close else "."


def some(names: Iterable[object], most: int = 8) -> str:
    """The names with commas between them, cut short enough for a sentence."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
