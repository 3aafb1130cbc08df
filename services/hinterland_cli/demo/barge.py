"""Import containers for one inland terminal, and the truck drivers who fetch them."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from random import Random
from typing import Any

from hinterland.contracts import barge
from hinterland.contracts.decisions import PlanPublished
from hinterland.contracts.envelope import Event
from hinterland_barge import synthetic as imports
from hinterland_cli.demo.act import END, SEED, START, Act, at

TRUCK_HOUR = 15
_SEA_TERMINALS = {"T01": "Delta", "T02": "Euromax", "T03": "HOME"}


class BargeAct(Act):
    service, scope, style = "barge", "demo-terminal", "cyan"

    def __init__(self) -> None:
        self._collected: set[str] = set()

    def events(self, random: Random) -> Iterator[Event]:
        week = imports.synthetic_week(400, SEED, terminals=len(_SEA_TERMINALS))
        yield self.event(START, barge.TariffsSet(costs=week.costs, terminals=tuple(_SEA_TERMINALS.values())))
        for ship in week.barges:
            yield self.event(START, barge.BargeScheduled(**dict(ship)))
            yield self.event(at(ship.port_day, 18), barge.BargeDeparted(id=ship.id))
        next_week = {"id": "B5", "port_day": END.date() + timedelta(days=1)}
        yield self.event(START, barge.BargeScheduled(**dict(week.barges[0]) | next_week))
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
        yield f"plan {decision.version}: {shares}; {len(decision.changes)} changed; {cost}"

    def reactions(self, plan: dict[str, Any], now: datetime) -> list[Event]:
        """In the afternoon, trucks fetch what the plan gave them for the day."""
        if now.hour < TRUCK_HOUR:
            return []
        trucked = [a for a in plan["assignments"] if a["mode"] == "truck"]
        names = {a["container"] for a in trucked if a["day"] <= now.date().isoformat()} - self._collected
        self._collected |= names
        return [self.event(now, barge.ContainerPickedUp(id=name)) for name in sorted(names)]
