"""`--osrm`, against a real server on loopback, and against small ones of our own that fail."""

import json
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import polyline
import pytest
import requests

from gpu_gafwa import InputError, Instance, read
from gpu_gafwa.io.roads import server
from tests import osrm
from tests.cases import SAMPLES


@pytest.fixture
def asked(monkeypatch):
    """The number of legs in each table that is requested."""
    sizes, table = [], server.Server.table

    def counted(self, sources, destinations):
        sizes.append(len(sources) * len(destinations))
        return table(self, sources, destinations)

    monkeypatch.setattr(server.Server, "table", counted)
    return sizes


HANGS_UP = 0


@pytest.fixture
def stub(monkeypatch):
    """Starts a server that gives these statuses and bodies in turn, and then the last again. A body
    that ends with dots is broken off.
    """
    monkeypatch.setattr(server, "_FIRST_PAUSE", 0)
    servers, over = [], threading.Event()

    def start(*answers):
        left = list(answers)

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                status, body = left.pop(0) if len(left) > 1 else left[0]
                if status is None:
                    over.wait()
                    return
                if status == HANGS_UP:
                    return
                self.send_response(status)
                if body.endswith("..."):
                    self.send_header("Content-Length", "9999")
                self.end_headers()
                self.wfile.write(body.encode())

            def log_message(self, *_):
                pass

        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=servers[-1].serve_forever, args=[0.01]).start()
        return f"http://127.0.0.1:{servers[-1].server_port}"

    yield start
    over.set()
    for each in servers:
        each.shutdown()
        each.server_close()


def day(points):
    places = [{"id": f"p{k}", "lon": lon, "lat": lat} for k, (lon, lat) in enumerate(points)]
    return {"depots": places[:1], "sites": places[1:]}


TWO = [(7.42, 43.73), (7.43, 43.74)]


def table(distances, durations, moved=(0, 0)):
    sources = [{"distance": metres} for metres in moved]
    answer = {"code": "Ok", "distances": distances, "durations": durations, "sources": sources}
    return 200, json.dumps(answer)


GOOD = table([[0, 1500], [-0.2, 0]], [[0, 90], [-0.1, 0]])


def test_tiles_make_the_table_that_one_large_request_gives(osrm_server, asked):
    points = osrm.monaco(230)
    with osrm_server("--max-table-size", "300") as url:
        path = ";".join(f"{lon},{lat}" for lon, lat in points)
        whole = requests.get(f"{url}/table/v1/driving/{path}?annotations=duration,distance").json()
    with osrm_server() as url:
        instance = read(day(points), osrm=url)
    assert (len(asked), max(asked)) == (9, 100 * 100)
    assert instance.times * 60 == pytest.approx(np.clip(whole["durations"], 0, None))
    assert instance.distances * 1000 == pytest.approx(np.clip(whole["distances"], 0, None), abs=5)


def test_a_lower_limit_is_found_out(osrm_server):
    with osrm_server() as url, osrm_server("--max-table-size", "7") as strict:
        usual, small = (read(day(osrm.monaco(30)), osrm=each) for each in (url, strict))
    assert np.array_equal(usual.times, small.times)


def test_a_new_order_fetches_only_its_own_row_and_column(osrm_server, asked):
    points = osrm.monaco(151)
    with osrm_server() as url:
        before = read(day(points[:150]), osrm=url)
        asked.clear()
        after = read(day(points), osrm=url)
        probe, *rest = asked
        backwards = read(day(points[::-1]), osrm=url)
    assert (probe, sum(rest)) == (25 * 25, 151 + 150)
    assert np.array_equal(after.times[:150, :150], before.times)
    assert backwards.times[0, 1] == after.times[150, 149]


