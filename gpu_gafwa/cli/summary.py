"""A plan as people read it."""

import math

from gpu_gafwa.cli.console import show, table
from gpu_gafwa.errors import some
from gpu_gafwa.model.balance import balance_of
from gpu_gafwa.model.display import amount, counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import beginning_of
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.plans.changes import changes_since
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.model.route import ScheduledRoute
from gpu_gafwa.model.stock import issues_in_words

_MOST_ROUTES, _MOST_VIOLATIONS, _MOST_STOPS = 60, 30, 24
_DAY_RULES = {
    "shipment": "shipments",
    "time_windows": "several windows",
    "breaks": "breaks",
    "early_price": "sites' own prices",
    "late_price": "sites' own prices",
    "speed_factor": "vehicles' own speeds",
    "profile": "several profiles",
    **dict.fromkeys(("service_per_type", "setup_per_type"), "stays by type of vehicle"),
    "overtime_after": "overtime",
    "use_all_vehicles": "all vehicles in use",
}


def show_summary(instance: Instance, plan: Plan, run: Run | None = None) -> None:
    show_heading(instance)
    if run:
        show(f"Search: {_search(run)}", f"Time: {_time(run)}")
    show("", _routes(instance, plan), "")
    parts = ", ".join(f"{name} {value:.2f}" for name, value in plan.cost.parts().items())
    verdict = "feasible" if plan.feasible else "INFEASIBLE"
    show(f"Cost {plan.cost.total:.2f} ({parts}), {counted(len(plan.routes), 'route')}, {verdict}")
    if run and run.objective is not None:
        show(f"Objective {run.objective:.8g} ({run.objective_name})")
    if (instance.has_stock or len(instance.depots) > 1) and (
        issues := issues_in_words(instance, plan.routes)
    ):
        show(f"Issued: {some(issues, _MOST_STOPS)}")
    if plan.left_out:
        show(f"Left out, {counted(len(plan.left_out), 'site')}: {some(plan.left_out, _MOST_STOPS)}")
    for violation in plan.violations[:_MOST_VIOLATIONS]:
        show(f"  {violation.message}")
    if rest := plan.violations[_MOST_VIOLATIONS:]:
        rules = ", ".join(dict.fromkeys(violation.rule for violation in rest))
        show(f"  And {len(rest):,} more ({rules}).")
    if instance.past:
        changes = changes_since(instance.past, plan.routes) or ["None."]
        show(
            f"Changes at {instance.brief_moment(instance.past.now)}:", *(f"  {c}" for c in changes)
        )
    if run:
        _show_advice(instance, plan, run)


def _show_advice(instance: Instance, plan: Plan, run: Run) -> None:
    """What would make an infeasible plan feasible."""
    if run.obstacles:
        show("No feasible plan exists:", *(f"  {proof}" for proof in run.obstacles))
    elif remedies := dict.fromkeys(v.remedy for v in plan.violations if v.remedy):
        show(f"To get a feasible plan, {', or '.join([_more_search(run), *remedies])}.")
    if not (plan.feasible or instance.has_prizes or "`prize`" in "".join(run.obstacles)):
        show(
            "For the best plan of what can be served, give `prize` the price of leaving a site out."
        )


def _more_search(run: Run) -> str:
    """A longer search of the same kind seldom helps, as it spends its time on the cost."""
    if run.settings.get("algorithm") != "guided":
        return "use `algorithm` guided"
    sparks = run.settings.get("repair") or 250_000
    longer = " and a longer `time_limit`" if run.settings.get("time_limit") else ""
    return f"give `repair` {4 * sparks}{longer}"


def show_heading(instance: Instance) -> None:
    sizes = f"{counted(len(instance.sites), 'site')}, {counted(len(instance.depots), 'depot')}"
    if instance.vehicle_types:
        sizes += f", {counted(len(instance.fleet), 'vehicle type')}"
    show(f"{instance.name}: {sizes}", f"Rules: {_rules(instance)}")


def _ends(instance: Instance) -> str:
    """Vehicles that name their end depot go there, whatever the rule says."""
    if all(vehicle.end_depot == vehicle.depot for vehicle in instance.fleet):
        return "closed routes"
    if all(vehicle.end_depot for vehicle in instance.fleet):
        return "routes with given ends"
    return f"{instance.rules.routes} routes"


