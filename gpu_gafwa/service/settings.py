"""The options of `gafwa serve`. The limits on a request are vroom-express's by default."""

from dataclasses import dataclass

from gpu_gafwa.options import Options, option


@dataclass(frozen=True)
class Serving(Options):
    heading = "The service"

    host: str = option("127.0.0.1", str, "The address to listen on.")
    port: int = option(3000, int, "The port to listen on, or 0 for any free one.", most=65535)
    allow_origin: tuple[str, ...] | None = option(
        None, str, "Let web pages of this origin call the service, or with * all.", many="ORIGIN"
    )
    workers: int | None = option(
        None, int, "The requests that are solved at once [default: one for each core].", least=1
    )
    threads: int | None = option(
        None, int, "The most CPU threads for one request [default: all].", least=1
    )
    explore: int = option(5, int, "How thoroughly to search, unless a request says.", most=5)
    geometry: bool | None = option(None, bool, "Give every route its course.")


@dataclass(frozen=True)
class Limits(Options):
    heading = "Limits"

    max_bytes: int = option(2**20, int, "The largest request.", least=1)
    max_locations: int = option(1000, int, "The most tasks; a shipment counts twice.", least=1)
    max_vehicles: int = option(200, int, "The most vehicles.", least=1)
    timeout: float = option(
        300, float, "Seconds after which a request gets the best plan so far.", positive=True
    )
    max_waiting: int = option(64, int, "The most requests that wait for a worker.")
