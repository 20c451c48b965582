"""A simulator that follows the goods through a day's plans. It knows only their JSON."""

from collections import Counter


def order_of(stop):
    return stop["id"].split(" (")[0]


def trips_of(route):
    """Each trip's depot, the time at which it leaves that, and its stops."""
    trips = [(route["start_depot"], route["departure"], [])]
    for stop in route["stops"]:
        if stop.get("reload"):
            trips.append((stop["id"], stop["leaves"], []))
        else:
            trips[-1][2].append(stop)
    return trips


def loads_for(stops):
    loads = Counter()
    for stop in stops:
        loads[order_of(stop)] += 0 if "shipment" in stop else stop.get("unload", 0)
    return loads


def trace(stop):
    return stop["id"], stop["arrival"], stop["start"], stop.get("collect", 0)


class Day:
    """`loaded` has the depot and the goods of each trip that has left, by van and number."""

    def __init__(self, plan, capacity, stock):
        self.capacity, self.stock, self.plan = capacity, stock, plan
        self.loaded, self.broken, self.now = {}, {}, 0

    def go_on(self, plan, now, delays, broken):
        """Drive the plan that was in force until now, and take on the next."""
        self.broken = dict.fromkeys(broken, now) | self.broken
        routes = {route["vehicle_type"]: route for route in plan["routes"]}
        before = {s["id"] for route in self.plan["routes"] for s in route["stops"]}
        for old in self.plan["routes"]:
            van, new = old["vehicle_type"], routes.get(old["vehicle_type"], {"stops": []})
            reached = now - delays.get(van, 0)
            made = [s for s in old["stops"] if s["start"] <= reached and not s.get("reload")]
            kept = [s for s in new["stops"] if not s.get("reload")][: len(made)]
            assert [trace(s)[:3] for s in kept] == [trace(s)[:3] for s in made], "the past changed"
            left = [leaves < now for _, leaves, _ in trips_of(new)] if new["stops"] else []
            for number, (depot, leaves, stops) in enumerate(trips_of(old)):
                if leaves < reached or any(left[number : number + 1]):
                    self.loaded.setdefault((van, number), (depot, loads_for(stops)))
        for van, route in routes.items():
            for stop in route["stops"]:
                assert stop["start"] <= self.broken.get(van, float("inf")), "a broken van works"
                is_ahead = stop.get("leaves", stop["start"]) >= now - 1e-6
                assert is_ahead or stop["id"] in before, "new work in the past"
        self.plan, self.now = plan, now

    def follow_the_goods(self):
        """What each order has had delivered and collected by the end of the day."""
        delivered, collected, trips = Counter(), Counter(), dict(self.loaded)
        for route in self.plan["routes"]:
            for number, (depot, _, stops) in enumerate(trips_of(route)):
                _, goods = trips.setdefault(
                    (route["vehicle_type"], number), (depot, loads_for(stops))
                )
                aboard = Counter(goods)
                assert aboard.total() <= self.capacity, "a van is overfull"
                for stop in stops:
                    owner = stop.get("shipment", "").split(" (")[0] or order_of(stop)
                    aboard[owner] -= stop.get("unload", 0)
                    assert aboard[owner] >= 0, f"{stop['id']} gets what was never loaded"
                    aboard[owner if "shipment" in stop else "returns"] += stop.get("collect", 0)
                    assert stop["load"] == aboard.total()
                    # A failure may be reported after the van has collected more.
                    is_history = stop["start"] <= self.now and any("failed" in s for s in stops)
                    assert is_history or aboard.total() <= self.capacity, "a van is overfull"
                    delivered[order_of(stop)] += stop.get("unload", 0)
                    collected[order_of(stop)] += stop.get("collect", 0)
        issued = Counter()
        for depot, goods in trips.values():
            issued[depot] += goods.total()
        assert issued == Counter({d["id"]: d["issued"] for d in self.plan["depots"]})
        assert all(issued[depot] <= most for depot, most in self.stock.items()), "no such stock"
        return delivered, collected