def _rules(instance: Instance) -> str:
    rules = instance.rules
    words = [f"{rules.windows} windows", _ends(instance)]
    if rules.windows == "mixed":
        words[0] += f" (from {rules.early_tolerance:g} early to {rules.late_tolerance:g} late)"
    if rules.backhauls:
        words.append("backhauls or pickups alone" if rules.pickups_alone else "backhauls")
    if reloads := max(vehicle.reloads for vehicle in instance.fleet):
        words.append("reloads" if reloads == math.inf else f"up to {counted(reloads, 'reload')}")
    words += dict.fromkeys(_DAY_RULES[rule] for rule in _DAY_RULES if rule in instance.day_rules)
    if rules.fewest_vehicles:
        words.append("fewest vehicles")
    if rules.balance:
        even = balance_of(instance)
        words.append(f"{rules.balance} balanced above {even.above:g} at a price of {even.price:g}")
    source = "by road" if instance.goes_by_road else "from a matrix"
    if instance.has_matrix("distances"):
        words.append(f"distances {source}")
    elif rules.rounding != "none":
        hint = (
            "" if "rounding" in instance.source else " of legs (`rounding` none keeps them exact)"
        )
        words.append(f"{rules.rounding} rounding{hint}")
    if instance.has_matrix("times"):
        words.append(f"times {source}")
    elif rules.speed != 1 or (
        instance.geographic and 1 in (v.speed_factor for v in instance.fleet)
    ):
        unit = " km a minute" if instance.geographic else ""
        words.append(f"speed {rules.speed:g}{unit}")

    def price(name: str) -> str:
        values = sorted({getattr(vehicle, name) for vehicle in instance.fleet})
        return " to ".join(dict.fromkeys(f"{value:g}" for value in (values[0], values[-1])))

    prices = f"{price('fixed_cost')} a vehicle, {price('distance_cost')} a unit of distance"
    if price("duration_cost") != "0":
        prices += f", {price('duration_cost')} a unit of time"
    if price("driving_cost") != "0":
        prices += f", {price('driving_cost')} a unit of time at the wheel"
    if rules.windows != "hard":
        prices += f", {rules.early_price:g} early, {rules.late_price:g} late"
    return f"{', '.join(words)}; prices {prices}"


def _search(run: Run) -> str:
    settings = run.settings
    if run.generations < 0:
        return f"ended by the {run.stopped_by} before it began, so this plan is a stopgap"
    words = [
        f"{settings['algorithm']} on {run.backend}",
        f"seed {settings['seed']}",
        f"population {settings['population']:,}",
    ]
    if settings.get("crew", 1) > 1:
        words += [f"crew {settings['crew']:,}", counted(run.rounds or 0, "round")]
    if "evaluations" in settings or settings.get("improve"):
        words.append(counted(run.evaluations or 0, "evaluation"))
    words += [counted(run.generations, "generation"), f"stopped by {run.stopped_by}"]
    return ", ".join(words)


def _time(run: Run) -> str:
    setup, search, compilation = run.timings
    apart = f", and {compilation:.1f} s compiling" if compilation else ""
    return f"{setup:.2f} s set-up, {search:.2f} s search{apart}"


def _stops(instance: Instance, route: ScheduledRoute, between: str) -> str:
    """Reloads stand in square brackets and breaks in round ones. A bar follows what is fixed."""
    calls = [f"[{stop.id}]" if stop.reload else stop.id for stop in route.stops]
    if begun := beginning_of(instance, route):
        calls[len(begun.stops) - 1] += " |"
    for rest in reversed(route.breaks):
        calls.insert(rest.after, "(break)")
    text = between.join(calls[:_MOST_STOPS]) + " ..." * (len(calls) > _MOST_STOPS)
    return text.replace(f" |{between}", " | ")


def _routes(instance: Instance, plan: Plan) -> str:
    def when(time: float) -> str:
        return (
            instance.brief_moment(instance.whole_minute(time))
            if instance.shows_clock
            else f"{time:.1f}"
        )

    shown = plan.routes[:_MOST_ROUTES]
    rows = [
        (
            number,
            *filter(None, [route.vehicle_type]),
            route.start_depot,
            route.end_depot or "-",
            when(route.departure),
            when(route.end),
            *map(amount, amounts_in(route.load)),
            f"{route.distance:.2f}",
            f"{route.cost.total:.2f}",
        )
        for number, route in enumerate(shown, 1)
    ]
    names = (
        ["Route", "Vehicle", "From", "To"] if instance.vehicle_types else ["Route", "From", "To"]
    )
    kinds = instance.cargo.kinds
    loads = map(str.capitalize, kinds) if len(kinds) > 1 else ["Load"]
    headings = (*names, "Leaves", "Ends", *loads, "Distance", "Cost")
    has_spaces = any(len(stop.id.split()) > 1 for route in shown for stop in route.stops)
    stops = [_stops(instance, route, " > " if has_spaces else " ") for route in shown]
    lines = table(headings, rows, left=len(names)).split("\n")
    lines = [f"{line}  {sites}" for line, sites in zip(lines, ["Stops", *stops], strict=True)]
    if rest := len(plan.routes) - len(shown):
        lines.append(f"... and {rest:,} more; -o writes them all.")
    return "\n".join(lines)
