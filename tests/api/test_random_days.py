"""Random days, on which orders come, grow, shrink and go, and vans are late and break down."""

import random
from dataclasses import replace

import numpy as np
import pytest

from gpu_gafwa import Break, Depot, Instance, Rules, Site, VehicleType, solve
from tests.goods import Day, order_of

CAPACITY, STOCK = 30, {"W": 120}
BRIEF = {"backend": "cpu", "threads": 1, "evaluations": 600}


class Firm:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.by_matrix, self.orders, self.most = rng.random() < 0.4, {}, {}
        self.rules = Rules(
            rng.choice(["wait", "soft"]), rng.choice(["closed", "semi-open", "open"])
        )
        breaks = [Break(20, 150, 220)] * (rng.random() < 0.3)
        usual = {"reloads": rng.choice([0, 1, 2]), "reload_time": 5, "breaks": breaks}
        self.vans = {
            f"V{k}": VehicleType(f"V{k}", "WE"[k % 2], 1, CAPACITY, fixed_cost=50, **usual)
            for k in range(16)
        }
        for _ in range(12):
            self.new_order(0)

    def site(self, id, opens, **goods):
        rng, start = self.rng, opens + self.rng.randrange(200)
        place = rng.randrange(60), rng.randrange(60)
        self.orders[id] = Site(id, *place, service=10, earliest=start, latest=start + 90, **goods)
        self.most[id] = self.orders[id].demand, self.orders[id].pickup

    def new_order(self, now):
        id, kind, amount = f"o{len(self.most)}", self.rng.random(), self.rng.randint(1, 12)
        if kind < 0.15:
            self.site(f"{id}p", now, pickup=amount, shipment=id)
            self.site(f"{id}d", now + 60, demand=amount, shipment=id)
        else:
            self.site(id, now, demand=amount * (kind > 0.3), pickup=3 * (kind < 0.45))

    def change_an_order(self, now):
        site, change = self.rng.choice(list(self.orders.values())), self.rng.random()
        pair = [s for s in self.orders.values() if s is site or s.shipment == (site.shipment or "")]
        more = self.rng.randint(-3, 6) if change < 0.7 else 0
        for site in pair:
            goods = {k: max(v + more, 1) for k in ("demand", "pickup") if (v := getattr(site, k))}
            moved = {"earliest": now + 40, "latest": now + 130} if change >= 0.7 else {}
            self.orders[site.id] = site = replace(site, **goods, **moved)
            self.most[site.id] = tuple(map(max, self.most[site.id], (site.demand, site.pickup)))
            if change < 0.3:
                del self.orders[site.id]

    def reports(self, plan, now):
        """The options for `solve`, and the vans that have broken down."""
        rng, out = self.rng, [r for r in plan["routes"] if r["vehicle_type"] in self.vans]
        names = [r["vehicle_type"] for r in out if self.vans[r["vehicle_type"]].vehicles]
        broken = rng.sample(names, min(len(names), rng.random() < 0.5))
        late = rng.sample(names, min(len(names), rng.randint(0, 2)))
        delays = {van: rng.randint(1, 50) for van in late if van not in broken}
        for van in broken:
            self.vans[van] = replace(self.vans[van], vehicles=0)
            if rng.random() < 0.5:
                del self.vans[van]
        stops = (s for r in out for s in r["stops"] if now - 50 < s["start"] <= now)
        made = [s["id"] for s in stops if not s.get("reload") and not delays]
        return {
            "delay": delays,
            "failed": rng.sample(made, min(len(made), rng.random() < 0.4)),
        }, broken

    def instance(self):
        depots = [Depot("W", 10, 30, stock=STOCK["W"]), Depot("E", 50, 30)]
        sites, types = list(self.orders.values()), list(self.vans.values())
        places = np.array([(place.x, place.y) for place in (*depots, *sites)])
        distances = abs(places[:, None] - places[None]).sum(axis=2) if self.by_matrix else None
        return Instance(depots, sites, self.rules, distances, vehicle_types=types)


def play(seed):
    firm = Firm(seed)
    day = Day(solve(firm.instance(), **BRIEF).to_dict(), CAPACITY, STOCK)
    for now in sorted(firm.rng.sample(range(30, 330, 55), 4)):
        for _ in range(firm.rng.randint(0, 2)):
            firm.new_order(now)
        for _ in range(firm.rng.randint(0, 3)):
            firm.change_an_order(now)
        reports, broken = firm.reports(day.plan, now)
        result = solve(firm.instance(), warm_start=day.plan, now=now, **reports, **BRIEF)
        assert result.feasible == result.history[-1].feasible
        day.go_on(plan := result.to_dict(), now, reports["delay"], broken)
        if not result.feasible:
            return plan
        delivered, collected = day.follow_the_goods()
        for id, (demand, pickup) in firm.most.items():
            assert delivered[id] <= demand and collected[id] <= pickup, f"{id} is served twice"
        stranded = " ".join(change for change in plan["changes"] if "stranded" in change)
        visited = {order_of(s) for r in plan["routes"] for s in r["stops"] if not s.get("failed")}
        for id, site in firm.orders.items():
            is_served = delivered[id] >= site.demand and collected[id] >= site.pickup
            assert (is_served and id in visited) or f"to {id}." in stranded, f"{id} is forgotten"
    return plan


@pytest.mark.parametrize("first", [0, pytest.param(12, marks=pytest.mark.slow)])
def test_the_goods_are_where_every_plan_says(first):
    plans = {}
    for seed in range(first, 12 + 8 * first):
        try:
            plans[seed] = play(seed)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    # Only a failed delivery can leave a van too full for what it has already collected.
    assert {v["rule"] for plan in plans.values() for v in plan["violations"]} <= {"capacity"}
    assert sum(plan["feasible"] for plan in plans.values()) >= 0.9 * len(plans)
