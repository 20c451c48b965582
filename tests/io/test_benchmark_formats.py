import re

import pytest

from gpu_gafwa import Depot, InputError, Route, Site, read, read_plan, score
from tests.benchmark_texts import CORDEAU, SOLOMON, VRPLIB

CLASSIC = {"fixed_cost": 0, "distance_cost": 1}


@pytest.fixture
def load(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "file.csv").write_text(text)
        return read(tmp_path / "file.csv", **options)

    return write_and_read


def test_cordeau_under_both_models(load):
    classic = load(CORDEAU)
    assert classic.sites[0] == Site("1", 3, 4, 6, 5, 10, 50)
    assert classic.depots[1] == Depot("4", 9, 9, 1, capacity=12, opens=5, closes=300, **CLASSIC)
    assert (classic.rules.windows, classic.rules.routes) == ("hard", "closed")
    paper = load(CORDEAU, model="paper")
    assert paper.depots[0] == Depot("3", 0, 0, 1, 2, 10, 90)
    assert (paper.rules.windows, paper.rules.routes) == ("soft", "semi-open")


def test_solomon_keeps_fractions(load):
    instance = load(SOLOMON)
    assert instance.places[:2] == (
        Depot("0", 0, 0, 3, capacity=10, closes=200, **CLASSIC),
        Site("1", 3, 4.5, 6, 5, 10, 50),
    )
    assert instance.legs([0], [2])[0] == [1.4]


@pytest.mark.parametrize(
    ("rounding", "length"),
    [
        ("none", 162**0.5),
        ("round", 13),
        ("trunc", 12),
        ("ceil", 13),
        ("dimacs", 12.7),
        ("thousandths", 12.728),
    ],
)
def test_rounding_conventions(load, rounding, length):
    assert load(VRPLIB, rounding=rounding).legs([0], [1])[0] == [length]


@pytest.mark.parametrize(
    "text",
    [
        VRPLIB,
        VRPLIB.replace("_SECTION", "_SECTION :"),
        VRPLIB.replace("CAPACITY : 10\n", "").replace(
            "\nDEPOT_SECTION", "\nCAPACITY: 10\nDEPOT_SECTION"
        ),
        VRPLIB.replace("3 6\n4 2", "4 2\n3 6"),
        VRPLIB.lower().replace("\n", " \r\n\r\n"),
        VRPLIB.replace("tiny", "GEOFF_SECTION 2").replace("-1\nEOF\n", ""),
    ],
    ids=range(6),
)
def test_vrplib_as_people_write_it(load, text):
    instance = load(text)
    assert instance.depots[1] == Depot("2", 9, 9, 2, capacity=10, opens=5, closes=300, **CLASSIC)
    assert instance.sites == (Site("3", 3, 4, 6, 0, 10, 50), Site("4", 1, 1, 2, 0, 0, 60))


def test_route_k_of_a_solution_is_vehicle_k(load, tmp_path):
    (tmp_path / "plan.sol").write_text("Route #1:\nRoute #2:\t3\nroute #3 : 2\nCost 1\n")
    routes = read_plan(tmp_path / "plan.sol", load(VRPLIB))
    assert routes == [Route("1", ["4"], "1"), Route("2", ["3"], "2")]


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("LOWER_ROW", "1 2 4\n3 5 6"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_explicit_matrices(load, layout, weights):
    explicit = f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}"
    distances = load(VRPLIB.replace("EUC_2D", explicit)).distances
    assert distances.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (CORDEAU, "6 1 2 2", "1 1 2 2", "type 1 is a periodic VRP"),
        (CORDEAU, "6 1 2 2", "6 1 2000000000 2", "the limit is 1,000,000"),
        (CORDEAU, "4 9 9 0 0 0 0 5 300\n", "", "cut off after line 6"),
        (CORDEAU, "1 3 4", "1 3 x", "line 4, column 3: 'x' is not a number"),
        (CORDEAU, "10 50", "50 10", "line 4: latest of site 1 ends the window"),
        (SOLOMON, "60     0", "60", "line 12: There are 6 numbers where 7 belong"),
        (SOLOMON, "    2      1", "    1      1", "line 12: The id 1 is used twice"),
        (
            VRPLIB,
            "DIMENSION : 4",
            "DIMENSION : 4000000000",
            "line 3: DIMENSION is 4000000000, and the limit",
        ),
        (VRPLIB, "4 0 60\n", "", "line 17: TIME_WINDOW_SECTION is cut off"),
        (VRPLIB, "3 6", "3 -6", "line 15: demand of site 3 must not be negative"),
        (VRPLIB, "3 6", "3 nan", "line 15, column 2"),
        (VRPLIB, "4 2\n", "3 2\n", "line 16: The number 3 is also in line 15"),
        (VRPLIB, "EOF", "PRIZE_SECTION\n1 0", "cut off"),
        (VRPLIB, "EOF", "VEHICLES_RELOAD_DEPOT_SECTION\n1 1 2\n2\n3", "only at its own depot"),
        (VRPLIB, "EOF", "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2\n3 9", "client 9 is no node"),
        (VRPLIB, "EUC_2D", "XRAY1", "EDGE_WEIGHT_TYPE is XRAY1"),
        (
            '{"depots": [{"id": 1, "x": 0, "y": 0}], "sites": [{"id": 2, "x": 1, "y": 1}]}',
            "1}]}",
            "1}",
            "cut off",
        ),
        (
            '{"depots": [{"id": 1}], "sites": [{"id": 2}], "distances": [[0, 1], [1, 0]]}',
            "[1, 0]",
            "[NaN, 0]",
            "row 2, column 1",
        ),
        ('{"format": 1}', "1", "9", "needs a newer gpu-gafwa"),
    ],
    ids=lambda text: text[:16],
)
def test_a_fault_is_named(load, text, old, new, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load(text.replace(old, new))


@pytest.mark.parametrize(
    ("file", "cost"),
    [("PR11A.vrp", 6655.55), ("C101.txt", 827.3), ("X-n101-k25.vrp", 27591), ("E-n13-k4.vrp", 247)],
)
def test_published_solutions_cost_what_was_published(data, file, cost):
    path = data / "formats" / file
    instance = read(path)
    plan = score(instance, read_plan(path.with_suffix(".sol"), instance))
    assert (plan.feasible, round(plan.cost.total, 2)) == (True, cost)


def test_the_other_published_files(data):
    assert len(read(data / "formats" / "mdvrp-p01.txt").sites) == 50
    roads = read(next(data.glob("formats/ORTEC*.txt"))).distances
    assert roads.shape == (259, 259)
    assert (roads != roads.T).any()
