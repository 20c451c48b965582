"""`now` and `after`: planning the rest of a day, and the day after."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import Depot, InputError, Instance, Route, Rules, Site, VehicleType, score, solve
from tests.cases import MODES, ROOT, random_instance, with_day, with_fleet, with_trips, workshop

CPU = {"backend": "cpu", "threads": 1}


def street(*more, **van):
    """Three orders along a street, each with 10 minutes of service."""
    sites = [Site(name, x, 0, 1, 10) for name, x in zip("abc", (10, 20, 30), strict=True)]
    kind = VehicleType("van", **{"vehicles": 1, "fixed_cost": 5, "distance_cost": 1} | van)
    return Instance(
        [Depot("W", 0, 0)], [*sites, *more], Rules("hard", "closed"), vehicle_types=[kind]
    )


MORNING = [["a", "b", "c"]]
"""It serves a from 10 to 20, b from 30 to 40 and c from 50 to 60, and is home at 90."""


def calls(result):
    return [" ".join(call.id for call in route.calls()) for route in result.routes]


@pytest.mark.parametrize(("now", "fixed"), [(0, 0), (5, 1), (15, 1), (25, 2), (45, 3), (200, 3)])
def test_begun_stops_are_fixed_and_so_is_the_one_that_is_driven_to(now, fixed):
    past = solve(street(), warm_start=MORNING, now=now, **CPU).instance.past
    assert sum(len(begun.stops) for begun in past.begun) == fixed


def test_a_new_pickup_joins_a_route_that_is_under_way_but_only_ahead_of_it():
    """The best place would be before a, so it waits for the way home."""
    result = solve(street(Site("new", 5, 0, pickup=1)), warm_start=MORNING, now=15, **CPU)
    assert (calls(result)[0][0], calls(result)[0][-3:], result.cost.total) == ("a", "new", 65)


@pytest.mark.parametrize(
    ("van", "now", "routes", "start"),
    [
        ({"vehicles": 2}, 45, ["a b c", "new"], 45 + 15),
        ({"reloads": 1, "reload_time": 7}, 45, ["a b c W new"], 90 + 7 + 15),
        ({"reloads": 1, "reload_time": 7}, 200, ["a b c W new"], 200 + 15),
    ],
)
def test_a_new_delivery_needs_a_vehicle_at_a_depot_or_a_reload(van, now, routes, start):
    result = solve(street(Site("new", 15, 0, 1), **van), warm_start=MORNING, now=now, **CPU)
    assert (result.feasible, calls(result), result.routes[-1].stops[-1].start) == (
        True,
        routes,
        start,
    )


@pytest.mark.parametrize("load", [{"demand": 1}, {"pickup": 1}])
def test_a_van_that_is_back_at_its_depot_cannot_leave_again_before_now(load):
    """It has been home since 90, and could have been at the new site by 112."""
    instance = street(Site("new", 15, 0, latest=210, prize=900, **load), reloads=1, reload_time=7)
    early, late = (solve(instance, warm_start=MORNING, now=now, **CPU) for now in (195, 196))
    assert (early.feasible, early.left_out, late.feasible, late.left_out) == (
        True,
        (),
        True,
        ("new",),
    )


def test_a_van_at_its_depot_keeps_no_other_from_a_pickup_on_its_way():
    far = [Site("far", 0, 100, 1, 10), Site("new", 0, 90, pickup=1)]
    morning = [*MORNING, ["far"]]
    result = solve(street(*far, vehicles=2, reloads=1), warm_start=morning, now=95, **CPU)
    assert (calls(result), result.history[-1].feasible) == (["a b c", "far new"], True)


def test_an_open_route_that_has_ended_is_not_paid_until_now_unless_it_goes_on():
    van = {"duration_cost": 1, "max_duration": 150}
    instance = street(Site("new", 40, 0, prize=900), **van).changed(routes="open")
    for now, cost in [(100, 5 + 40 + 110), (200, 5 + 30 + 60 + 900)]:
        result = solve(instance, warm_start=MORNING, now=now, **CPU)
        assert (result.feasible, result.history[-1].feasible) == (True, True)
        assert result.cost.total == cost == pytest.approx(result.history[-1].cost, rel=1e-4)


def test_with_neither_there_is_no_plan():
    result = solve(street(Site("new", 15, 0, 1)), warm_start=MORNING, now=15, **CPU)
    assert not result.feasible


def test_goods_aboard_stay_with_their_vehicle_but_may_move_in_its_route():
    """Now c is urgent. The van, which has it aboard, must pass b by, and no other can bring it."""
    instance = street(vehicles=2)
    urgent = replace(instance, sites=[*instance.sites[:2], replace(instance.sites[2], latest=45)])
    result = solve(urgent, warm_start=score(instance, MORNING), now=15, **CPU)
    assert (result.feasible, calls(result)) == (True, ["a c b"])
    assert result.to_dict()["changes"] == ["Route 1 changes its order."]


@pytest.mark.parametrize(
    ("routes", "fault"),
    [
        ([["b", "a", "c", "new"]], "has begun with a, and no route does"),
        ([["a", "b", "c", "new"]], "has left its depot without the goods for new"),
        ([["a", "b"], ["c", "new"]], "ends a trip with the goods for c still aboard"),
    ],
)
def test_the_scorer_guards_the_past(routes, fault):
    noon = solve(street(Site("new", 15, 0, 1), vehicles=2), warm_start=MORNING, now=15, **CPU)
    assert [
        fault in violation.message for violation in score(noon.instance, routes).violations
    ] == [True]


@pytest.mark.parametrize("by_matrix", [False, True])
@pytest.mark.parametrize("now", [15, 25, 45])
def test_the_past_stays_whole_when_a_finished_order_is_deleted(by_matrix, now):
    def without(*ids):
        instance = replace(street(), sites=[site for site in street().sites if site.id not in ids])
        xs = np.array([place.x for place in instance.places])
        return replace(instance, distances=abs(xs - xs[:, None]) if by_matrix else None)

    morning = score(without(), MORNING)
    noon = solve(without("a"), warm_start=morning, now=now, **CPU)
    assert (noon.feasible, noon.routes, noon.cost) == (True, morning.routes, morning.cost)


def starts(result):
    return {stop.id: stop.start for route in result.routes for stop in route.stops}


@pytest.mark.parametrize(
    ("now", "delay", "expected"),
    [
        (35, 12, {"a": 10, "b": 42, "c": 62}),  # It is still on its way to b.
        (45, 10, {"a": 10, "b": 30, "c": 60}),  # It is still at b.
        (35, -10, {"a": 10, "b": 30, "c": 40}),  # It is already on its way to c.
        (5, 30, {"a": 40, "b": 60, "c": 80}),  # It has not left.
    ],
)
def test_a_delay_moves_a_vehicles_clock(now, delay, expected):
    sites = [replace(site, latest=site.x * 2 + 25) for site in street().sites]
    instance = replace(street(), sites=sites)
    result = solve(instance, warm_start=MORNING, now=now, delay={"van": delay}, **CPU)
    assert (result.feasible, starts(result)) == (True, expected)
    assert starts(solve(instance, warm_start=result.to_dict(), now=now + 1, **CPU)) == expected


def test_a_failed_stop_is_made_again_with_the_goods_that_are_still_aboard():
    result = solve(street(vehicles=2), warm_start=MORNING, now=25, failed="a", **CPU)
    assert calls(result) == ["a b c a (again)"]
    assert [stop.load for stop in result.routes[0].stops] == [3, 2, 1, 0]


def test_a_shift_that_is_cut_leaves_the_rest_to_another_vehicle():
    """From b the van is home at 60. From c it would be home at 90."""
    [van] = street(closes=70).vehicle_types
    instance = replace(street(), vehicle_types=[van, replace(van, id="other", closes=None)])
    morning = score(street(), MORNING)
    result = solve(instance, warm_start=morning, now=15, **CPU)
    assert (result.feasible, calls(result)) == (True, ["a b", "c"])
    late = solve(instance, warm_start=morning, now=59, **CPU)
    assert (late.feasible, calls(late), late.routes[0].end) == (True, ["a b c"], 90)


def test_a_shipment_on_a_broken_vehicle_is_named_as_stranded():
    pair = Site("p", 5, 0, pickup=1, shipment="S"), Site("d", 35, 0, 1, shipment="S")
    instance, morning = street(*pair, vehicles=2), [list("pabcd")]
    result = solve(instance, warm_start=morning, now=15, out_of_service=1, **CPU)
    assert result.feasible and sorted(calls(result)[1]) == [" ", "b", "c"]
    for plan in (result, solve(instance, warm_start=result.to_dict(), now=20, **CPU)):
        assert calls(plan)[0] == "p a" and "d" not in starts(plan)
        assert "Shipment S is stranded" in " ".join(plan.to_dict()["changes"])


def test_a_day_may_have_nothing_left_to_do():
    result = solve(street(vehicles=0), warm_start=score(street(), MORNING), now=200, **CPU)
    assert (result.feasible, calls(result), result.cost.total) == (True, ["a b c"], 65)


def test_with_a_vehicle_fewer_it_must_be_said_which_has_stopped():
    morning = score(street(vehicles=2), [["a"], ["b", "c"]])
    with pytest.raises(InputError, match="say which has stopped"):
        solve(street(reloads=1), warm_start=morning, now=15, **CPU)
    result = solve(street(reloads=1), warm_start=morning, now=15, out_of_service="route 2", **CPU)
    assert result.feasible and calls(result)[0].startswith("a W")


def test_an_id_that_has_moved_to_another_place_is_refused():
    first, *others = street().sites
    instance = replace(street(), sites=[replace(first, x=12), *others])
    with pytest.raises(InputError, match="has served a, and the input now has that id at another"):
        solve(instance, warm_start=score(street(), MORNING), now=25, **CPU)


def test_a_stop_that_was_only_just_in_time_is_still_in_time():
    """The van leaves as late as b allows, to wait less for c. No leg is a round number."""
    sites = [Site("a", 7, 3, 1, 30), Site("b", 11, 9, 1, 1, 0, 100), Site("c", 2, 9, 1, 1, 300)]
    instance = replace(street(), sites=sites)
    assert (morning := score(instance, MORNING)).routes[0].stops[1].arrival == pytest.approx(100)
    assert solve(instance, warm_start=morning, now=80, **CPU).history[-1].feasible


def timetable(route, now):
    stops = [(s.id, s.arrival, s.start) for s in route.stops if s.start <= now and not s.reload]
    return route.vehicle_type, route.start_depot, route.departure, stops


@pytest.mark.slow
def test_with_any_rules_the_past_stays_and_the_rest_is_no_worse(count=36):
    """A third of the orders is new at noon. The search's own cost must be the scorer's."""
    feasible = 0
    for seed in range(count):
        instance = with_fleet(
            random_instance(seed, 12, 2, MODES[seed % 4], "metres"), seed, roomy=True
        )
        instance = with_day(with_trips(instance, seed) if seed % 3 else instance, seed)
        early = replace(
            instance,
            sites=instance.sites[:8],
            distances=instance.distances[:10, :10],
            times=instance.times[:10, :10],
        )
        if not (morning := solve(early, generations=8, **CPU)).feasible:
            continue
        now = 60 * (100 + 37 * seed % 300)
        same, noon = (
            solve(each, warm_start=morning, now=now, generations=8, **CPU)
            for each in (early, instance)
        )
        assert same.feasible and same.history[-1].feasible, f"seed {seed}"
        for result in (same, noon):
            begun = [timetable(route, now) for route in result.routes if route.departure < now]
            assert sorted(begun) == sorted(
                timetable(r, now) for r in morning.routes if r.departure < now
            ), f"seed {seed}"
            assert result.feasible == result.history[-1].feasible, f"seed {seed}"
        kept = score(same.instance, morning)
        assert kept.feasible and same.cost.total <= kept.cost.total + 1e-6, f"seed {seed}"
        # The search prices all of a begun route's time as service, which can add a constant.
        pays_service = "service_cost" in instance.day_rules
        constant = same.history[-1].cost - same.cost.total if pays_service else 0
        if noon.feasible:
            expected = pytest.approx(noon.cost.total + constant, rel=1e-3)
            assert noon.history[-1].cost == expected, f"seed {seed}"
        feasible += noon.feasible
    assert feasible > count / 2


def test_a_whole_day_on_the_command_line(gafwa):
    """The morning, a new order at 11:30, another look at 13:00, and the next day."""
    folder = ROOT / "examples" / "workshop"

    def plan(orders, flags, name):
        tables = [folder / f"{table}.csv" for table in (orders, "depots", "vehicles")]
        ran = gafwa(f"solve --windows hard --generations 9 {flags} -o {name}.json", *tables)
        assert (ran.status, gafwa(f"check {name}.json").status) == (0, 0), ran.err
        assert "identical" in gafwa(f"replay {name}.json").err
        return ran.out, json.loads(Path(f"{name}.json").read_text())

    plan("orders", "", "morning")
    text, noon = plan("orders-noon", "--warm-start morning.json --now 11:30", "noon")
    assert "Changes at 11:30:" in text and "Moseley ambulance" in " ".join(noon["changes"])
    _, later = plan("orders-noon", "--warm-start noon.json --now 1pm", "later")
    for before, after in zip(noon["past"]["begun"], later["past"]["begun"], strict=False):
        assert after["stops"][: len(before["stops"])] == before["stops"]
    _, tomorrow = plan("orders-tomorrow", "--after later.json", "tomorrow")
    ends = {route["vehicle_type"]: route["end_depot"] for route in later["routes"]}
    for route in tomorrow["routes"]:
        assert route["start_depot"] == ends.get(route["vehicle_type"], route["start_depot"])


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"now": "11:30", "warm_start": None}, "needs the plan that is being driven"),
        ({"now": 11}, "could be hours or minutes"),
        ({"now": "1130"}, "could be 11:30 or minutes"),
        ({"now": "1:30"}, "write it as 13:30"),
        ({"delay": {"Van 1": 5}}, "`delay` needs `now`"),
        ({"now": "11:30", "delay": "Van 1"}, "must be like 'Van 1=40'"),
        ({"now": "11:30", "delay": {"Van 9": 5}}, "'Van 9' is no vehicle"),
        ({"now": "07:31", "failed": "Erdington tyres"}, "is not due until"),
        ({"now": "soon"}, "must be a time such as 11:30"),
        ({"now": "11:30", "algorithm": "hybrid"}, "cannot plan from `now`"),
    ],
)
def test_a_wrong_now_is_refused(options, fault):
    start = [Route("Aston", ["Erdington tyres"], "Aston", vehicle_type="Van 1")]
    with pytest.raises(InputError, match=fault):
        solve(workshop(), **{"warm_start": start} | options)


def two_towns(east=None, types=()):
    own = {} if types else {"vehicles": 2, "capacity": 9}
    depots = [Depot("W", 0, 0, **own), Depot("E", 90, 0, **own | (east or {}))]
    return Instance(depots, [Site("a", 80, 0, 1)], vehicle_types=types)


def fleet_after(instance, *days):
    """Each day has one route, from a depot or a type to a depot."""
    plan = None
    for kind, start, end in days:
        today = solve(instance, after=plan, generations=0, **CPU).instance
        plan = score(today, [Route(start, ["a"], end, vehicle_type=kind)])
    fleet = solve(instance, after=plan, generations=0, **CPU).instance.fleet
    return {kind.id: (kind.depot, kind.vehicles, kind.capacity) for kind in fleet}


def test_the_depot_that_receives_a_vehicle_then_owns_it():
    assert fleet_after(two_towns(), (None, "W", "E")) == {"W": ("W", 1, 9), "E": ("E", 3, 9)}
    assert fleet_after(two_towns(), *[(None, "W", "E")] * 2) == {"W": ("W", 0, 9), "E": ("E", 4, 9)}


def test_a_vehicle_keeps_its_own_capacity():
    fleet = fleet_after(two_towns({"capacity": 50}), (None, "W", "E"))
    assert fleet == {"W": ("W", 1, 9), "W at E": ("E", 1, 9), "E": ("E", 2, 50)}


def test_a_named_vehicle_keeps_its_name_and_an_idle_one_stays_where_it_was_left():
    instance = two_towns(types=[VehicleType("Ann", "W", 1, 5), VehicleType("van", "W", 3, 7)])
    days = ("Ann", "W", "E"), ("van", "W", "E")
    moved = {"Ann": ("E", 1, 5), "van": ("W", 2, 7), "van at E": ("E", 1, 7)}
    assert fleet_after(instance, *days) == moved
    assert fleet_after(instance, *days, ("van at E", "E", "W")) == {
        "Ann": ("E", 1, 5),
        "van": ("W", 3, 7),
    }
