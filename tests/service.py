"""`gafwa serve` as a process of its own, on loopback."""

import json
import re
import socket
from contextlib import contextmanager
from typing import NamedTuple

import psutil
import requests

from tests.processes import started, wait_until


class Running(NamedTuple):
    url: str
    process: psutil.Process

    def post(self, problem, **options):
        return requests.post(self.url, json=problem, timeout=120, **options)

    def is_healthy(self):
        return requests.get(f"{self.url}/health", timeout=10).status_code == 200

    def worker(self):
        [worker] = (p for p in self.process.children() if "spawn_main" in " ".join(p.cmdline()))
        return worker

    def wait_for_search(self, is_searching=True):
        wait_until(lambda: (self.worker().cpu_percent(0.3) > 10) == is_searching)

    def raw(self, problem):
        """A connection that has sent the problem."""
        connection = socket.create_connection(("127.0.0.1", int(self.url.rpartition(":")[2])))
        body = json.dumps(problem).encode()
        head = f"POST / HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n"
        connection.sendall(head.encode() + body)
        return connection


@contextmanager
def service(flags=""):
    with started(f"serve --port 0 {flags}") as process:
        url = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
        running = Running(url, psutil.Process(process.pid))
        wait_until(running.is_healthy)
        yield running, process
