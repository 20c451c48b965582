"""A depot's stock, in the scorer, the search and the files."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from gpu_gafwa import Depot, InputError, Instance, Route, Rules, Site, read, score, solve
from gpu_gafwa.io import instance_json
from tests.cases import tune_regions
from tests.running_costs import compared_costs

CPU = {"backend": "cpu", "threads": 1}


def street(west=25, east=None, **limits):
    """Three orders of 10 lie near W, and E is at 100."""
    usual = {"fixed_cost": 0, "distance_cost": 1, **limits}
    depots = [Depot("W", 0, 0, stock=west, **usual), Depot("E", 100, 0, stock=east, **usual)]
    sites = [Site(name, x, 0, 10) for name, x in zip("abc", (10, 20, 30), strict=True)]
    return Instance(depots, sites, Rules("hard", "closed"))


def issued(result):
    return [depot["issued"] for depot in result.to_dict()["depots"]]


def test_a_depot_that_runs_short_leaves_its_farthest_site_to_another():
    """W serves a and b for 40, and E serves c for 140."""
    result = solve(street(), **CPU)
    assert (result.feasible, result.cost.total, issued(result)) == (True, 180, [20, 10])


def test_the_scorer_counts_a_reload_against_the_depot_where_it_is():
    instance = street(15, 15, reloads=1).changed(routes="semi-open")
    [violation] = score(instance, [Route("W", "abc", "W", reloads=[(1, "E")])]).violations
    assert violation.message == "Depot E issues 20, 5 over its stock of 15."


def test_a_vehicle_fetches_from_another_depot_what_its_own_lacks():
    instance = street(reloads=1, vehicles=1).changed(routes="semi-open")
    instance = replace(
        instance, depots=[instance.depots[0], replace(instance.depots[1], vehicles=0)]
    )
    [route] = (result := solve(instance, **CPU)).routes
    assert (result.feasible, [reload.depot for reload in route.reloads]) == (True, ["E"])


def test_a_kind_that_no_vehicle_limits_can_run_short():
    sites = [replace(site, demand={"kg": 10, "tyres": 4}) for site in street().sites]
    result = solve(replace(street(None), sites=sites, depots=street({"tyres": 8}).depots), **CPU)
    assert (result.cost.total, issued(result)[0]) == (180, {"kg": 20, "tyres": 8})


def test_too_little_in_all_is_proved():
    [proof] = solve(street(10, 15), generations=1, **CPU).run.obstacles
    assert proof.startswith("The sites need 30 in all, and the depots have 25 in stock")


def test_the_papers_algorithms_refuse_it_by_name():
    with pytest.raises(InputError, match="cannot keep to the depots' `stock`"):
        solve(street(), algorithm="hybrid", **CPU)


def tight(sites):
    """The stocks are equal and 3% over the demand, though most sites lie near the first depot."""
    rng = np.random.default_rng(1)
    places, demand = rng.random((sites, 2)) ** 2 * 100, rng.integers(1, 10, sites)
    depots, stock = [(10, 10), (80, 20), (30, 80)], np.ceil(demand.sum() * 1.03 / 3)
    return Instance.from_arrays(depots, places, demand=demand, capacity=50, stock=stock)


@pytest.mark.parametrize("crew", [1, 12])
def test_no_crew_spends_it_twice(crew):
    assert compared_costs(tight(70), crew) >= 3


def test_regions_share_it(monkeypatch):
    whole = solve(tight(240), evaluations=60_000, **CPU)
    tune_regions(monkeypatch, above=100, size=60)
    result = solve(tight(240), evaluations=60_000, **CPU)
    assert result.run.settings["population"] == 1 and result.feasible and whole.feasible
    assert result.history[-1].cost == pytest.approx(result.cost.total, rel=1e-4)
    assert result.cost.total < 1.05 * whole.cost.total


def test_what_is_left_and_what_was_received_is_carried_over():
    """W issues 20 of its 25, and gets 7 back. On the next day its 12 are enough for a alone."""
    first, *others = street().sites
    instance = replace(street(), sites=[replace(first, pickup=7), *others])
    monday = solve(instance, **CPU)
    tuesday = solve(instance, after=monday.to_dict(), **CPU)
    wednesday = solve(instance, after=tuesday, **CPU)
    assert [day.instance.depots[0].stock for day in (tuesday, wednesday)] == [12, 9]
    assert issued(tuesday) == [10, 20]


def test_a_stock_that_is_listed_anew_stands(caplog):
    assert solve(street(40), after=solve(street(), **CPU), **CPU).instance.depots[0].stock == 40
    assert "The stock of W is listed anew" in caplog.text


def test_goods_that_left_before_now_are_gone_from_the_stock():
    """W's van has taken 20 of its 25, so the new 10 must come from E."""
    morning = solve(replace(street(), sites=street().sites[:2]), **CPU)
    noon = solve(street(), warm_start=morning, now=5, **CPU)
    assert (noon.feasible, issued(noon)) == (True, [20, 10])


