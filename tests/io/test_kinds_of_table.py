"""Other headings, languages, units and spellings, for each kind of trouble that a table has."""

import datetime
import logging
import re
import shlex

import openpyxl
import pytest

from gpu_gafwa import InputError, read


@pytest.fixture
def load(tmp_path, caplog):
    """A depot and its sites, from the headings and rows that follow id, type, x and y, under the
    paper's rules.
    """
    caplog.set_level(logging.INFO)

    def write_and_read(headings, *rows, whole=False, **options):
        places = [
            "id|type|x|y|",
            "W|depot|0|0|",
            *(f"s{k}|site|{k}|{k % 3}|" for k in range(1, 30)),
        ]
        lines = [("" if whole else a) + b for a, b in zip(places, (headings, *rows), strict=False)]
        (tmp_path / "day.csv").write_text("\n".join(lines).replace("|", "\t") + "\n", "utf-8")
        return read(tmp_path / "day.csv", **{"model": "paper"} | options)

    return write_and_read


def remedy(message):
    """The options that a message ends with, as keywords."""
    words = shlex.split(re.findall(r"(?:give|with) (`[^,]*?)\.$", message, re.MULTILINE)[-1])
    options = {}
    for name, value in zip(words[::2], words[1::2], strict=True):
        options.setdefault(name.strip("`"), []).append(value)
    return {name: values if len(values) > 1 else values[0] for name, values in options.items()}


def windows(instance):
    return [(site.earliest, site.latest) for site in instance.sites]


@pytest.mark.parametrize(
    ("headings", "capacity", "demand", "ratio"),
    [
        ("Nutzlast [t]|Gewicht [kg]", "1,2", "300", 4),
        ("capacity_kg|weight_t", "1200", "0.3", 4),
        ("capacityKg|demandTonnes", "1200", "0.3", 4),
        ("Capacité en kg|Poids (g)", "2", "500", 4),
        ("capacity (m³)|demand (l)", "2", "500", 4),
        ("capacity|demand", "1.2 t", "300kg", 4),
        ("capacity (kg)|load (lbs)", "453.59237", "250", 4),
        ("max pallets|pallets", "8", "2", 4),
        ("max kg|kg", "8", "2", 4),
        ("载重（吨）|需求量（千克）", "2", "500", 4),
        ("Грузоподъемность, т|Вес, кг", "2", "500", 4),
        ("Truck capacity (per vehicle)|Order quantity", "8", "2", 4),
        ("capacity|demand", "1 200 kg", "300 kg", 4),
    ],
)
def test_loads(load, caplog, headings, capacity, demand, ratio):
    instance = load(headings, f"{capacity}|", f"|{demand}")
    assert instance.depots[0].capacity / instance.sites[0].demand == pytest.approx(ratio)
    assert not caplog.text


@pytest.mark.parametrize(
    "headings", ["capacity (m3)|demand (kg)", "max pallets|weight", "capacity (kg)|boxes"]
)
def test_loads_that_cannot_be_compared(load, headings):
    with pytest.raises(InputError, match="cannot be compared"):
        load(headings, "8|", "|2")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(
            ("service", cell)
            for cell in ("90 min", "1.5 h", "1h30", "1 h 30 min", "PT1H30M", "5400s", "1:30", "90m")
        ),
        ("service_time_sec", "5400"),
        ("serviceSeconds", "5400"),
        ("Standzeit (Std.)", "1,5"),
        ("Durée [h]", "1.5"),
        ("Tiempo de servicio (minutos)", "90"),
        ("service in hours", "1.5"),
    ],
)
def test_durations(load, heading, cell):
    assert load(f"{heading}|latest", "|", f"{cell}|9:00").sites[0].service == 90


def test_a_table_that_is_all_in_seconds_stays_so(load, caplog):
    site = load("service (s)|earliest|latest", "||", "600|30600|32400").sites[0]
    assert (site.service, site.latest, caplog.text) == (600, 32400, "")