def test_a_plan_follows_the_roads_and_replays_with_the_server_gone(osrm_server, gafwa):
    Path("day.json").write_text(json.dumps(day(osrm.monaco(7))))
    with osrm_server() as url:
        assert gafwa(f"solve day.json --osrm {url} -o plan.json -o roads.geojson").status == 0
    again = gafwa("replay plan.json -o again.geojson -o plan.html")
    assert (again.status, "identical" in again.err, "straight" in again.err) == (0, True, False)
    assert Path("again.geojson").read_text() == Path("roads.geojson").read_text()
    features = json.loads(Path("roads.geojson").read_text())["features"]
    [route] = [feature for feature in features if feature["properties"]["kind"] == "route"]
    line = np.array(route["geometry"]["coordinates"])
    bends = Instance.from_arrays(line[:1], line[1:], geographic=True)
    length = bends.legs(np.arange(len(line) - 1), np.arange(1, len(line)))[0].sum()
    # The line also has the few steps between each place and its road.
    assert len(line) > 50 and 1 <= length / route["properties"]["distance"] < 1.2
    assert '"roads":[[[' in Path("plan.html").read_text()


def test_a_place_far_from_any_road_is_refused_until_that_is_allowed(osrm_server):
    at_sea = day([*osrm.monaco(3), (7.55, 43.65)])
    with osrm_server() as url:
        with pytest.raises(InputError, match=r"OSRM moved p3 by 12,\d+ m; .*`max_snap`"):
            read(at_sea, osrm=url)
        assert len(read(at_sea, osrm=url, max_snap=13_000).sites) == 3


def test_vroom_asks_the_router(osrm_server, gafwa):
    home, *others = osrm.monaco(5).tolist()
    jobs = [{"id": id, "location": place} for id, place in enumerate(others)]
    problem = json.dumps({"vehicles": [{"id": 1, "start": home, "end": home}], "jobs": jobs})
    with osrm_server() as url:
        ran = gafwa(f"vroom -g -a car:127.0.0.1 -p car:{url.split(':')[-1]} -a bike:x", problem)
    [route] = json.loads(ran.out)["routes"]
    assert route["cost"] == route["duration"] > 0 and route["distance"] > route["duration"]
    assert polyline.decode(route["geometry"], geojson=True)[0] == pytest.approx(home, abs=1e-5)


def test_a_pair_with_no_route_is_named(stub):
    instance = read(day(TWO), osrm=stub(table([[0, None], [9, 0]], [[0, None], [9, 0]])))
    assert instance.times[0, 1] == np.inf and "no route from p0 to p1" in instance.remarks[0]


def test_a_passing_fault_is_tried_again_and_a_negative_leg_is_0(stub):
    instance = read(day(TWO), osrm=stub((503, ""), (502, ""), GOOD))
    assert (instance.distances.tolist(), instance.times[0, 1]) == ([[0, 1.5], [0, 0]], 1.5)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((500, "<html>"), "HTTP status 500"),
        ((200, "[]"), "no answer of OSRM's"),
        ((400, '{"code": "InvalidQuery", "message": "Bad"}'), "says InvalidQuery (Bad)"),
        (table([[0]], [[0]]), "no table of distances and durations"),
        (table([[0, -5000], [9, 0]], [[0, 9], [9, 0]]), "a leg of -5000"),
        (table([[0, 3e8], [9, 0]], [[0, 9], [9, 0]]), "a leg of 3e+08"),
        (table([[None] * 2] * 2, [[None] * 2] * 2), "no leg at all"),
        ((200, '{"code": "Ok", ...'), "breaks off its answer"),
        ((400, '{"code": "NoSegment", "message": "for coordinate 3"}'), "no road near p1"),
        ((None, ""), "does not answer in time"),
        (None, "cannot be reached"),
    ],
)
def test_a_server_that_fails_gives_one_clear_message(stub, gafwa, monkeypatch, answer, cause):
    if answer == (None, ""):
        monkeypatch.setattr(server, "TIMEOUTS", (5, 0.05))
    url = stub(answer) if answer else f"http://127.0.0.1:{osrm.free_port()}"
    Path("day.json").write_text(json.dumps(day(TWO)))
    ran = gafwa(f"solve day.json --osrm {url.replace('//', '//me:secret@')}")
    assert (ran.status, ran.err.count("\n"), f"at {url} " in ran.err) == (2, 1, True)
    assert cause in ran.err
    assert not list(Path(os.environ["GAFWA_CACHE"]).rglob("*.npz"))
    problem = {"vehicles": [{"id": 1, "start": TWO[0]}], "jobs": [{"id": 1, "location": TWO[1]}]}
    assert gafwa(f"vroom --osrm {url}", json.dumps(problem)).status == 3


