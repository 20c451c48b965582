"""vroom-express's two routes, its limits and its errors."""

import asyncio
import zlib
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

import msgspec
from starlette import requests
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from gpu_gafwa import machine
from gpu_gafwa.api.vroom import Request
from gpu_gafwa.service.pool import Job, Pool
from gpu_gafwa.service.settings import Limits, Serving

_STATUSES = {0: 200, 1: 500, 2: 400, 3: 500, 4: 413}
"""The HTTP status for each of VROOM's codes."""

_WORKER_BYTES = 2**30
"""What a worker may take while it compiles."""


class _Refusal(Exception):
    def __init__(self, code: int, text: str, status: int | None = None) -> None:
        self.response = JSONResponse({"code": code, "error": text}, status or _STATUSES[code])


class _Outline(msgspec.Struct):
    """As much of a problem as tells its size. The rest is read by a worker."""

    vehicles: list[msgspec.Raw]
    jobs: list[msgspec.Raw] = []
    shipments: list[msgspec.Raw] = []
    options: Any = None


class Service:
    """`urls` are the OSRM servers, by profile."""

    def __init__(self, serving: Serving, limits: Limits, urls: Mapping[str, str]) -> None:
        self._serving, self._limits, self._urls = serving, limits, urls
        fitting = min(machine.cores(), int(machine.memory() // _WORKER_BYTES))
        self._workers, self._admitted = serving.workers or max(fitting, 1), 0
        self._origins = serving.allow_origin or ()
        cors = Middleware(
            CORSMiddleware, allow_origins=self._origins, allow_methods=["*"], allow_headers=["*"]
        )
        routes = [Route("/", self._solve, methods=["POST"]), Route("/health", self._health)]
        self.app = Starlette(routes=routes, middleware=[cors], lifespan=self._with_pool)

    @asynccontextmanager
    async def _with_pool(self, _: Starlette) -> AsyncIterator[None]:
        self._pool = Pool(self._workers)
        try:
            yield
        finally:
            await self._pool.close()

    async def _health(self, _: requests.Request) -> Response:
        return Response(status_code=200 if self._pool.ready else 500)

    async def _solve(self, http: requests.Request) -> Response:
        self._admitted += 1
        try:
            self._check_sender(http)
            ends = asyncio.get_running_loop().time() + self._limits.timeout
            body = await self._body(http, ends)
            code, answer = await self._reply(Job(body, self._request(body)), http, ends)
            return Response(answer, _STATUSES[code], media_type="application/json")
        except _Refusal as refusal:
            return refusal.response
        except requests.ClientDisconnect:
            return Response(status_code=400)
        finally:
            self._admitted -= 1

    def _check_sender(self, http: requests.Request) -> None:
        # A browser sends some requests without asking first, and hides only their answers.
        origin = http.headers.get("origin")
        if origin and not {origin, "*"}.intersection(self._origins):
            raise _Refusal(2, "This origin may not call the service; see --allow-origin.", 403)
        if self._admitted > self._workers + self._limits.max_waiting:
            raise _Refusal(1, "Too many requests are waiting; try again later.", 503)

    async def _body(self, http: requests.Request, ends: float) -> bytes:
        body, most = bytearray(), self._limits.max_bytes
        _check_size("bytes", int(http.headers.get("content-length", 0)), most)
        try:
            async with asyncio.timeout_at(ends):
                async for chunk in http.stream():
                    body += chunk
                    _check_size("bytes", len(body), most)
            if http.headers.get("content-encoding") in ("gzip", "deflate"):
                body[:] = zlib.decompressobj(zlib.MAX_WBITS | 32).decompress(body, most + 1)
                _check_size("bytes", len(body), most)
        except TimeoutError:
            raise _Refusal(2, "The request did not arrive in time.", 408) from None
        except zlib.error:
            raise _Refusal(2, "The request cannot be decompressed.") from None
        return bytes(body)

    def _request(self, body: bytes) -> Request:
        """Only these five options are read, so no request can name a file, a host or a function."""
        try:
            outline = msgspec.json.decode(body.removeprefix(b"\xef\xbb\xbf"), type=_Outline)
        except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
            raise _Refusal(2, f"This is no problem in VROOM's JSON: {error}.") from None
        limits, serving = self._limits, self._serving
        tasks = len(outline.jobs) + 2 * len(outline.shipments)
        _check_size("locations", tasks, limits.max_locations)
        _check_size("vehicles", len(outline.vehicles), limits.max_vehicles)
        options = outline.options if isinstance(outline.options, dict) else {}
        # As in vroom-express, a figure that is no number is passed over.
        figures = {key: value for key, value in options.items() if type(value) in (int, float)}
        if min(figures.get(key, 0) for key in "ltx") < 0:
            raise _Refusal(2, "The options l, t and x must not be negative.")
        _check_size("seconds", figures.get("l", 0), limits.timeout)
        most = serving.threads or machine.cores()
        return Request(
            limit=figures.get("l"),
            explore=int(figures.get("x", serving.explore)),
            geometry=bool(serving.geometry or options.get("g")),
            choose_eta=bool(options.get("c")),
            urls=self._urls,
            options={"backend": "cpu", "threads": max(int(min(figures.get("t", most), most)), 1)},
        )

    async def _reply(self, job: Job, http: requests.Request, ends: float) -> tuple[int, bytes]:
        """With the body read, all that the client can still send is that it has gone."""
        self._pool.submit(job)
        gone: asyncio.Future[Any] = asyncio.ensure_future(http.receive())
        left = ends - asyncio.get_running_loop().time()
        try:
            await asyncio.wait([job.reply, gone], timeout=left, return_when=asyncio.FIRST_COMPLETED)
        finally:
            gone.cancel()
            if not job.reply.done():
                self._pool.withdraw(job)
        if not job.is_taken:
            raise _Refusal(1, "No worker was free in time; try again later.", 503)
        return await asyncio.shield(job.reply)


def _check_size(noun: str, count: float, most: float) -> None:
    if count > most:
        raise _Refusal(4, f"Too many {noun}: the request has {count:,}, and the limit is {most:,}.")
