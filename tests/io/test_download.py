import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from gpu_gafwa import InputError, read
from gpu_gafwa.io.benchmarks import catalogue
from tests.benchmark_texts import CORDEAU


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A server on loopback, whose pr01 is a file of our own."""
    (tmp_path / "pr01.txt").write_bytes(CORDEAU.encode())
    entry = replace(catalogue.find("pr01"), sha256=hashlib.sha256(CORDEAU.encode()).hexdigest())
    monkeypatch.setattr(catalogue, "entries", lambda: (entry,))
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    monkeypatch.delenv("GAFWA_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GAFWA_MIRROR", f"http://127.0.0.1:{server.server_port}")
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    switch_off(server)


def switch_off(server):
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once(mirror):
    assert len(read("PR01").sites) == 2
    switch_off(mirror)
    assert len(read("pr01").sites) == 2


def test_a_wrong_checksum_is_refused_and_not_kept(mirror, tmp_path):
    (tmp_path / "pr01.txt").write_text(CORDEAU + "\n")
    with pytest.raises(InputError, match="wrong checksum"):
        read("pr01")
    assert not list((tmp_path / "cache").iterdir())


def test_no_network_says_how_to_go_on(mirror, tmp_path, monkeypatch):
    switch_off(mirror)
    with pytest.raises(InputError, match=r"could not be downloaded .* set GAFWA_DATA"):
        read("pr01")
    monkeypatch.setenv("GAFWA_DATA", str(tmp_path))
    assert len(read("pr01").sites) == 2


def test_every_named_instance_has_the_size_that_is_listed(data):
    for entry in catalogue.entries():
        instance = read(entry.name)
        assert (len(instance.sites), len(instance.depots)) == (entry.sites, entry.depots)