@pytest.mark.parametrize(
    "cell",
    [
        *("08:30-14:00", "8:30 – 14:00", "8.30-14.00", "0830-1400", "8h30 à 14h", "8:30am to 2pm"),
        *("8:30-2 PM", "8.30 - 14 Uhr", "[08:30, 14:00]", "von 8:30 bis 14:00", "8:30~14:00"),
        *("2026-03-04 08:30 - 14:00", "2026-03-04T08:30:00Z/2026-03-04T14:00:00Z", "8:30/14:00"),
    ],
)
@pytest.mark.parametrize("heading", ["Delivery window", "Zeitfenster"])
def test_a_window_in_one_cell(load, heading, cell):
    assert windows(load(heading, "", cell)) == [(510, 840)]


def test_windows_by_the_hour_and_with_one_end(load):
    endless = float("inf")
    assert windows(load("slot", "", "8-12", "13-17")) == [(480, 720), (780, 1020)]
    assert windows(load("slot", "", "before 10:00", "after 2 pm", "any")) == [
        (0, 600),
        (840, endless),
        (0, endless),
    ]
    assert load("slot", "", "8-10; 14-16").sites[0].windows == ((480, 600), (840, 960))


@pytest.mark.parametrize(
    "rows",
    [
        ("2230|2330", "2330|0030", "0100|0200"),
        ("10:30 PM|11:30 PM", "11:30 PM|12:30 AM", "1 AM|2 AM"),
        ("22:30|23:30", "23:30|00:30+1", "01:00 (+1)|02:00 (+1)"),
        *(
            tuple(
                r.replace("A", a).replace("B", b)
                for r in ("A22:30|A23:30", "A23:30|B00:30", "B01:00|B02:00")
            )
            for a, b in (
                ("04.03.2026 ", "05.03.2026 "),
                ("04/03/2026 ", "05/03/2026 "),
                ("3/4/26 ", "3/5/26 "),
                ("2026-12-31T", "2027-01-01T"),
                ("4 Mar 2026 ", "5 Mar 2026 "),
                ("Wed, 2026/03/04 ", "Thu, 2026/03/05 "),
            )
        ),
        (
            "2026-03-04T22:30+01:00|2026-03-04T22:30Z",
            "2026-03-04T23:30+01:00|2026-03-04T23:30Z",
            "2026-03-05T00:00Z|2026-03-05T01:00Z",
        ),
    ],
)
def test_a_night(load, rows):
    assert windows(load("from|to", "|", *rows)) == [(1350, 1410), (1410, 1470), (1500, 1560)]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (("|", "830|870", "900|945"), [(830, 870), (900, 945)]),
        (("|", "600|720", "840|900"), [(600, 720), (840, 900)]),
        (("|", "100|200", "300|1000"), [(100, 200), (300, 1000)]),
        (("|", "8.5|9.75", "10|12"), [(8.5, 9.75), (10, 12)]),
        (("13:00|", "10:00|12:00", "14:00|15:00"), [(600, 720), (840, 900)]),
        (("6:00|", "7:00|9:00", "22:00|2:00"), [(420, 540), (1320, 1560)]),
        (("|", "4:00|6:00", "18:00|20:00"), [(240, 360), (1080, 1200)]),
    ],
)
def test_windows_that_only_look_odd(load, caplog, rows, expected):
    assert (windows(load("from|to", *rows)), caplog.text) == (expected, "")