ORDERS = "id,x,y,weight (kg),pallets\na,10,0,600,1\nb,20,0,600,2\n"


@pytest.mark.parametrize(
    ("limits", "stock", "cells", "expected"),
    [
        ("max weight (kg)", "stock", "700", [700]),
        ("max weight (kg)", "Inventory (t)", "0.7", [700]),
        ("max weight (kg)", "pallets in stock", "2", [np.inf, 2]),
        ("max weight (kg),max pallets", "stock (kg),stock pallets", "700,0", [700, 0]),
    ],
)
def test_tables_and_json_have_it(gafwa, limits, stock, cells, expected):
    Path("orders.csv").write_text(ORDERS)
    most = ",".join(["1000"] * len(limits.split(",")))
    Path("depots.csv").write_text(f"id,x,y,{limits},{stock}\nW,0,0,{most},{cells}\nE,9,9,{most}\n")
    unused = {} if "pallets" in stock else {"ignore_column": "pallets"}
    with pytest.raises(InputError, match="empty beside filled cells"):
        read("orders.csv", depots="depots.csv", **unused)
    instance = read("orders.csv", depots="depots.csv", allow_empty=True, **unused)
    assert instance.cargo.stocks.T.tolist() == [expected, [np.inf] * len(expected)]
    Path("again.json").write_text(instance_json.as_text(instance))
    assert read("again.json").fingerprint == instance.fingerprint


def test_a_stock_must_say_its_kind_where_there_are_several(gafwa):
    Path("orders.csv").write_text(ORDERS)
    Path("depots.csv").write_text("id,x,y,max weight (kg),max pallets,stock\nW,0,0,900,9,5\n")
    assert "does not say which of weight, pallets" in gafwa("solve orders.csv depots.csv").err


def test_every_output_totals_it(gafwa):
    Path("street.json").write_text(instance_json.as_text(street()))
    ran = gafwa("solve street.json -o a.json -o a.html -o a.xlsx")
    assert "Issued: W 20 of 25, E 10" in ran.out and "Issued: W 20" in gafwa("check a.json").out
    west = {"id": "W", "issued": 20, "received": 0, "stock": 25, "left": 5}
    assert json.loads(Path("a.json").read_text())["depots"][0] == west
    assert "<td>W</td><td>25</td><td>20</td><td>5</td>" in Path("a.html").read_text()
    rows = CalamineWorkbook.from_path("a.xlsx").get_sheet_by_name("Depots").to_python()
    assert rows[:2] == [["depot", "stock", "issued", "left"], ["W", 25, 20, 5]]
    assert gafwa("solve street.json --after a.json -o b.json").status == 0
    assert "Issued: W 0 of 5, E 30" in gafwa("check b.json").out
    assert "Only a JSON plan" in gafwa("solve street.json --after a.xlsx").err
