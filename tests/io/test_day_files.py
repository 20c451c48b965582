"""The rules of a working day in tables, in instance JSON and in Li and Lim's files."""

import csv
import json

import pytest

from gpu_gafwa import Break, InputError, Route, read, score
from gpu_gafwa.io import instance_json
from tests.cases import DAY_RULES, random_instance, with_day, with_fleet, workshop

MORNING_AND_AFTERNOON = (480, 720), (840, 1020)


def pairs(instance):
    """Each shipment's pickup, its delivery and its load."""
    ids, sites = instance.site_ids, instance.sites
    return [(ids[one], ids[other], sites[one].pickup) for one, other in instance.shipments.values()]


@pytest.mark.parametrize(
    "column",
    [
        "window / 8:00-12:00, 14:00-17:00 / 9:00-10:00 / - / ",
        "opening hours / 8-12 and 14-17 / 9-10 / any / ",
        "window / 8 am - 12 pm; 2 pm - 5 pm / 9-10 am /  / ",
        "time windows / [[480, 720], [840, 1020]] / [540, 600] /  / ",
        "window 1|window 2 / 8:00-12:00|14:00-17:00 / |9:00-10:00 / | / |",
        "earliest|latest|earliest2|latest2 / 8:00|12:00|14:00|17:00 / 9:00|10:00|| / ||| / |||",
        "open|close|open 2|close 2 / 8:00|12:00|14:00|17:00 / 9:00|10:00|| / ||| / |||",
    ],
)
def test_several_windows(day, column):
    first, second, third, _ = day(column).sites
    assert (first.windows, second.windows) == (MORNING_AND_AFTERNOON, ((540, 600),))
    assert third.latest == float("inf")


@pytest.mark.parametrize(
    ("column", "first"),
    [
        ("break (min)|break window / 30|11:30-13:00 / | / 0|", [(30, 690, 780)]),
        (
            "lunch duration|lunch earliest|lunch latest / 0:30|11:30|13:00 / || / ||",
            [(30, 690, 780)],
        ),
        ("lunch / 12:00-12:45 /  / ", [(45, 720, 720)]),
        ("break start|break end / 12:00|12:45 / | / |", [(45, 720, 720)]),
        (
            "break 1 (min)|break 1 window|break 2 (h)|break 2 window / 15|9-10|1|12-13 / ||| / |||",
            [(15, 540, 600), (60, 720, 780)],
        ),
    ],
)
def test_breaks(day, column, first):
    types = day(vans=column).vehicle_types
    assert [kind.breaks for kind in types] == [tuple(Break(*each) for each in first), (), ()]


@pytest.mark.parametrize(
    ("column", "options", "factor"),
    [
        ("speed (km/h) / 30 / 60 / 60", {}, 0.5),
        ("speed / 30 km/h / 60 km/h / ", {"speed": 0.25}, 2),
        ("average speed mph / 30 / 60 / ", {"speed": 1}, 0.804672),
        ("speed / 3 / 2 / ", {"speed": 2}, 1.5),
        ("speed_factor / 0.8 / 1 / ", {}, 0.8),
    ],
)
def test_a_vehicles_speed_becomes_a_factor_of_the_instances(day, column, options, factor):
    types = day(vans=column, options=options).vehicle_types
    assert (types[0].speed_factor, types[2].speed_factor) == (pytest.approx(factor), 1)


def test_overtime_and_own_prices_are_brought_to_minutes(day):
    vans = "overtime after (h)|overtime cost per hour / 8|30 / | / |"
    instance = day("late cost per hour|early_price / 120|3 / | / | / |", vans)
    van, site = instance.vehicle_types[0], instance.sites[0]
    assert (van.overtime_after, van.overtime_cost, site.late_price, site.early_price) == (
        480,
        0.5,
        2,
        3,
    )


@pytest.mark.parametrize(
    "rows",
    [
        ("weight (kg)|type|shipment", "9|delivery|7", "9|pickup|7", "5|delivery|"),
        ("weight (kg)|kind|order no", "|drop|7", "9|collect|7", "5|drop|8"),
        ("demand|pickup|pair", "9||7", "|9|7", "5||"),
        ("demand|request", "-9|7", "9|7", "5|"),
    ],
)
def test_two_rows_make_a_shipment(day, rows):
    places = "id|x|y", "a|1|1", "b|2|5", "c|6|2"
    instance = day(orders=list(map("|".join, zip(places, rows, strict=True))))
    assert (pairs(instance), instance.site("c").demand) == ([("b", "a", 9)], 5)


def test_with_no_mark_the_first_row_is_taken_for_the_pickup(day, caplog):
    instance = day(orders=("shipment|x|y|weight (kg)", "S|1|1|9", "S|2|2|9"))
    assert pairs(instance) == [("S pickup", "S delivery", 9)]
    assert "is taken to tie each pickup to a delivery in a later row" in caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        ("shipment|x|y|weight (kg)", "1|1|1|9", "2|2|2|9"),
        ("id|order|x|y|weight (kg)|type", "a|1|1|1|9|delivery", "b|1|1|1|4|pickup"),
    ],
    ids=["numbers of plain orders", "a return from the same address"],
)
def test_not_every_tie_is_a_shipment(day, rows):
    assert not day(orders=rows).shipments