@pytest.mark.parametrize(
    ("headings", "rows", "window", "service"),
    [
        ("from|to|service", ("||", "800|1200|5", "1300|1700|5"), (480, 720), 5),
        ("from|to|service", ("||", "8|12|15", "13|17|15"), (480, 720), 15),
        ("from|to|service", ("||", "8:00|9:00|600"), (480, 540), 10),
        ("from|to|service", ("||", "8:00|9:00|0.25"), (480, 540), 15),
        ("from|to|service (s)", ("||", "100|200|10"), (100, 200), 10),
    ],
)
def test_the_other_reading_is_one_flag_away(load, caplog, headings, rows, window, service):
    with pytest.raises(InputError) as refusal:
        load(headings, *rows)
    options = remedy(str(refusal.value))
    caplog.clear()
    site = load(headings, *rows, **options).sites[0]
    assert ((site.earliest, site.latest), site.service, caplog.text) == (window, service, "")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("nearest depot", ("", "", "W", "E")),
        ("Lager", ("", "", "W", "Z")),
        ("ships from", ("", "", "W", "E")),
        ("Priorité", ("", "", "1", "2")),
        ("Liefertag", ("", "", "Mo", "Di")),
        ("Delivery date", ("", "", "2026-03-04", "2026-03-05")),
        ("wann", ("", "", "Montag", "Freitag")),
        ("Fahrzeug", ("", "", "LKW 1", "")),
        ("needs tail lift", ("", "", "yes", "no")),
        ("Chilled", ("", "", "x", "")),
        ("maxHeight", ("5", "5", "", "")),
        ("Pause (min)", ("30", "30", "", "")),
        ("end depot", ("E", "Z", "", "")),
        ("Mittagsruhe", ("", "", "12:00-13:00", "")),
        ("visit after", ("", "", "", "a")),
    ],
)
def test_a_rule_that_we_lack_is_refused_until_it_is_ignored(load, heading, cells):
    places = ("W|depot|0|0", "E|depot|9|0", "a|site|1|1", "b|site|2|2")
    rows = [f"id|type|x|y|{heading}", *map("|".join, zip(places, cells, strict=True))]
    with pytest.raises(InputError, match=re.escape(heading)) as refusal:
        load(*rows, whole=True)
    assert len(load(*rows, whole=True, **remedy(str(refusal.value))).sites) == 2


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Driver notes", ("", "ring twice", "")),
        ("Phone", ("", "030 1234", "030 5678")),
        ("Delivery date", ("", "2026-03-04", "2026-03-04")),
        ("Order date", ("", "2026-03-01", "2026-03-02")),
        ("priority", ("", "normal", "normal")),
        ("depot", ("", "W", "W")),
        ("chilled", ("", "no", "no")),
        ("PLZ", ("10115", "10117", "10119")),
    ],
)
def test_a_column_that_asks_for_nothing_is_carried(load, caplog, heading, cells):
    assert load(heading, *cells).details[heading]["s1"] == cells[1]
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("GPS", ("52.5,13.4", "52.6,-13.5")),
        ("location", ("(52.50, 13.40)", "(52.6, -13.5)")),
        ("geometry", ("POINT (13.4 52.5)", "POINT (-13.5 52.6)")),
        ("lon/lat", ("13.4 52.5", "-13.5 52.6")),
        ("Koordinaten", ("52,50; 13,40", "52,60; -13,50")),
        ("position", ("52°30'N 13°24'E", "52°36'00\"N 13°30'W")),
        ("Breite|Länge", ("52,5|13,4", "52,6|-13,5")),
        ("lat|lon", ("52.5 N|13.4 E", "52.6° N|13.5° W")),
        ("Customer Latitude|Customer Longitude", ("52.5|13.4", "52.6|-13.5")),
    ],
)
def test_positions(load, heading, cells):
    instance = load(f"id|type|{heading}", f"W|depot|{cells[0]}", f"a|site|{cells[1]}", whole=True)
    assert instance.geographic
    assert instance.positions.T.ravel().tolist() == pytest.approx([13.4, 52.5, -13.5, 52.6])


def test_a_far_site_and_a_small_plane_are_no_doubt(load, caplog):
    rows = "W|depot|52.52|13.40", "a|site|52.56|13.45", "b|site|52.48|13.49", "c|site|48.14|11.58"
    load("id|type|lat|lon", *rows, whole=True)
    load(
        "id|type|x|y", "W|depot|0.512|0.498", "a|site|0.123|0.871", "b|site|0.934|0.215", whole=True
    )
    assert not caplog.text


