"""Import containers for one inland terminal, the truck drivers who fetch them, a question and a round trip."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from random import Random
from typing import Any

from hinterland.contracts import barge
from hinterland.contracts import barge_round_trip as round_trips
from hinterland.contracts.decisions import PlanPublished
from hinterland.contracts.envelope import Event
from hinterland_barge.imports import synthetic as imports
from hinterland_barge.round_trip.synthetic import synthetic_trip
from hinterland_cli.demo.act import END, SEED, START, Act, at

TRUCK_HOUR = 15
TRIP, TRIP_REQUESTED, MOVES_CONFIRMED = (
    "week-10",
    START + timedelta(days=2, hours=9),
    START + timedelta(days=4, hours=9),
)
QUESTION_ASKED = START + timedelta(days=1, hours=14)
_SEA_TERMINALS = {"T01": "Delta", "T02": "Euromax", "T03": "HOME"}


class BargeAct(Act):
    service, scope, style = "barge", "demo-terminal", "cyan"

    def __init__(self) -> None:
        self._collected: set[str] = set()
        self._told: set[str] = set()
        self._moves_confirmed = False

    def events(self, random: Random) -> Iterator[Event]:
        week = imports.synthetic_week(400, SEED, terminals=len(_SEA_TERMINALS))
        yield self.event(START, barge.TariffsSet(costs=week.costs, terminals=tuple(_SEA_TERMINALS.values())))
        for ship in week.barges:
            yield self.event(START, barge.BargeScheduled(**dict(ship)))
            yield self.event(at(ship.port_day, 18), barge.BargeDeparted(id=ship.id))
        next_week = {"id": "B5", "port_day": END.date() + timedelta(days=1)}
        yield self.event(START, barge.BargeScheduled(**dict(week.barges[0]) | next_week))
        extra = week.barges[0].model_copy(update={"id": "extra", "port_day": START.date() + timedelta(days=3)})
        yield self.event(QUESTION_ASKED, barge.WhatIfAsked(id="an extra barge on Thursday", barges=(extra,)))
        congested = dict.fromkeys(_SEA_TERMINALS.values(), round_trips.Moves(kind="geometric", mean=15))
        trip = round_trips.RoundTripRequested(id=TRIP, **synthetic_trip(80, SEED, congested).model_dump())
        yield self.event(TRIP_REQUESTED, trip)
        for container in week.containers:
            booked = max(START, at(container.eta - timedelta(days=2), random.choice((8, 12, 16))))
            fields = dict(container) | {"terminal": _SEA_TERMINALS[container.terminal]}
            yield self.event(booked, barge.ContainerBooked(**fields))
            news = at(container.eta - timedelta(days=1), 10)
            if news > booked and (chance := random.random()) < 0.1:
                later = barge.EtaChanged(id=container.id, eta=container.eta + timedelta(days=1))
                yield self.event(news, barge.ContainerCancelled(id=container.id) if chance < 0.02 else later)

    def lines(self, decision: PlanPublished) -> Iterator[str]:
        plan = decision.plan
        modes = Counter(assignment["mode"] for assignment in plan["assignments"])
        shares = f"{modes['barge']} by barge, {modes['truck']} by truck, {modes['wait']} waiting"
        cost = f"cost {plan['cost']:,.0f}, {plan['saving']['cost']:,.0f} below the rule of thumb"
        yield f"plan {decision.version}: {shares}; {len(plan['changed'])} changed; {cost}"
        news = [line for line in _answers(plan) if line not in self._told]
        self._told.update(news)
        yield from news

    def reactions(self, plan: dict[str, Any], now: datetime) -> list[Event]:
        return [*self._confirmations(plan, now), *self._pickups(plan, now)]

    def _confirmations(self, plan: dict[str, Any], now: datetime) -> list[Event]:
        """Two days after the request, the terminals grant their moves."""
        if self._moves_confirmed or now < MOVES_CONFIRMED or TRIP not in plan["round_trips"]:
            return []
        self._moves_confirmed, random = True, Random(SEED)
        return [
            self.event(
                MOVES_CONFIRMED,
                round_trips.MovesConfirmed(id=TRIP, barge=name, terminal=terminal, moves=random.randint(0, 25)),
                f"{name}/{terminal}",
            )
            for name, terminals in plan["round_trips"][TRIP]["visits"].items()
            for terminal in sorted(terminals)
        ]

    def _pickups(self, plan: dict[str, Any], now: datetime) -> list[Event]:
        """In the afternoon, trucks fetch what the plan gave them for the day."""
        if now.hour < TRUCK_HOUR:
            return []
        trucked = [a for a in plan["assignments"] if a["mode"] == "truck"]
        names = {a["container"] for a in trucked if a["day"] <= now.date().isoformat()} - self._collected
        self._collected |= names
        return [self.event(now, barge.ContainerPickedUp(id=name)) for name in sorted(names)]


def _answers(plan: dict[str, Any]) -> Iterator[str]:
    for question in plan["what_ifs"]:
        if answer := question["answer"]:
            trucks, cost = answer["difference"]["containers_by_truck"], answer["difference"]["cost"]
            yield f"what if {question['id']}: {trucks:+} trucks, cost {cost:+,.0f}"
    for name, trip in plan["round_trips"].items():
        exports, fetched = (
            sum(placed["mode"] == "barge" for placed in trip[field]) for field in ("assignments", "imports")
        )
        if trip["departed"]:
            stranded = f"{len(trip['recourse'])} exports need recourse"
            yield f"round trip {name}: moves confirmed; {fetched} imports by barge, {stranded}"
        else:
            yield f"round trip {name}: {exports} exports by barge, expected cost {trip['expected_cost']:,.0f}"
