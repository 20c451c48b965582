"""The rules of a working day, on a line along which a unit of distance takes a minute."""

import pytest

from gpu_gafwa import Break, Depot, InputError, Instance, Route, Rules, Site, VehicleType, score


def line(*sites, windows="hard", rules=None, **vehicle):
    """A depot at 0, with vans that cost only 1 for each unit of distance."""
    van = VehicleType("van", fixed_cost=0, distance_cost=1, **vehicle)
    rules = Rules(windows, "closed", **(rules or {}))
    return Instance([Depot("W", 0, 0)], sites, rules, vehicle_types=[van])


def at(x, **fields):
    return Site(f"s{x}", x, 0, **fields)


def driven(instance, *ids):
    [route] = score(instance, [list(ids or instance.site_ids)]).routes
    return route


def broken(instance, *routes):
    return [violation.rule for violation in score(instance, routes).violations]


PAIR = at(10, pickup=6, shipment="box"), at(30, shipment="box")


def test_a_shipment_is_aboard_only_between_its_two_stops():
    instance = line(*PAIR, at(20, demand=3), at(40, pickup=5), capacity=9)
    route = driven(instance, "s10", "s20", "s30", "s40")
    assert (route.load, [stop.load for stop in route.stops]) == (3, [9, 6, 0, 5])
    assert broken(instance, ["s10", "s20", "s40", "s30"]) == ["capacity"]


def test_a_shipment_is_picked_up_first_and_stays_in_one_trip():
    instance = line(*PAIR, reloads=1)
    assert broken(instance, ["s10", "s30"]) == []
    assert set(broken(instance, ["s30", "s10"])) == {"shipment"}
    assert set(broken(instance, ["s10"], ["s30"])) == {"shipment"}
    assert set(broken(instance, Route("W", ["s10", "s30"], "W", reloads=[(1, "W")]))) == {
        "shipment"
    }


def test_a_prize_is_the_pairs_and_is_lost_once():
    instance = line(at(10, pickup=6, shipment="box", prize=7), PAIR[1])
    assert score(instance, []).cost.total == 7


@pytest.mark.parametrize(
    ("windows", "leaves", "start", "cost"),
    [
        ("hard", 45, 100, 0),  # It arrives at 55, and waits for the second window.
        ("soft", 45, 55, 2 * 5),  # The first window is nearer, and was missed by 5.
        ("soft", 80, 90, 0.5 * 10),  # Now the second is nearer, and 10 away.
    ],
)
def test_service_begins_in_any_window(windows, leaves, start, cost):
    first = at(10, latest=10, service=leaves - 10)
    route = driven(line(first, at(20, time_windows=[(100, 120), (30, 50)]), windows=windows))
    assert (route.stops[1].start, route.cost.early + route.cost.late) == (start, cost)


def test_a_sites_own_price_replaces_the_instances():
    sites = at(10, latest=5, late_price=100), at(20, latest=5)
    assert driven(line(*sites, windows="soft")).cost.late == 100 * 5 + 2 * 15


def test_a_break_is_taken_on_the_road():
    route = driven(line(at(100, latest=130), breaks=[Break(20, 40, 50)], closes=220))
    assert [(rest.after, rest.start, rest.end) for rest in route.breaks] == [(0, 40, 60)]
    assert (route.stops[0].start, route.end) == (120, 220)


def test_a_break_fills_a_wait():
    sites = at(10, latest=10), at(20, earliest=100)
    route = driven(line(*sites, breaks=[Break(30, 40, 110)]))
    assert (route.breaks[0].after, route.stops[1].start, route.end) == (1, 100, 120)


@pytest.mark.parametrize("window", [(0, 20), (500, 600)])
def test_a_break_before_the_departure_or_after_the_end_costs_nothing(window):
    route = driven(line(at(10, earliest=200), breaks=[Break(30, *window)], duration_cost=1))
    assert (route.breaks, route.cost.duration) == ((), 20)


def test_a_break_can_make_a_route_late():
    assert broken(line(at(100, latest=110), breaks=[Break(20, 40, 50)]), ["s100"])


def test_speed_and_overtime():
    """At half the speed the way there and back takes 120, of which 20 are overtime."""
    route = driven(line(at(30), speed_factor=0.5, overtime_after=100, overtime_cost=3))
    assert (route.end, route.cost.travel, route.cost.overtime) == (120, 60, 60)


@pytest.mark.parametrize(("measure", "size"), [("duration", 40), ("load", 7), ("stops", 2)])
def test_balance_charges_for_the_square(measure, size):
    rules = {"balance": measure, "balance_price": 0.5}
    assert driven(line(at(10, demand=3), at(20, demand=4), rules=rules)).cost.balance == size**2 / 2


@pytest.mark.parametrize(("above", "cost"), [(33, 7**2 + 11**2), (60, 20**2)])
def test_balance_above_a_level_charges_each_route_and_the_square_of_its_excess(above, cost):
    rules = {"balance": "duration", "balance_price": 1, "balance_above": above}
    assert driven(line(at(10), at(20), rules=rules)).cost.balance == cost


def test_all_vehicles_may_have_to_be_used():
    instance = line(at(10), at(20), vehicles=2, rules={"use_all_vehicles": True})
    assert broken(instance, ["s10", "s20"]) == ["use_all_vehicles"]
    assert broken(instance, ["s10"], ["s20"]) == []


def test_split_loads_are_full_loads_and_a_rest():
    instance = line(at(10, demand=25, prize=50), at(20, demand=10), capacity=10)
    parts = [(s.id, s.demand, s.prize) for s in instance.changed(split_loads=True).sites]
    assert parts == [
        ("s10/1", 10, 20),
        ("s10/2", 10, 20),
        ("s10/3", 5, pytest.approx(10)),
        ("s20", 10, None),
    ]


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: line(PAIR[0]), "Shipment box needs two sites"),
        (lambda: line(PAIR[0], at(30, demand=5, shipment="box")), "differ in their load"),
        (lambda: at(1, time_windows=[(5, 3)]), "from 5 back to 3"),
        (lambda: line(at(1), breaks=[Break(30, 0, 5), Break(30, 10, 20)]), "cannot all be taken"),
        (lambda: line(at(1), overtime_cost=2), "needs an overtime_after"),
        (lambda: line(at(1), rules={"use_all_vehicles": True}), "needs a count"),
    ],
)
def test_a_wrong_rule_is_named(make, fault):
    with pytest.raises(InputError, match=fault):
        make()