@pytest.mark.parametrize(
    ("rows", "depots"),
    [
        (("name|x|y|demand", "a|1|1|2", "Main warehouse|0|0|0", "b|2|2|0"), ["Main warehouse"]),
        (("id|x|y|demand|vehicles", "W|0|0||2", "a|1|1|2|-", "b|2|2|3|n/a"), ["W"]),
        (("id|x|y|demand|capacity", "W|0|0|0|9", "a|1|1|2|0.0", "b|2|2|0|0"), ["W"]),
        (("id|x|y|demand|vehicles", "W|0|0||2", "E|5|0||0", "a|1|1|2|"), ["W", "E"]),
        (("id|type|x|y|capacity", "W|Lager|0|0|9", "a|Kunde|1|1|9", "b|Kunde|2|2|9"), ["W"]),
        (
            ("Depots", "id|x|y|vehicles", "W|0|0|2", "", "Customers", "id|x|y|demand", "a|1|1|2"),
            ["W"],
        ),
    ],
)
def test_which_rows_are_depots(load, rows, depots):
    assert [depot.id for depot in load(*rows, whole=True).depots] == depots


def test_two_orders_for_one_customer(load):
    instance = load(
        "customer|type|x|y|qty", "W|depot|0|0|", "a|site|1|1|2", "a|site|1|1|3", whole=True
    )
    assert [(site.id, site.demand) for site in instance.sites] == [("a", 2), ("a (2)", 3)]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ORDERS = [["Nr", "x", "y", "Menge (kg)"], [1, 3, 4, 500], [2, 6, 8, 700]]
DEPOTS = [["Nr", "Name", "x", "y"], [1, "Nord", 0, 0], [2, "Süd", 0, 9]]
VANS = [
    ["Kennzeichen", "Lager", "Nutzlast (t)", "Anzahl", "von"],
    ["B-1", "Nord", 1.2, 3, datetime.time(6)],
]


def test_sheets_of_orders_depots_and_vehicles(tmp_path):
    instance = read(workbook(tmp_path / "a.xlsx", Aufträge=ORDERS, Lager=DEPOTS, Fahrzeuge=VANS))
    [van] = instance.fleet
    assert (van.depot, van.vehicles, van.capacity, van.opens) == ("Depot 1", 3, 1200, 360)


def test_the_depot_is_never_guessed_from_its_zeros(load):
    rows = "no|x|y|demand", "1|1|1|2", "2|2|2|3", "3|0|0|0"
    with pytest.raises(InputError, match="No row is marked or named as a depot") as refusal:
        load(*rows, whole=True)
    assert load(*rows, whole=True, **remedy(str(refusal.value))).depots[0].id == "3"


def test_a_day_is_chosen_and_its_depots_come_with_it(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Monday=ORDERS, Tuesday=ORDERS[:2], Depots=DEPOTS)
    with pytest.raises(InputError, match="each hold a table of sites") as refusal:
        read(path)
    assert len(read(path, capacity=900, **remedy(str(refusal.value))).places) == 4


def test_unlike_vehicles_are_types(tmp_path):
    vans = [*VANS, ["B-2", "Nord", 3.5, 1, datetime.time(6)]]
    instance = read(workbook(tmp_path / "a.xlsx", Orders=ORDERS, Depots=DEPOTS, Fleet=vans))
    assert [vehicle.capacity for vehicle in instance.fleet] == [1200, 3500]


