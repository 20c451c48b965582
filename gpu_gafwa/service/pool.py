"""The workers, and the requests that wait for one."""

import asyncio
import itertools
import json
import logging
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from gpu_gafwa.api.vroom import Request
from gpu_gafwa.service.worker import FAULT, work

log = logging.getLogger(__name__)

Reply = tuple[int, bytes]
"""VROOM's code, and its answer."""

_GRACE = 5
"""The seconds that a worker gets to stop, before it is killed."""

_PAUSE = 1
"""The seconds between tries to start a worker."""


class _Worker:
    def __init__(self, share: float, is_first: bool) -> None:
        context = multiprocessing.get_context("spawn")
        self.stop = context.RawValue("b")
        self.connection, theirs = context.Pipe()
        arguments = theirs, self.stop, share, is_first
        self.process = context.Process(target=work, args=arguments, daemon=True)
        self.process.start()
        theirs.close()

    def exchange(self, message: object = None) -> Any:
        """Send the message, if any, and wait for the reply. That is None if the worker dies."""
        with suppress(EOFError, OSError):
            if message is not None:
                self.connection.send(message)
            return self.connection.recv()
        return None


class Job:
    """Once `stop` is set, its search ends with the best plan so far."""

    def __init__(self, body: bytes, request: Request) -> None:
        self.message, self.stop, self.is_taken = (body, request), asyncio.Event(), False
        self.reply: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()


class Pool:
    """Each of its tasks keeps one worker alive, and hands it the jobs in order of arrival."""

    def __init__(self, size: int) -> None:
        self.ready, self._waiting = 0, list[Job]()
        self._arrivals, self._threads = asyncio.Semaphore(0), ThreadPoolExecutor(size)
        self._tasks = [asyncio.create_task(self._keep(number / size)) for number in range(size)]

    def submit(self, job: Job) -> None:
        self._waiting.append(job)
        self._arrivals.release()

    def withdraw(self, job: Job) -> None:
        job.stop.set()
        if not job.is_taken:
            self._waiting.remove(job)

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(self._tasks)
        self._threads.shutdown()

    async def _keep(self, share: float) -> None:
        for tries in itertools.count():
            worker = _Worker(share, is_first=not tries)
            try:
                is_ready = await self._exchange(worker)
                if is_ready:
                    await self._employ(worker)
            finally:
                worker.process.kill()
                worker.process.join()
            if is_ready is None:
                log.error("A worker could not start, and is tried again.")
                await asyncio.sleep(_PAUSE)

    async def _employ(self, worker: _Worker) -> None:
        """Until the worker dies."""
        self.ready += 1
        log.info("Ready workers: %d of %d.", self.ready, len(self._tasks))
        try:
            while job := await self._next_for(worker):
                reply = await self._run(worker, job)
                job.reply.set_result(reply or (1, json.dumps(FAULT).encode()))
                if reply is None:
                    break
            log.error("A worker has ended, and is replaced.")
        finally:
            self.ready -= 1

    async def _next_for(self, worker: _Worker) -> Job | None:
        """None if the worker has died while it was idle."""
        while worker.process.is_alive():
            with suppress(TimeoutError):
                async with asyncio.timeout(_PAUSE):
                    await self._arrivals.acquire()
                if not worker.process.is_alive():
                    self._arrivals.release()
                elif self._waiting:
                    self._waiting[0].is_taken = True
                    return self._waiting.pop(0)
        return None

    async def _run(self, worker: _Worker, job: Job) -> Reply | None:
        async def stop_when_asked() -> None:
            await job.stop.wait()
            worker.stop.value = True
            await asyncio.sleep(_GRACE)
            worker.process.kill()

        worker.stop.value = False
        watch = asyncio.create_task(stop_when_asked())
        try:
            reply: Reply | None = await self._exchange(worker, job.message)
            return reply
        finally:
            watch.cancel()

    async def _exchange(self, worker: _Worker, message: object = None) -> Any:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._threads, worker.exchange, message)
