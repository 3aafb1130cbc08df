"""The terminal's own timetable, filled by hand. It is the baseline for a saving.

Empties are reused first. Each departure then takes the most urgent containers that will be there when it usually
calls, as far as they fit, arrive in time and leave the barge its next departure. Those that would hurry the round go
last, if that saves more. It passes a terminal that is not worth a call, and stays at home if trucks would be cheaper.
A barge that has no departure in the week sails by the rule of thumb, for what the others leave. Services and trucks get
the rest. Nothing is shunted.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from hinterland.contracts.voyages.site import UsualDeparture
from hinterland.contracts.voyages.units import WEEKDAYS
from hinterland.solving.budget import Budget
from hinterland_barge.voyages.model import timing, ways
from hinterland_barge.voyages.model.instance import DAY, Box, Instance, Routes, Run, Solution, Stop, Ways
from hinterland_barge.voyages.model.legs import lockings
from hinterland_barge.voyages.model.loads import Load
from hinterland_barge.voyages.model.preparing import MOST_DAYS
from hinterland_barge.voyages.model.problem import VoyageProblem
from hinterland_barge.voyages.model.quays import Berths
from hinterland_barge.voyages.search.draft import Draft, DraftCall
from hinterland_barge.voyages.search.methods.rule_of_thumb import rule_of_thumb

MARGIN_MINUTES = 180
"""Kept before each due time, where quays make barges wait."""
MOST_DELAY_MINUTES = 720
"""A barge that is back later than this misses its departure."""
SPARE_FILL = 0.3
"""The share of its slots that a barge without a departure must use."""
HURRY_MINUTES = 120
"""A container would hurry a round if it is due this soon after the usual start of its call, or before."""
USUAL_MOVES = 35
"""Of a call, when the times of a round are estimated."""
FEW_MOVES, SMALL_SHARE = 4, 0.1
"""Where quays make barges wait, a call for fewer, and for less of its round's moves, is not worth the risk."""


class _Departure(NamedTuple):
    begins: float
    """Minus infinity for a round that is under way."""
    run: int
    places: Sequence[int]
    next_begins: float = math.inf


class _Trip(NamedTuple):
    """A container, with the positions of its two calls."""

    box: int
    first: int
    last: int


class _Estimate(NamedTuple):
    """A call of a round that makes all of its calls."""

    start: float
    limits: Load
    """From here to the next call."""


def has_usual_week(problem: VoyageProblem) -> bool:
    barges = {barge.id for barge in problem.barges}
    return bool(problem.sailings) or any(departure.barge in barges for departure in problem.usual_week)


def usual_week(instance: Instance, budget: Budget) -> Solution:
    """When the budget runs out, whatever is not yet on a barge goes another way."""
    reuses = ways.pairs_among(instance, range(len(instance.boxes)))
    week = _Week(instance, {*reuses, *reuses.values()})
    departures = sorted(_departures(instance), key=lambda departure: departure[:2])
    for departure in departures:
        since = max(departure.begins, instance.runs[departure.run].available)
        following = (other.begins for other in departures if other.run == departure.run and other.begins > since)
        week.sail(departure._replace(next_begins=next(following, math.inf)), may_load=budget.left > 0)
    return Solution(week.with_other_barges({departure.run for departure in departures}, budget), Ways({}, reuses))


