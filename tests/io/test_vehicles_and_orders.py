"""Tables of vehicles and orders as people keep them: no column is dropped in silence."""

import json
import re
import tomllib
from dataclasses import fields
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from gpu_gafwa import (
    Depot,
    InputError,
    Instance,
    Route,
    Site,
    VehicleType,
    read,
    score,
    solve,
    write_plan,
)
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.headings import FIELDS
from gpu_gafwa.io.tables.table import AXES, TEXTS

ORDERS = "id|x|y|weight (kg)", "a|1|1|400", "b|2|5|300", "c|6|2|500", "d|3|3|200"
VANS = "id|capacity (kg)", "A|1500", "B|2500", "C|1500"


def of(records, field):
    return [getattr(record, field) for record in records]


def test_the_synonyms_name_only_what_exists():
    meanings = {meaning for _, meaning in synonyms.entries("words")}
    patterns = " ".join(t for group in synonyms.DATA["patterns"].values() for t in group.values())
    assert set(re.findall(r"\w+", patterns)) <= meanings
    assert {rule for _, rule in synonyms.entries("rules")} <= synonyms.DATA["unsupported"].keys()
    of_records = {entry.name for kind in (Site, Depot, VehicleType) for entry in fields(kind)}
    ends = {f"end_{axis}" for axis in AXES}
    converted = {"position", "window", "trips", "speed"}
    converted |= {f"break_{part}" for part in ("duration", "window", "earliest", "latest")}
    assert set(FIELDS) - of_records - {*TEXTS, *AXES, *ends} == converted


@pytest.mark.parametrize(
    "heading",
    [
        "no. of boxes",
        "# parcels",
        "Package count",
        "Anzahl Pakete",
        "nombre de colis",
        "需求量/件",
        "货物重量",
    ],
)
def test_a_load_by_its_words(day, caplog, heading):
    instance = day(
        orders=(f"id|x|y|{heading}", "a|1|1|3", "b|2|2|5"), vehicles=("id|capacity", "A|9")
    )
    assert (of(instance.sites, "demand"), caplog.text) == ([3, 5], "")


@pytest.mark.parametrize(
    ("field", "value", "headings"),
    [
        (
            "fixed_cost",
            3,
            "daily rate, Cost (per day), rental_cost, Tagespauschale, 车辆启动费用, 发车成本",
        ),
        ("distance_cost", 3, "fuel price/km, variableCost, km rate, 每公里成本, 单位距离运输成本"),
        ("duration_cost", 3 / 60, "driver cost per hour, hourly wage, 每小时工资"),
        ("max_distance", 3, "max_daily_distance, battery range, 续航里程, 最大行驶距离"),
        (
            "max_duration",
            180,
            "max working time (h), shift hours, working hours, 最长工作时间(小时)",
        ),
        ("max_stops", 3, "max number of stops, max orders per day, 最多客户数, Höchstzahl Kunden"),
        ("vehicles", 3, "amount, number available, Qty., cantidad, 台数, 可用车辆数量, available"),
        ("reloads", 2, "trips per day, maxTrips, 最大趟次"),
    ],
)
def test_a_vehicles_field_by_its_words(day, field, value, headings):
    for heading in headings.split(", "):
        instance = day(vans=f"{heading} / 3 / 3 / 3", sites="latest / 9:00 / 9:00 / 9:00 / 9:00")
        assert of(instance.fleet, field) == [value] * 3, heading


@pytest.mark.parametrize(
    "headings",
    [
        "时间窗开始|时间窗结束",
        "最早到达时间|最晚到达时间",
        "时间窗下界|时间窗上界",
        "TW_begin|TW_finish",
    ],
)
def test_windows_by_their_words(day, headings):
    [site] = day(orders=(f"id|x|y|demand|{headings}", "a|1|1|1|8:00|9:00")).sites
    assert (site.earliest, site.latest) == (480, 540)


@pytest.mark.parametrize(
    ("depot", "site"), [("stock centre", "Repair base"), ("库存中心", "维修基地")]
)
def test_the_papers_terms(day, depot, site):
    rows = "id|type|x|y", f"1|{site}|1|1", f"2|{depot}|0|0"
    assert of(day(orders=rows, depots=None, vehicles=None).depots, "id") == ["2"]
    files = {site: ("id|x|y", "a|1|1"), depot: ("id|x|y", "W|0|0")}
    assert of(day(orders=None, depots=None, vehicles=None, **files).depots, "id") == ["W"]