@pytest.mark.parametrize(
    "headings",
    [
        "pickup x|pickup y|pickup window|delivery x|delivery y|delivery window",
        "from_x|from_y|pickup slot|to_x|to_y|drop-off slot",
        "x origin|y origin|originWindow|x destination|y destination|destinationWindow",
    ],
)
def test_one_row_may_have_both_places(day, headings):
    rows = f"order|weight (kg)|service|{headings}", "7|9|5|1|2|8-9|3|4|10-12", "8|4|5||||5|6|"
    instance = day(orders=rows)
    assert pairs(instance) == [("7 pickup", "7 delivery", 9)]
    stops = [(site.x, site.y, site.earliest, site.service, site.demand) for site in instance.sites]
    assert stops == [(1, 2, 480, 5, 0), (3, 4, 600, 5, 9), (5, 6, 0, 5, 4)]


@pytest.mark.parametrize(
    ("sites", "vans", "fault"),
    [
        ("kind|pair / pickup|1 / delivery|1 / delivery| / delivery|", "", "400.0 and 300.0"),
        ("kind|pair / pickup|1 / pickup|1 / delivery| / delivery|", "", "one pickup and one del"),
        ("", "break (min) / 30 / 30 / 30", "needs a length and a window"),
        ("lunch / 12:00-13:00 /  /  / ", "", "asks for driver breaks"),
        ("window / 8-12, soon /  /  / ", "", "is no window"),
        ("", "shift / 8:00-12:00, 13:00-17:00 /  / ", "cannot have several windows"),
    ],
)
def test_a_rule_that_is_only_half_given_is_refused(day, sites, vans, fault):
    with pytest.raises(InputError, match=fault):
        day(sites, vans)


@pytest.mark.parametrize("rule", DAY_RULES)
def test_each_rule_survives_instance_json(rule):
    instance = with_day(with_fleet(random_instance(1, 12, 2), 1), 1, {rule})
    document = json.loads(instance_json.as_text(instance))
    assert (document["format"], read(document).fingerprint) == (4, instance.fingerprint)


def test_clock_times_survive_instance_json():
    document = json.loads(instance_json.as_text(instance := workshop()))
    assert document["sites"][1]["time_windows"] == [["08:00", "11:00"], ["14:00", "16:00"]]
    assert read(document).fingerprint == instance.fingerprint


def test_each_plan_of_li_and_lim_scores_its_published_distance(data):
    with (data / "lilim" / "best-known.csv").open() as file:
        published = list(csv.DictReader(file))
    for row in published:
        plan = score(*(data / "lilim" / f"{row['instance']}.{end}" for end in ("txt", "sol")))
        assert (plan.feasible, len(plan.routes)) == (True, int(row["routes"]))
        assert plan.cost.total == pytest.approx(float(row["distance"]), abs=1e-4)
    assert len(published) == 8


@pytest.mark.parametrize(
    ("last", "fault"),
    [
        ("", "line 3: There is no site 2"),
        ("2 6 8 -4 0 90 0 1 0", "its delivery the negative"),
        ("2 6 8 -5 0 90 0 0 0", "line 3: Site 2 does not name this one"),
        ("2 6 8 -5 0 90", "line 4: There are 6 numbers where 9 belong"),
    ],
)
def test_a_fault_in_li_and_lims_format_is_named(tmp_path, last, fault):
    (path := tmp_path / "two.txt").write_text(
        f"2 10 1\n0 0 0 0 0 99 0 0 0\n1 3 4 5 0 90 0 0 2\n{last}"
    )
    with pytest.raises(InputError, match=fault):
        read(path)


ON_ROADS = """NAME: two
SIZE: 3
ROUTE-TIME: 60
CAPACITY: 10
NODES
0 41.39 2.12 0 0 60 0 0 0
1 41.40 2.11 4 10 50 5 0 2
2 41.38 2.19 -4 0 60 5 1 0
EDGES
0 2 14
3 0 11
13 12 0
EOF
"""


def test_sartori_and_buriols_minutes_are_time_and_cost(tmp_path):
    """The van leaves at 8, drives 2, 11 and 13, and serves twice for 5."""
    (path := tmp_path / "two.txt").write_text(ON_ROADS)
    plan = score(instance := read(path), [Route("0", ["1", "2"], "0")])
    assert (plan.feasible, plan.cost.total, plan.routes[0].end) == (True, 26, 44)
    assert (instance.geographic, instance.sites[0].y) == (True, 41.4)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("13 12 0\nEOF\n", "", "2 rows of EDGES; the file may be cut off"),
        ("3 0 11", "3 0", "line 11: There are 2 numbers where 3 belong"),
        ("CAPACITY: 10", "", "no line with the CAPACITY"),
        ("NAME: two", "VEHICLES: 2", "line 1: This format has no key VEHICLES"),
    ],
)
def test_a_fault_in_sartori_and_buriols_format_is_named(tmp_path, old, new, fault):
    (path := tmp_path / "two.txt").write_text(ON_ROADS.replace(old, new))
    with pytest.raises(InputError, match=fault):
        read(path)
