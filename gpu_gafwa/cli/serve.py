"""`gafwa serve`, which stands in for vroom-express."""

import socket
from contextlib import suppress
from typing import Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import say
from gpu_gafwa.errors import InputError
from gpu_gafwa.io.reading import Reading
from gpu_gafwa.service.settings import Limits, Serving


@click.command(cls=flags.Sectioned)
@flags.flags(Reading, only=("osrm",))
@flags.flags(Serving, Limits)
def serve(**given: Any) -> int:
    """Answer VROOM's problems over HTTP, as vroom-express does.

    POST a problem to /. GET /health gives 200 once everything is compiled.
    """
    serving, limits = Serving.among(given), Limits.among(given)
    # A request must not get a car's roads under another profile's name.
    urls = {name or "car": url for name, url in Reading.among(given).by_profile("osrm").items()}
    try:
        import uvicorn

        from gpu_gafwa.service.app import Service
    except ImportError:
        raise InputError('The service needs an extra: run pip install ".[serve]".') from None
    config = uvicorn.Config(Service(serving, limits, urls).app, log_level="warning", lifespan="on")
    # The server raises SIGTERM or Ctrl-C again once the running requests have been answered.
    with _listener(serving) as listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
    return 0


def _listener(serving: Serving) -> socket.socket:
    is_six = ":" in serving.host
    try:
        family = socket.AF_INET6 if is_six else socket.AF_INET
        listener = socket.create_server((serving.host, serving.port), family=family)
    except OSError as error:
        place = f"port {serving.port} of {serving.host}"
        raise InputError(f"The service cannot listen on {place} ({error.strerror}).") from None
    # Otherwise an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    host = f"[{serving.host}]" if is_six else serving.host
    say(f"Listening on http://{host}:{listener.getsockname()[1]}. Compiling can take minutes.")
    return listener