@pytest.mark.parametrize(
    ("sites", "vans"),
    [
        ("", "status / fine / at the garage / fine"),
        ("task kind / delivery / Pick up / repair / survey", ""),
        ("type / aflevering / pickup / aflevering / aflevering", ""),
        ("", "condition / good / broken / new"),
        ("", "note /  / broken down / "),
        ("order state / open / cancelled / open / open", ""),
    ],
)
def test_marks_that_are_not_followed_are_refused_until_they_are_ignored(day, caplog, sites, vans):
    name = (sites or vans).split(" / ")[0]
    with pytest.raises(InputError, match=f"olumn {name}.*give `ignore_column` '?{name}"):
        day(sites, vans)
    day(sites, vans, {"strict": True, "ignore_column": name})
    assert re.search(f"Not used in planning: .*{name}", caplog.text)


@pytest.mark.parametrize(
    ("sites", "vans"),
    [
        ("order value / 120.50 / 80 / 15 / 99", ""),
        ("street width / 3 / 4 / 3 / 6", ""),
        ("no of floors / 3 / 1 / 3 / 2", ""),
        ("fragile /  / yes /  / ", ""),
        ("trade / workshop / bakery / repair / bakery", ""),
        ("", "vehicle price / 30000 / 10000 / 20000"),
        ("osoite / Tie 1 / Tie 12 / Katu 3 B / Kuja 4", ""),
        ("puh / 0401234567 / 0507654321 / 0401112223 / 0409998887", ""),
        ("tel / 13800138000 / 13900139000 / 13700137000 / 13600136000", ""),
        ("postinumero / 33101 / 33101 / 33720 / 33540", ""),
        ("city / Bath / Bath / Bristol / Bath", ""),
        ("state / OK / TX / OK / NM", ""),
        ("house no / 12 / 7 / 12 / 140", ""),
        ("invoice no / 17 / 33 / 21 / 5", ""),
        ("备注 / 急 / 急 /  / 急", ""),
        ("", "colour / red / red / blue"),
        ("", "driver / Ann / Bob / Cy"),
    ],
)
def test_a_column_that_is_left_over_is_named_and_stops_only_a_strict_run(day, sites, vans):
    name = (sites or vans).split(" / ")[0]
    assert day(sites, vans).remarks == (f"Not used in planning: {name}.",)
    with pytest.raises(InputError, match=f"`strict` allows no column.*{name}"):
        day(sites, vans, {"strict": True})


@pytest.mark.parametrize(
    "column",
    [
        "in service / TRUE / FALSE / TRUE",
        "Verfügbar / x /  / x",
        "车辆状态 / 正常 / 维修中 / 正常",
        "status /  / Broken down. / ",
        "out of service / no / yes / no",
        "count|active / 1|1 / 4|0 / 1|1",
    ],
)
def test_a_vehicle_that_is_out_of_service_stays_at_home(day, column):
    assert of(day(vans=column).fleet, "vehicles") == [1, 0, 1]


def test_a_fleet_that_is_all_out_of_service_is_not_unlimited(day):
    assert sum(of(day(vans="available / no / no / no").fleet, "vehicles")) == 0


def test_a_cancelled_order_is_left_out(day, caplog):
    assert day("status / new / cancelled / new / new").site_ids == ("a", "c", "d")
    assert ": b." in caplog.text


@pytest.mark.parametrize(
    "column",
    [
        "is_pickup / false / true / false / true",
        "pickup / no / yes / no / yes",
        "type / Delivery / Collection / Delivery / Pick-up",
        "业务类型 / 送货 / 取货 / 送货 / 取货",
        "P/D / D / P / D / P",
    ],
)
def test_pickups_marked_by_a_flag_or_a_word(day, column):
    sites = day(column).sites
    assert (of(sites, "demand"), of(sites, "pickup")) == ([400, 0, 500, 0], [0, 300, 0, 200])


@pytest.mark.parametrize("column", ["must visit|x|", "optional|no|yes", "是否必须|是|否"])
def test_a_required_site_has_no_prize(day, column):
    heading, yes, no = column.split("|")
    instance = day(f"prize|{heading} / 4|{yes} / 4|{no} / 4|{yes} / 4|{no}")
    assert of(instance.sites, "prize") == [None, 4, None, 4]