def course(geometry):
    legs = [{"steps": [{"geometry": geometry}]}] * 2
    return 200, json.dumps({"code": "Ok", "routes": [{"legs": legs}]})


@pytest.mark.parametrize("answer", [(500, ""), course(None), course("_p~iF~ps|U_")])
def test_a_plan_is_kept_if_its_roads_cannot_be_drawn_and_has_no_password(stub, gafwa, answer):
    url = stub(GOOD, answer).replace("//", "//me:secret@")
    Path("day.json").write_text(json.dumps(day(TWO)))
    ran = gafwa(f"solve day.json --osrm {url} -o plan.html -o plan.json")
    assert (ran.status, "drawn as straight lines" in ran.err) == (0, True)
    assert "secret" not in Path("plan.json").read_text() + Path("plan.html").read_text()
    assert gafwa("check plan.json").status == 0


def test_a_server_that_hangs_up_on_a_long_request_gets_shorter_ones(stub, asked):
    one = table([[1500]], [[90]], [0])
    instance = read(day(TWO), osrm=stub(*[(HANGS_UP, "")] * (1 + server.RETRIES), one))
    assert (instance.times[0, 1], asked) == (1.5, [4, 1, 1, 1, 1])


def test_a_new_map_behind_the_same_address_is_noticed_and_an_old_plan_still_checks(stub, gafwa):
    url = stub(GOOD, table([[0, 3000], [0, 0]], [[0, 180], [0, 0]]))
    Path("day.json").write_text(json.dumps(day(TWO)))
    assert "Cost 1015.00 " in gafwa(f"solve day.json --osrm {url} -o old.json").out
    assert "Cost 1030.00 " in gafwa(f"solve day.json --osrm {url}").out
    assert "Cost 1015.00 " in gafwa("check old.json").out


def test_a_server_that_only_a_plan_names_is_never_asked(stub, gafwa, asked, monkeypatch):
    Path("day.json").write_text(json.dumps(day(TWO)))
    gafwa(f"solve day.json --osrm {(url := stub(GOOD))} -o plan.json")
    monkeypatch.setenv("GAFWA_CACHE", "another-machine")
    asked.clear()
    for line in ("check plan.json", "plot plan.json -o a.png", "replay plan.json"):
        ran = gafwa(line)
        assert (ran.status, f"--osrm {url}" in ran.err, asked) == (2, True, [])
    assert gafwa(f"check plan.json --osrm {url}").status == 0


def test_loopback_bypasses_a_proxy(stub, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", stub((403, "")))
    assert read(day(TWO), osrm=stub(GOOD)).times[0, 1] == 1.5


def test_only_its_owner_can_read_the_cache(stub):
    read(day(TWO), osrm=stub(GOOD))
    [folder] = Path(os.environ["GAFWA_CACHE"]).glob("roads-*")
    assert folder.stat().st_mode & 0o077 == 0


def test_a_damaged_cache_is_fetched_anew(stub, asked):
    read(day(TWO), osrm=(url := stub(GOOD)))
    [file] = Path(os.environ["GAFWA_CACHE"]).rglob("*.npz")
    file.write_bytes(file.read_bytes()[:200])
    assert (read(day(TWO), osrm=url).times[0, 1], asked) == (1.5, [4, 4])


def test_version_1_of_the_cache_serves_a_plan_with_the_server_gone(gafwa, monkeypatch):
    monkeypatch.setenv("GAFWA_CACHE", str(SAMPLES / "cache"))
    shutil.copytree(SAMPLES / "roads-3", ".", dirs_exist_ok=True)
    assert "Cost 1015.00 " in gafwa("check plan.json").out


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"osrm": "127.0.0.1:9"}, "must be like http://"),
        ({"osrm": "http://127.0.0.1:9", "speed": 2}, "`speed` has no say"),
    ],
)
def test_a_wrong_use_is_refused_before_any_request(asked, options, fault):
    with pytest.raises(InputError, match=fault):
        read(day(TWO), **options)
    with pytest.raises(InputError, match="lat and lon"):
        read("demo", osrm="http://127.0.0.1:9")
    assert not asked
