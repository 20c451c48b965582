"""The past at `now`, from the routes that are being driven and the dispatcher's reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.model.display import amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.past import FleetChange, Past, PastStop
from gpu_gafwa.model.replanning import vehicles
from gpu_gafwa.model.replanning.cutting import Cut, Cutter
from gpu_gafwa.model.replanning.delays import delayed, reached_at, with_actual_arrivals
from gpu_gafwa.model.replanning.driven import Driven, order_of
from gpu_gafwa.model.replanning.orders import Orders
from gpu_gafwa.model.replanning.vehicles import type_of
from gpu_gafwa.model.scoring.limits.excess import exceeds


@dataclass(frozen=True)
class Reported:
    """Vehicles go by name or by route. An order that the input has `marked` as failed may have been
    visited again since.
    """

    delays: Mapping[str, float] = field(default_factory=dict)
    out_of_service: Sequence[str] = ()
    failed: Sequence[str] = ()
    marked: Sequence[str] = ()


def past_at(
    instance: Instance, now: float, days: Sequence[Driven], reported: Reported, earlier: Past | None
) -> Past:
    """`earlier` is the past that the routes themselves were planned with, if any."""
    if earlier and now < earlier.now:
        raise InputError(f"The plan was made at {instance.moment(earlier.now)}, after `now`.")
    day = _Day(instance, now, days, earlier or Past(0.0, ()))
    day.take_in(reported)
    return day.past()


class _Day:
    """Routes go by their places in the plan, and their stops end with the way home."""

    def __init__(
        self, instance: Instance, now: float, days: Sequence[Driven], earlier: Past
    ) -> None:
        self._instance, self._now, self._earlier, self._former = instance, now, earlier, days
        self._days = [vehicles.as_named_today(instance, day).with_way_home() for day in days]
        orders = {id: order_of(instance, id) for day in days for id in day.route.sites}
        self._cutter = Cutter(instance, now, {id: order for id, order in orders.items() if order})
        self._changes = {change.vehicle_type: change for change in earlier.fleet}
        firsts = {day.route.sites[0]: index for index, day in enumerate(days)}
        fixed = {firsts[id]: b for b in earlier.begun if (id := b.route.sites[0]) in firsts}
        self._begun = {*fixed, *(k for k, day in enumerate(days) if day.departure < now)}
        self._stopped = {index: begun for index, begun in fixed.items() if begun.stopped}
        self._broken: set[int] = set()
        self._news: list[str] = []

    def take_in(self, reported: Reported) -> None:
        instance = self._instance
        moved = {stop.id for stop in self._made() if self._is_outside_window(stop)}
        for index, day in enumerate(self._days):
            self._note_actual_arrivals(index, day)
        for name, delay in reported.delays.items():
            with located("`delay`"):
                self._delay(vehicles.vehicle_named(instance, self._days, name), delay)
        for stop in (stop for stop in self._made() if stop.id in moved):
            self._note_moved_window(stop)
        self._note_failures(reported)
        for name in reported.out_of_service:
            with located("`out_of_service`"):
                vehicle = vehicles.vehicle_named(instance, self._days, name)
            if vehicle in self._begun:
                self._broken.add(int(vehicle))
            else:
                self._withdraw(
                    vehicle if isinstance(vehicle, str) else type_of(self._days[vehicle])
                )
        begun = {index: self._days[index] for index in sorted(self._begun)}
        for index, day in begun.items():
            with located(f"Route {index + 1}"):
                vehicles.check_depots(instance, day)
        stopped = self._broken | self._stopped.keys()
        self._broken |= vehicles.beyond_the_fleet(instance, begun, stopped, self._now)

    def past(self) -> Past:
        instance, lost = self._instance, list(self._earlier.lost)
        orders, cuts = Orders(instance, self._now, set(self._cutter.wanted)), []
        for index in sorted(self._begun):
            cut = self._cut(index)
            if cut.begun.route.sites:
                cuts.append(orders.with_goods_handled(cut))
            else:
                lost += cut.begun.loadings
        begun = tuple(map(orders.with_goods_aboard, cuts))
        parts, stranded = orders.finish()
        former = tuple(day.route for day in self._former)
        fleet, news = tuple(self._changes.values()), (*self._news, *orders.news)
        return Past(self._now, begun, parts, fleet, (), stranded, tuple(lost), former, news)

    def _label(self, index: int) -> str:
        name = self._days[index].vehicle_type
        return f"Route {index + 1} ({name})" if name else f"Route {index + 1}"

    def _change(self, kind: str) -> FleetChange:
        return self._changes.setdefault(kind, FleetChange(kind))

    def _withdraw(self, kind: str) -> None:
        self._changes[kind] = replace(
            self._change(kind), withdrawn=self._change(kind).withdrawn + 1
        )

    def _note_failures(self, reported: Reported) -> None:
        stops = {s.id: s for day in self._days for s in day.stops if not s.call.reload}
        retried = {self._cutter.wanted.get(id) for id, stop in stops.items() if stop.failed}
        marked = [id for id in reported.marked if id in stops and id not in retried]
        for id in dict.fromkeys([*reported.failed, *marked]):
            if id not in stops:
                raise InputError(f"`failed` names {id}, which is no stop of the plan.")
            if (arrival := stops[id].arrival) > self._now:
                raise InputError(
                    f"The stop at {id} is said to have failed, and is not due until "
                    f"{self._instance.brief_moment(round(arrival))}; if its vehicle is early, "
                    "give `delay`."
                )
            if not stops[id].failed:
                self._fail(id, f"The stop at {id} has failed, and is to be made again.")

    def _fail(self, id: str, news: str) -> None:
        """A vehicle that was only waiting there drives on at once."""

        def failed(stop: PastStop) -> PastStop:
            if stop.id != id or stop.call.reload:
                return stop
            start = min(stop.start, self._now)
            return replace(
                stop, failed=True, start=start, done=max(start, min(stop.done, self._now))
            )

        self._days = [replace(day, stops=tuple(map(failed, day.stops))) for day in self._days]
        self._news.append(news)

    def _made(self) -> list[PastStop]:
        """The stops at wanted sites that have been made by now."""
        stops = (stop for index in sorted(self._begun) for stop in self._days[index].stops)
        made = (s for s in stops if s.start <= self._now and not (s.failed or s.call.reload))
        return [stop for stop in made if stop.id in self._cutter.wanted]

    def _note_moved_window(self, stop: PastStop) -> None:
        when = self._instance.brief_moment(round(stop.start))
        news = f"{stop.id} was visited at {when}, outside its new window"
        if self._instance.site(self._cutter.wanted[stop.id]).latest > self._now:
            self._fail(stop.id, f"{news}, and is visited again.")
        else:
            self._news.append(f"{news}, which has closed.")

    def _is_outside_window(self, stop: PastStop) -> bool:
        """Whether it is further outside than was planned. A schedule's times may be rounded."""
        margin = 1.0 if self._instance.clock_times else 1e-5
        windows = self._instance.site(self._cutter.wanted[stop.id]).windows
        if any(start - margin <= stop.start <= end + margin for start, end in windows):
            return False
        judged = reached_at(self._instance, stop, stop.arrival)
        return max(judged.early - stop.early, judged.late - stop.late) > margin

    def _note_actual_arrivals(self, index: int, day: Driven) -> None:
        if not day.actual:
            return
        times = [time for _, time in sorted(day.actual.items())]
        with located(self._label(index)):
            if times[-1] > self._now:
                raise InputError("An `actual` arrival is after `now`; for a delay, give `delay`.")
            if times != sorted(times):
                raise InputError("Its `actual` arrivals are out of order; move its rows to match.")
        self._days[index] = with_actual_arrivals(self._instance, day)
        self._begun.add(index)
        last = max(day.actual)
        self._tell_of_delay(index, times[-1] - day.stops[last].arrival)

    def _delay(self, vehicle: int | str, delay: float) -> None:
        """A vehicle that has not set out can still change its work, if it has a name."""
        instance, now = self._instance, self._now
        day = None if isinstance(vehicle, str) else self._days[vehicle]
        kind, moment = type_of(day) if day else str(vehicle), max(now - delay, self._earlier.now)
        is_alone = any(own.id == kind and own.vehicles == 1 for own in instance.vehicle_types)
        if not day and not is_alone:
            raise InputError(f"{kind} has no route.")
        if is_alone and (not day or day.departure > moment):
            opens = max(now, (day.departure if day else now) + delay)
            self._changes[kind] = replace(self._change(kind), opens=opens)
            self._begun -= {vehicle}
            self._news.append(f"{kind} cannot leave before {instance.brief_moment(round(opens))}.")
        elif day:
            self._days[int(vehicle)] = delayed(instance, day, moment, delay)
            self._begun.add(int(vehicle))
            self._tell_of_delay(int(vehicle), delay)

    def _tell_of_delay(self, index: int, delay: float) -> None:
        unit = " minutes" if self._instance.clock_times else ""
        if delay := round(delay) if unit else delay:
            word = "late" if delay > 0 else "early"
            self._news.append(f"{self._label(index)} is {amount(abs(delay))}{unit} {word}.")

    def _cut(self, index: int) -> Cut:
        day, cutter, kind = self._days[index], self._cutter, type_of(self._days[index])
        if index in self._broken or index in self._stopped:
            self._changes[kind] = vehicles.with_prices(self._change(kind), day)
        if earlier := self._stopped.get(index):
            return Cut(replace(earlier, stops=day.stops[: len(earlier.stops)]))
        if index in self._broken:
            cut = cutter.stopped(day)
            if not cut.begun.route.sites:
                self._withdraw(kind)
            self._news.append(f"{self._label(index)} is out of service, and gets no more work.")
            return cut
        if exceeds(self._former[index].end, self._instance.vehicle(day.route).closes):
            return self._within_shift(index)
        return cutter.cut(day)

    def _within_shift(self, index: int) -> Cut:
        """It keeps the goods of as many stops as leave it time to get home."""
        day, cutter = self._days[index], self._cutter
        vehicle, cut = self._instance.vehicle(day.route), cutter.cut(day)
        home = vehicle.end_depot or day.bound_for

        def is_in_time(stop: PastStop) -> bool:
            way = cutter.way_home(day, stop, home)[1] if home and stop.id in cutter.wanted else 0
            return not exceeds(stop.left + way, vehicle.closes)

        closes = self._instance.brief_moment(vehicle.closes)
        self._news.append(f"{self._label(index)} must now end by {closes}.")
        via = cut.begun.via
        if not is_in_time(
            replace(via, done=max(via.arrival, self._now)) if via else cut.begun.stops[-1]
        ):
            return cutter.sent_home(day, home) if home else cutter.stopped(day)
        last = max((k for k, stop in enumerate(cut.trip) if is_in_time(stop)), default=-1)
        return cut._replace(
            trip=tuple(s for k, s in enumerate(cut.trip) if k <= last or s.shipment)
        )