def _departures(instance: Instance) -> Iterator[_Departure]:
    last_ready = max([0, *(box.ready for box in instance.boxes if box.runs)])
    days = math.ceil(min(last_ready / DAY, MOST_DAYS)) + len(WEEKDAYS)
    for number, run in enumerate(instance.runs):
        own = [stated for stated in instance.problem.usual_week if stated.barge == instance.barge_id(run)]
        if run.timetable is not None:
            places = _sailing_order(instance, run)
            if run.timetable.departs <= run.available:
                yield _Departure(-math.inf, number, _rest_of(instance, run, places, is_outward=run.at == run.home))
            else:
                yield _Departure(run.timetable.departs, number, places)
        elif own and not run.only_unloads:
            if run.aboard or run.at != run.home:
                latest = min(own, key=lambda stated: (run.available - _first_time(instance, stated)) % (7 * DAY))
                yield _Departure(-math.inf, number, _rest_of(instance, run, _order(instance, run, latest)))
            for stated in own:
                places = _order(instance, run, stated)
                for week in range(days // len(WEEKDAYS) + 1):
                    yield _Departure(_first_time(instance, stated, week), number, places)


def _first_time(instance: Instance, stated: UsualDeparture, weeks_later: int = 0) -> float:
    """From yesterday on, since a departure may be late."""
    timeline = instance.timeline
    yesterday = timeline.day(-DAY)
    ahead = (WEEKDAYS.index(stated.weekday) - yesterday.weekday()) % len(WEEKDAYS)
    day = yesterday + timedelta(days=ahead, weeks=weeks_later)
    return timeline.minutes(datetime.combine(day, stated.time, timeline.zone))


def _order(instance: Instance, run: Run, stated: UsualDeparture | None = None) -> list[int]:
    """From home and back. Unless they are stated, every terminal is called at, the nearest first."""
    if stated is not None and stated.calls:
        places = [instance.waterways.positions[name] for name in stated.calls]
        return [
            *([] if places[0] == run.home else [run.home]),
            *places,
            *([] if places[-1] == run.home else [run.home]),
        ]
    others = sorted(set(range(len(instance.places))) - {run.home}, key=lambda at: (run.sailing[run.home][at], at))
    inland = [place for place in others if not instance.places[place].is_sea]
    return [run.home, *inland, *(place for place in others if place not in inland), *reversed(inland), run.home]


def _sailing_order(instance: Instance, run: Run) -> list[int]:
    """The published stops in the port come in the order of their times, before the others."""
    assert run.timetable is not None
    sailing = next(sailing for sailing in instance.problem.sailings if sailing.id == run.timetable.id)
    published = {stop.terminal: instance.timeline.minutes(stop.start) for stop in reversed(sailing.stops)}
    places = [place for place in _order(instance, run) if place == run.home or run.windows[place]]
    in_port = (place for place in places if instance.places[place].is_sea)
    by_time = iter(sorted(in_port, key=lambda place: published.get(instance.places[place].id, math.inf)))
    return [next(by_time) if instance.places[place].is_sea else place for place in places]


def _rest_of(instance: Instance, run: Run, places: list[int], *, is_outward: bool = False) -> list[int]:
    """What is left of a round that is under way. Terminals that it has passed with their cargo come first."""
    owed = {instance.boxes[index].destination for index in run.aboard}
    is_outward = is_outward or any(instance.places[place].is_sea for place in (run.at, *owed))
    passed = [position for position, place in enumerate(places) if place == run.at] or [0]
    rest = places[passed[0 if is_outward else -1] + 1 :]
    return [*sorted(owed - set(rest), key=lambda place: (run.sailing[run.at][place], place)), *rest]


class _Week:
    def __init__(self, instance: Instance, reused: set[int]) -> None:
        has_waits = any(terminal.wait is not None for terminal in instance.problem.terminals)
        self.least_moves = FEW_MOVES if has_waits else 0
        boxes = [replace(box, due=box.due - MARGIN_MINUTES) for box in instance.boxes] if has_waits else instance.boxes
        self.instance, self.berths = replace(instance, boxes=boxes), Berths(instance)
        self.runs = list(instance.runs)
        """As they are after the rounds so far."""
        self.routes: Routes = [[] for _ in instance.runs]
        free = (index for index, box in enumerate(boxes) if box.runs and index not in reused)
        self.waiting = sorted(free, key=lambda index: (index not in instance.pins, _urgency(instance.boxes[index])))

    def sail(self, departure: _Departure, *, may_load: bool) -> None:
        instance, number = self.instance, departure.run
        run = self.runs[number]
        is_under_way = departure.begins == -math.inf
        is_back = timing.back_home(instance, run, []) <= departure.begins + MOST_DELAY_MINUTES
        stops = self._filled(departure) if may_load and departure.places and (is_under_way or is_back) else []
        if run.aboard:
            stops = stops or timing.discharge_route(instance, run, self.berths)
        elif self._gain(run, stops) <= 0:
            return
        self.routes[number] += stops
        self.berths.take(stops)
        loaded = {index for stop in stops for index in stop.load}
        self.waiting = [index for index in self.waiting if index not in loaded]
        free = timing.end_of(instance, stops[-1])
        self.runs[number] = replace(
            run, at=stops[-1].place, available=free, aboard=(), accepted=[*run.accepted, *stops]
        )

    def with_other_barges(self, timetabled: set[int], budget: Budget) -> Routes:
        if len(timetabled) == len(self.runs):
            return self.routes
        others, waiting = set(range(len(self.runs))) - timetabled, set(self.waiting)
        boxes = [
            replace(box, runs=box.runs & others if index in waiting else frozenset())
            for index, box in enumerate(self.instance.boxes)
        ]
        runs = [run if number in others else replace(run, only_unloads=True) for number, run in enumerate(self.runs)]
        added = rule_of_thumb(replace(self.instance, boxes=boxes, runs=runs), budget, [SPARE_FILL])
        return [[*own, *more] for own, more in zip(self.routes, added, strict=True)]

    def _filled(self, departure: _Departure) -> list[Stop]:
        run, boxes = self.runs[departure.run], self.instance.boxes
        estimates = self._estimates(run, departure)
        by_urgency = list(self._trips(departure, estimates))
        unhurried = sorted(by_urgency, key=lambda t: boxes[t.box].due < estimates[t.last].start + HURRY_MINUTES)
        orders = [by_urgency] if unhurried == by_urgency else [by_urgency, unhurried]
        return max((self._filled_with(trips, departure, estimates) for trips in orders), key=partial(self._gain, run))

    def _filled_with(self, trips: list[_Trip], departure: _Departure, estimates: Sequence[_Estimate]) -> list[Stop]:
        run, places = self.runs[departure.run], departure.places
        while trips or run.aboard:
            draft = self._draft(run, departure)
            if (owed := draft.starts()) is None:
                break
            earliest = timing.end_of(self.instance, owed[-1][1]) + MARGIN_MINUTES if owed else estimates[-1].start
            draft.calls[-1].latest_end = max(departure.next_begins + MOST_DELAY_MINUTES, earliest)
            for index, first, last in trips:
                if _has_room(draft, self.instance.boxes[index], estimates, first, last):
                    draft.add(index, first, last)
            if (passed := self._least_worth_a_call(draft)) is None:
                return draft.stops() or []
            trips = [trip for trip in trips if passed not in (places[trip.first], places[trip.last])]
        return []

    def _draft(self, run: Run, departure: _Departure) -> Draft:
        places = departure.places
        begins = departure.begins if run.timetable is None else -math.inf
        calls = [DraftCall(place, begins + run.sailing[run.home][place]) for place in places]
        draft = Draft(self.instance, run, calls, self.berths)
        for index in run.aboard:
            destination = self.instance.boxes[index].destination
            is_last = destination == run.home and places[-1] == destination and run.timetable is not None
            draft.unload_at(
                len(places) - 1 if is_last or destination not in places else places.index(destination), index
            )
        return draft

    def _estimates(self, run: Run, departure: _Departure) -> list[_Estimate]:
        instance, found = self.instance, list[_Estimate]()
        at, free = run.at, run.available
        for place in departure.places:
            for locking in lockings(run, at, timing.departure(run, at, free, place), place) if found else ():
                found[-1] = found[-1]._replace(limits=found[-1].limits.lowered_to(locking.limits))
            allowed = timing.timetable_allows_from(instance, run, place, loads=not found)
            earliest = max(timing.arrival(instance, run, at, free, place), departure.begins, allowed)
            duration = instance.places[place].duration(USUAL_MOVES)
            start = timing.first_start(instance, run, (), place, earliest, duration, after_hours=True)
            found.append(_Estimate(start, run.limits))
            at, free = place, start + duration
        return found

    def _trips(self, departure: _Departure, estimates: Sequence[_Estimate]) -> Iterator[_Trip]:
        """Of the containers that will be there."""
        places = list(departure.places)
        lanes = {
            (origin, destination): (places.index(origin), places.index(destination, places.index(origin) + 1))
            for origin in places
            for destination in places[places.index(origin) + 1 :]
        }
        for index in self.waiting:
            box = self.instance.boxes[index]
            lane = lanes.get((box.origin, box.destination))
            if lane is None or departure.run not in box.runs or box.due < departure.begins:
                continue
            if box.ready <= estimates[lane[0]].start and box.opens <= estimates[lane[1]].start:
                yield _Trip(index, *lane)

    def _least_worth_a_call(self, draft: Draft) -> int | None:
        """A terminal with too few moves, or one whose containers' trucks cost less than the call."""
        boxes, places = self.instance.boxes, self.instance.places
        optional = (call for call in draft.calls if call.moves and not call.owed and places[call.place].is_sea)
        few = min(self.least_moves, SMALL_SHARE * sum(call.moves for call in draft.calls))
        poor = draft.short_calls() or [
            call
            for call in optional
            if call.moves < few
            or sum(boxes[index].by_truck for index in (*call.load, *call.unload)) < places[call.place].call_cost
        ]
        return min(poor, key=lambda call: call.moves).place if poor else None

    def _gain(self, run: Run, stops: Sequence[Stop]) -> float:
        """Over trucks."""
        if not stops:
            return -math.inf
        instance, at = self.instance, run.at
        price = 0.0 if run.timetable is None or run.timetable.firm else run.timetable.price
        for stop in stops:
            price += run.cost_per_minute * run.sailing[at][stop.place] + instance.places[stop.place].call_cost
            at, end = stop.place, timing.end_of(instance, stop)
            price += instance.late_cost_per_minute * sum(max(0.0, end - instance.boxes[i].own_due) for i in stop.unload)
        price += run.cost_per_minute * (run.sailing[at][run.home] - run.sailing[run.at][run.home])
        return sum(instance.boxes[index].by_truck for stop in stops for index in stop.load) - price


def _urgency(box: Box) -> float:
    return min(box.due, box.free_until, box.return_by)


def _has_room(draft: Draft, box: Box, estimates: Sequence[_Estimate], first: int, last: int) -> bool:
    """Nobody who plans by hand has a barge wait for more water, as a draft would."""
    for call, (_, limits) in zip(draft.calls[first:last], estimates[first:last], strict=True):
        if call.teu + box.teu > limits.teu or call.weight + box.weight > limits.weight:
            return False
        if call.cubes + box.high_cube > limits.cubes:
            return False
    return True