WHOLE = [[0, 10, 20], [10, 0, 15], [20, 15, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "0 10 20\n10 0 15\n20 15 0\n",
        "0\n10,0\n20,15,0\n",
        "0,10,20\n0,15\n0\n",
        "W,s1,s2\n0,10,20\n10,0,15\n20,15,0\n",
        "W,s1,s2\nW,0,10,20\ns1,10,0,15\ns2,20,15,0\n",
        ",W,s1,s2\nW,0\ns1,10,0\ns2,20,15,0\n",
        ",W,s1,s2\nW,0,10,20\ns1,0,0,15\ns2,0,0,0\n",
        ",old,s2,s1,W\nold,0,1,1,1\nW,1,20,10,0\ns1,1,15,0,10\ns2,1,0,15,20\n",
        ",W,s1,s2\nW,-,10 km,20 km\ns1,10 km,-,15000 m\ns2,20 km,15 km,-\n",
        "Von;Nach;Entfernung (m)\nW;s1;10000\nW;s2;20000\ns1;s2;15000\n",
        "origin_id,destination_id,cost\nW,s1,10\ns2,W,20\ns1,s2,15\nW,gone,3\n",
        "[[0, 10, 20], [10, 0, 15], [20, 15, 0]]",
    ],
)
def test_forms_of_a_matrix(load, tmp_path, text):
    (tmp_path / "roads").write_text(text)
    assert load("demand", "", "1", "1", distances=tmp_path / "roads").distances.tolist() == WHOLE


@pytest.mark.parametrize("token", ["999", "99999", "1e6", "65535", "-1", "n/a", "x", "123456789"])
def test_ways_to_write_no_road(load, tmp_path, token):
    roads = tmp_path / "roads"
    roads.write_text(f",W,s1,s2\nW,0,10,{token}\ns1,10,0,15\ns2,20,15,0\n")
    assert load("demand", "", "1", "1", distances=roads).distances[0, 2] == float("inf")


def test_a_long_road_is_a_road(load, tmp_path):
    roads = tmp_path / "roads"
    for leg, options in ((870, {}), (999, {"no_road": float("inf")})):
        roads.write_text(f",W,s1,s2\nW,0,10,{leg}\ns1,10,0,15\ns2,20,15,0\n")
        assert load("demand", "", "1", "1", distances=roads, **options).distances[0, 2] == leg


def test_an_unlabelled_matrix_follows_the_rows_wherever_the_depot_is(load, tmp_path):
    (tmp_path / "roads").write_text("0,15,10\n15,0,20\n10,20,0\n")
    rows = "id|type", "a|site", "b|site", "W|depot"
    assert load(*rows, whole=True, distances=tmp_path / "roads").distances.tolist() == WHOLE


def test_dates_that_lost_their_format(load):
    assert windows(load("from|to", "|", "0.3541666667|0.375")) == [pytest.approx((510, 540))]
    assert windows(load("from|to", "|", "46085.9375|46086.0208333333")) == [(1350, 1470)]
    assert windows(load("from|to", "|", "1772663400|1772670600", unit="windows=unix")) == [
        (1350, 1470)
    ]


def test_units_in_a_row_of_their_own(load):
    rows = "id|x|y|demand|capacity", "|km|km|[kg]|[t]", "W|0|0||2", "a|1|1|500|"
    assert load(*rows, whole=True).depots[0].capacity == 2000


def test_a_misspelt_leg_is_not_taken_for_a_missing_road(load, tmp_path):
    (tmp_path / "roads").write_text("from,to,km\nW,s1,1\nW,s2,2\ns1.,s2,3\n")
    with pytest.raises(InputError, match=r"'s1\.' is no id"):
        load("demand", "", "1", "1", distances=tmp_path / "roads")


def test_a_speed_by_the_hour_on_a_plane(load):
    rows = "from|to", "|", "8:00|9:00", "9:00|10:00"
    with pytest.raises(InputError, match="2,700 km/h") as refusal:
        load(*rows, speed=45)
    assert load(*rows, **remedy(str(refusal.value))).rules.speed == 0.75


def test_a_chosen_sheet_with_its_own_depot_takes_no_others(tmp_path):
    day = [["id", "type", "x", "y"], ["W", "depot", 0, 0], ["a", "site", 1, 1]]
    assert len(read(workbook(tmp_path / "a.xlsx", Day=day, Depots=DEPOTS), sheet="Day").depots) == 1
