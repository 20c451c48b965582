"""Requests to an OSRM server. Positions are a longitude and a latitude."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import msgspec
import numpy as np

from gpu_gafwa.errors import RouterError
from gpu_gafwa.io.reading import without_password
from gpu_gafwa.model.travel import Floats

Position = tuple[float, float]

TIMEOUTS = 5, 60
"""The seconds that a connection and an answer may take."""

RETRIES, _FIRST_PAUSE = 3, 0.25
_PASSING_FAULTS = 429, 500, 502, 503, 504


class TooBig(RouterError):
    """The server takes fewer places in one request."""


class Tile(NamedTuple):
    """Legs in metres and seconds, with infinity for no route, and the metres that each source was
    `moved` to reach a road.
    """

    distances: Floats
    times: Floats
    moved: Floats


class Server:
    def __init__(self, url: str) -> None:
        import requests

        self.name, self._url = without_password(url), url.rstrip("/")
        self._session = requests.Session()
        retry = requests.adapters.Retry(
            RETRIES,
            backoff_factor=_FIRST_PAUSE,
            status_forcelist=_PASSING_FAULTS,
            raise_on_status=False,
            respect_retry_after_header=False,
        )
        adapter = requests.adapters.HTTPAdapter(max_retries=retry)
        self._session.mount(f"{urlsplit(url).scheme}://", adapter)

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
        distances, times = np.where(np.isnan(legs).any(axis=0), np.inf, legs.clip(min=0))
        return Tile(distances, times, moved)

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
        url = f"{self._url}/{service}/v1/driving/{path}?{query}&generate_hints=false"
        try:
            response = self._session.get(url, timeout=TIMEOUTS, allow_redirects=False)
        except OSError as error:
            is_slow = "timed out" in str(error)
            cause = "does not answer in time" if is_slow else "cannot be reached"
            raise self._failure(f"{cause}, after {RETRIES} more tries") from None
        try:
            answer = msgspec.json.decode(response.content, type=dict)
        except msgspec.DecodeError:
            answer = {}
        if answer.get("code") == "TooBig" or response.status_code == 414:
            raise TooBig(
                f"The OSRM server at {self.name} refuses {len(places)} places as too many."
            )
        if "code" not in answer:
            raise self._failure(
                f"gives HTTP status {response.status_code}, and no answer of OSRM's"
            )
        if answer["code"] != "Ok":
            raise self._failure(f"says {answer['code']} ({str(answer.get('message'))[:200]})")
        return answer

    def _failure(self, fault: str) -> RouterError:
        return RouterError(f"The OSRM server at {self.name} {fault}.")