@pytest.mark.parametrize(
    ("sites", "vans"),
    [
        ("Gebiet / Nord / Süd / Nord / Süd", "Gebiet / Nord / Süd / Nord, Süd"),
        ("zone / N / S / N / S", "zone / N / S / N;S"),
        ("region / 1 / 2 / 1 / 2", "region / 1 / 2 / 1;2"),
        ("skills / ['n'] / ['s'] / ['n'] / ['s']", """skills / ["n"] / (s) / ['n' 's']"""),
        ("goods / Frozen / chilled / Frozen / chilled", "freezer|fridge / 1|0 / 0|1 / 1|1"),
    ],
)
def test_values_that_sites_and_vehicles_share(day, sites, vans):
    instance = day(sites, vans)
    able = [[set(s.skills) <= set(v.skills) for v in instance.fleet] for s in instance.sites[:2]]
    assert able == [[True, False, True], [False, True, True]]


def test_an_unknown_load_that_both_sides_count(day):
    cargo = day(orders=("id|x|y|no of totes", "a|1|1|3"), vehicles=("id|no of totes", "A|5")).cargo
    assert (cargo.demands.tolist(), cargo.capacities.tolist()) == ([[3]], [[5]])


def test_routes_that_only_some_vehicles_leave_open_are_refused(day):
    assert day(vans="ends at depot / no / no / no").rules.routes == "open"
    with pytest.raises(InputError, match="`routes` open holds for all"):
        day(vans="returns_to_depot / yes / no / no")


def test_loads_in_brackets(day):
    cargo = day(
        orders=("id|x|y|amount", "a|1|1|[4, 1]", "b|2|2|[3, 0]"),
        vehicles=("id|capacity", "A|[9, 2]"),
    ).cargo
    assert (cargo.demands.tolist(), cargo.capacities.tolist()) == ([[4, 3], [1, 0]], [[9], [2]])


@pytest.mark.parametrize(
    "rows",
    [
        ("driver|start x|start y|end x|end y|capacity", "Ann|0|0|9|9|900", "Bob|7|7|0|0|900"),
        ("vehicle id|start|end|capacity", "Ann|(0, 0)|(9, 9)|900", "Bob|(7, 7)|(0, 0)|900"),
    ],
)
def test_vehicles_start_and_end_where_they_say(day, rows):
    instance = day(vehicles=None, staff=rows)
    where = {depot.id: (depot.x, depot.y) for depot in instance.depots}
    assert [(v.id, v.vehicles, where[v.depot], where[v.end_depot]) for v in instance.fleet] == [
        ("Ann", 1, (0, 0), (9, 9)),
        ("Bob", 1, (7, 7), (0, 0)),
    ]
    assert len(where) == 3


def test_a_depot_repeated_for_each_type_among_the_sites(day):
    rows = (
        "id|type|x|y|demand|vehicle type|vehicles|capacity|parking",
        *("N|depot|0|0||van|2|5|4", "N|depot|0|0||lorry|1|9|4", "S|depot|0|9||van|3|5|3"),
        "a|site|1|1|4||||",
    )
    instance = day(orders=rows, depots=None, vehicles=None)
    assert of(instance.depots, "parking") == [4, 3]
    fleet = [(v.depot, v.vehicles, v.capacity) for v in instance.fleet]
    assert fleet == [("N", 2, 5), ("N", 1, 9), ("S", 3, 5)]
    with pytest.raises(InputError, match="The id N is also in"):
        day(orders=(*rows, rows[1]), depots=None, vehicles=None)


CUSTOMERS = "id|x|y", "1|1|1", "2|2|2", "3|3|3"
BY_CUSTOMER = "id|customer id|qty", "1|3|7", "2|1|8", "3|3|9"


def test_orders_are_joined_to_their_customers_though_both_count_from_1(day):
    instance = day(orders=BY_CUSTOMER, customers=CUSTOMERS)
    assert [(site.x, site.demand) for site in instance.sites] == [(1, 8), (3, 7), (3, 9)]


def test_a_fault_in_a_joined_table_is_named_there(day):
    with pytest.raises(InputError, match=r"^orders.csv, row 3, column qty: 'x' is not"):
        day(orders=(*BY_CUSTOMER[:2], "2|1|x"), customers=CUSTOMERS)
    with pytest.raises(InputError, match=r"row 5, column customer id: customers has no id '9'"):
        day(orders=(*BY_CUSTOMER, "4|9|1"), customers=CUSTOMERS)


