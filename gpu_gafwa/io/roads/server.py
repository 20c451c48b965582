"""Requests to an OSRM server. Positions are a longitude and a latitude."""

import ipaddress
import re
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

import msgspec
import numpy as np

from gpu_gafwa.errors import RouterError
from gpu_gafwa.io.reading import without_password
from gpu_gafwa.model.parts.travel import Floats

Position = tuple[float, float]

TIMEOUTS = 5, 60
"""The seconds that a connection and an answer may take."""

RETRIES, _FIRST_PAUSE = 3, 0.25
_PASSING_FAULTS = 429, 500, 502, 503, 504
_LONGEST = 4e7
"""In metres or seconds. It is the earth's girth, and its tenths fit the cache's integers."""

_MOST_BYTES = 2**27


class TooBig(RouterError):
    """The server takes fewer places in one request."""


class Tile(NamedTuple):
    """Legs in metres and seconds, with infinity for no route, and the metres that each source was
    `moved` to reach a road.
    """

    distances: Floats
    times: Floats
    moved: Floats


class Unplaced(RouterError):
    """The server found no road near this `position`."""

    def __init__(self, message: str, position: Position) -> None:
        super().__init__(message)
        self.position = position


class Server:
    """It is told the `profile`, and with a `radius`, looks for roads within that many metres.

    `data_version` is what its last table said of its map, if anything.
    """

    def __init__(self, url: str, profile: str = "driving", radius: int | None = None) -> None:
        import requests

        self._profile, self._radius = quote(profile, safe=""), radius
        self.name, self._url = without_password(url), url.rstrip("/")
        self._session, self.data_version = requests.Session(), ""
        # A proxy would see every position, and could not reach this machine's own server.
        self._session.trust_env = not _is_loopback(urlsplit(url).hostname or "")

    def table(self, sources: Sequence[Position], destinations: Sequence[Position]) -> Tile:
        places = [*sources, *destinations]
        numbers = list(map(str, range(len(places))))
        rows, columns = ";".join(numbers[: len(sources)]), ";".join(numbers[len(sources) :])
        query = f"sources={rows}&destinations={columns}&annotations=duration,distance"
        answer = self._get("table", places, query)
        try:
            legs = np.array([answer["distances"], answer["durations"]], float)
            moved = np.array([source.get("distance", 0) for source in answer["sources"]], float)
            legs, moved = (
                legs.reshape(2, len(sources), len(destinations)),
                moved.reshape(len(sources)),
            )
        except (KeyError, TypeError, ValueError, AttributeError):
            raise self._failure("answers with no table of distances and durations") from None
        # A leg between two places on one piece of road can come out slightly negative.
        if ((legs < -10) | (legs > _LONGEST)).any():
            odd = legs[(legs < -10) | (legs > _LONGEST)][0]
            raise self._failure(f"answers with a leg of {odd:g}, which no road has")
        is_missing = np.isnan(legs).any(axis=0)
        if is_missing.all() and (min(is_missing.shape) > 1 or set(sources) & set(destinations)):
            raise self._failure("answers with a table that has no leg at all")
        self.data_version = str(answer.get("data_version", ""))
        distances, times = np.where(is_missing, np.inf, legs.clip(min=0))
        return Tile(distances, times, np.nan_to_num(moved))

    def legs(self, places: Sequence[Position]) -> list[list[str]]:
        """For each leg, its pieces as polylines of six decimals."""
        query = "steps=true&overview=false&geometries=polyline6&continue_straight=false"
        answer = self._get("route", places, query)
        try:
            legs = [
                [step["geometry"] for step in leg["steps"]] for leg in answer["routes"][0]["legs"]
            ]
        except (KeyError, TypeError, IndexError):
            legs = []
        if len(legs) != len(places) - 1:
            raise self._failure("answers with no route")
        return legs

    def _get(self, service: str, places: Sequence[Position], query: str) -> dict[str, Any]:
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in places)
        url = f"{self._url}/{service}/v1/{self._profile}/{path}?{query}&generate_hints=false"
        if self._radius:
            url += "&radiuses=" + ";".join([str(self._radius)] * len(places))
        try:
            status, body = self._answer(url)
        except TimeoutError:
            raise self._failure(f"does not answer in time, which is {TIMEOUTS[1]:g} s") from None
        except OSError as error:
            # osrm-routed hangs up on a request that is longer than its --max-header-size.
            if "Connection aborted" in str(error) and len(places) > 2:
                status, body = 414, b""
            else:
                cause = (
                    "breaks off its answer"
                    if "Connection broken" in str(error)
                    else "cannot be reached"
                )
                raise self._failure(f"{cause}, after {RETRIES} more tries") from None
        try:
            answer = msgspec.json.decode(body, type=dict)
        except msgspec.DecodeError:
            answer = {}
        if answer.get("code") == "TooBig" or status == 414:
            raise TooBig(
                f"The OSRM server at {self.name} refuses {len(places)} places as too many."
            )
        if "code" not in answer:
            raise self._failure(f"gives HTTP status {status}, and no answer of OSRM's")
        index = re.search(r"coordinate (\d+)", str(answer.get("message")))
        if answer["code"] == "NoSegment" and index and int(index[1]) < len(places):
            raise Unplaced(f"The OSRM server at {self.name} has no road", places[int(index[1])])
        if answer["code"] != "Ok":
            raise self._failure(f"says {answer['code']} ({str(answer.get('message'))[:200]})")
        return answer

    def _answer(self, url: str) -> tuple[int, bytes]:
        """The status and the body. A passing fault is tried again, but not a slow answer."""
        for tries in range(RETRIES):
            try:
                if (answer := self._in_time(url))[0] not in _PASSING_FAULTS:
                    return answer
            except TimeoutError:
                raise
            except OSError:
                pass
            time.sleep(_FIRST_PAUSE * 2**tries)
        return self._in_time(url)

    def _in_time(self, url: str) -> tuple[int, bytes]:
        """The library's timeout is for each packet, so an answer that trickles needs a thread."""
        answer: Future[tuple[int, bytes]] = Future()

        def ask() -> None:
            try:
                waits = TIMEOUTS[0], 2 * TIMEOUTS[1]
                with self._session.get(
                    url, timeout=waits, allow_redirects=False, stream=True
                ) as got:
                    body = bytearray()
                    for chunk in got.iter_content(2**16):
                        body += chunk
                        if len(body) > _MOST_BYTES:
                            raise self._failure(f"answers with over {_MOST_BYTES >> 20} MB")
                    answer.set_result((got.status_code, bytes(body)))
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=ask, name="gafwa-request", daemon=True).start()
        return answer.result(TIMEOUTS[1])

    def _failure(self, fault: str) -> RouterError:
        return RouterError(f"The OSRM server at {self.name} {fault}.")


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        address = ipaddress.ip_address(host)
        return address.is_loopback or address.is_unspecified
    return f".{host}".endswith(".localhost")