def test_vehicles_are_joined_to_their_types(day):
    types = "type|capacity|fixed cost", "van|900|10", "lorry|3000|50", "bus|5000|70"
    instance = day(vehicles=("plate|type", "K1|van", "K2|lorry", "K3|van"), vehicle_types=types)
    fleet = {v.id: v.capacity for v in instance.fleet if v.vehicles}
    assert fleet == {"K1": 900, "K2": 3000, "K3": 900}


def test_sheets_are_joined(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y"], [0, 0, 0], [1, 3, 4], [2, 5, 5]):
        book.active.append(row)
    needs = book.create_sheet("Needs")
    for row in (["id", "demand"], [2, 6], [1, 5]):
        needs.append(row)
    book.save(tmp_path / "day.xlsx")
    instance = read(tmp_path / "day.xlsx", capacity=9)
    assert (of(instance.depots, "id"), of(instance.sites, "demand")) == (["0"], [5, 6])


def test_a_written_config_reads_the_same_and_can_be_corrected(day, gafwa):
    before = day(
        "kiekis|notes / 3|hi / 2| / 3| / 1|",
        "weight|amount / 1500|2 / 2500|1 / 1500|1",
        vehicles=("id", "A", "B", "C"),
        orders=[r.replace(" (kg)", "") for r in ORDERS],
    )
    assert gafwa("inspect orders.csv depots.csv vehicles.csv --speed 2 -o day.toml").status == 0
    text = Path("day.toml").read_text()
    options = {k: v for k, v in tomllib.loads(text).items() if k != "format"}
    assert (
        read("orders.csv", **options, strict=True).fingerprint
        == before.changed(speed=2).fingerprint
    )
    corrected = text.replace('"kiekis",', "").replace(
        "\ncolumn = [", '\ncolumn = ["kiekis=service",'
    )
    Path("day.toml").write_text(corrected)
    assert "Total service: 9." in gafwa("inspect orders.csv --config day.toml --strict").out
    assert gafwa("inspect orders.csv --config day.toml -o day.toml").status == 2
    assert Path("day.toml").read_text() == corrected


def test_a_warm_start_for_another_instance_is_still_refused():
    with pytest.raises(InputError, match="names depot Elsewhere"):
        solve("demo", warm_start=[Route("Elsewhere", ["M1"], "Elsewhere")])


def test_float32_loads_that_fill_a_vehicle_fit():
    third = np.float32(10 / 30)
    listed = Instance([Depot("D1", 0, 0, capacity=1)], [Site(k, k, 1, third) for k in (1, 2, 3)])
    arrays = Instance.from_arrays([(0, 0)], [(1, 1)] * 3, demand=np.full(3, third), capacity=1)
    for instance in (listed, arrays):
        assert score(instance, [["1", "2", "3"]]).feasible


def test_too_many_sites_for_a_list_of_legs(day):
    Path("legs.csv").write_text("from,to,km\nYard,1,3\n")
    orders = ["id|demand", *(f"{k}|1" for k in range(20_001))]
    with pytest.raises(InputError, match="20,001 sites, and with a matrix the limit is 20,000"):
        day(orders=orders, options={"distances": "legs.csv"})


def test_a_plan_to_stdout(gafwa):
    ran = gafwa("solve demo --generations 1 -o -")
    assert (json.loads(ran.out)["routes"] != [], Path("-").exists()) == (True, False)
    assert "Cost " in ran.err


@pytest.mark.parametrize(("one", "cost"), [("1", 2), ("1.00000", 8**0.5)])
def test_vrplib_coordinates_with_decimals_give_exact_legs(tmp_path, one, cost):
    (tmp_path / "a.vrp").write_text(
        "TYPE: CVRP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 5\nNODE_COORD_SECTION\n"
        f"1 0 0\n2 {one} {one}\nDEMAND_SECTION\n1 0\n2 1\nDEPOT_SECTION\n1\n-1\nEOF\n"
    )
    instance = read(tmp_path / "a.vrp")
    assert score(instance, [instance.site_ids]).cost.total == pytest.approx(cost)


def test_a_route_is_cut_at_the_antimeridian(tmp_path):
    instance = Instance([Depot("W", 179, 10)], [Site("a", -179, 20)], geographic=True)
    write_plan(score(instance, [["a"]]), tmp_path / "a.geojson")
    assert json.loads((tmp_path / "a.geojson").read_text())["features"][1]["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [
            [[179, 10], [180, 15]],
            [[-180, 15], [-179, 20], [-180, 15]],
            [[180, 15], [179, 10]],
        ],
    }
