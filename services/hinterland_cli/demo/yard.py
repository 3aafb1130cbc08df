"""One yard block: trucks come by appointment, barges bring containers, and the crane tidies up at night."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count
from random import Random
from typing import Any

from hinterland.contracts import yard
from hinterland.contracts.decisions import PlanPublished
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload
from hinterland.summaries import counted
from hinterland_cli.demo.act import START, Act, at
from hinterland_yard.synthetic import container_number, random_layout

BAYS: dict[str, yard.Feet] = {"A01": 40, "A02": 40, "A03": 40, "A04": 40, "A05": 20}
STACKS, HEIGHT, CONTAINERS = 6, 4, 15
TRUCKS_PER_DAY, ARRIVALS_PER_DAY = 7, 3
HOUR = timedelta(hours=1)
Stacks = list[list[str]]


class YardAct(Act):
    service, scope, style = "yard", "demo-block-a", "green"

    def __init__(self) -> None:
        self._stacks: dict[str, Stacks] = {}
        """Each bay as the crane left it."""
        self._stacked: set[str] = set()
        self._lifts = count()

    def events(self, random: Random) -> Iterator[Event]:
        numbers = map(container_number, count(1))
        bays = [_bay(name, length, numbers, random) for name, length in BAYS.items()]
        yield self.event(START, yard.BlockSurveyed(bays=tuple(bays)))
        leaving = [container for bay in bays for stack in bay.stacks for container in stack]
        random.shuffle(leaving)
        for day in (START.date() + timedelta(days=n) for n in range(7)):
            for _ in range(TRUCKS_PER_DAY):
                yield from self._truck(leaving.pop(), at(day, random.choice((8, 10, 12, 14))), random)
            for _ in range(ARRIVALS_PER_DAY):
                length = random.choice(list(BAYS.values()))
                yield self.event(at(day, 17), yard.ContainerAnnounced(id=next(numbers), length_ft=length))
            yield self.event(at(day, 20), yard.CraneIdled(bay="A01", until=at(day, 20) + 8 * HOUR), name=str(day))

    def _truck(self, container: str, start: datetime, random: Random) -> Iterator[Event]:
        made, news = max(START, start - 72 * HOUR), start - 20 * HOUR
        yield self.event(made, yard.AppointmentMade(id=container, start=start, end=start + 2 * HOUR))
        chance = random.random() if news > made else 1
        if chance < 0.05:
            yield self.event(news, yard.AppointmentCancelled(id=container))
            return
        if chance < 0.2:
            start += 2 * HOUR
            yield self.event(news, yard.AppointmentChanged(id=container, start=start, end=start + 2 * HOUR))
        yield self.event(start + timedelta(minutes=random.randrange(120)), yard.TruckArrived(id=container))

    def lines(self, decision: PlanPublished) -> Iterator[str]:
        plan, new = decision.plan, {change.id for change in decision.changes if change.after}
        if lists := [work for work in plan["work_lists"] if f"bay {work['bay']}" in new]:
            moves, saving = sum(len(w["moves"]) for w in lists), sum(w["expected_saving"] for w in lists)
            bays = ", ".join(work["bay"] for work in lists)
            yield f"plan {decision.version}: {counted(moves, 'move')} in {bays} would save {saving:.1f} relocations"
        for dig in plan["digs"]:
            if dig["container"] in new and dig["moves"]:
                blockers = ", ".join(f"{move['container']} to stack {move['to_stack']}" for move in dig["moves"])
                yield f"truck for {dig['container']} at {dig['bay']}: {blockers}"
        for arrival in plan["arrivals"]:
            if arrival["container"] in new and arrival["bay"]:
                yield f"{arrival['container']} goes to {arrival['bay']}, stack {arrival['stack']}"

    def reactions(self, plan: dict[str, Any], now: datetime) -> list[Event]:
        """The crane does as the plan says, in each bay where the plan has seen all that the crane did."""
        seen = {bay["id"]: [[c["id"] for c in stack] for stack in bay["stacks"]] for bay in plan["bays"]}
        lifts = [
            lift
            for bay, stacks in seen.items()
            if self._stacks.setdefault(bay, stacks) == stacks
            for lift in self._work_in(bay, plan)
        ]
        return [self.event(now, lift, name=f"{now.isoformat()}/{next(self._lifts)}") for lift in lifts]

    def _work_in(self, bay: str, plan: dict[str, Any]) -> Iterator[Payload]:
        dig, arrival, work = (
            next((entry for entry in plan[part] if entry["bay"] == bay), None)
            for part in ("digs", "arrivals", "work_lists")
        )
        if dig and not dig["message"]:
            yield from self._make(bay, dig["moves"])
            yield yard.ContainerRetrieved(id=self._stacks[bay][dig["stack"] - 1].pop())
        elif arrival and arrival["container"] not in self._stacked:
            self._stacked.add(arrival["container"])
            self._stacks[bay][arrival["stack"] - 1].append(arrival["container"])
            yield yard.ContainerStacked(id=arrival["container"], bay=bay, stack=arrival["stack"])
        elif work and plan["crane"]:
            yield from self._make(bay, work["moves"][work["done"] :])

    def _make(self, bay: str, moves: list[dict[str, Any]]) -> Iterator[Payload]:
        stacks = self._stacks[bay]
        for move in moves:
            stacks[move["to_stack"] - 1].append(stacks[move["from_stack"] - 1].pop())
            yield yard.ContainerMoved(id=move["container"], bay=bay, stack=move["to_stack"])


def _bay(name: str, length: yard.Feet, numbers: Iterator[str], random: Random) -> yard.BaySnapshot:
    shape = random_layout(random, STACKS, HEIGHT, CONTAINERS, windows=1)
    stacks = tuple(tuple(next(numbers) for _ in stack) for stack in shape.stacks)
    return yard.BaySnapshot(id=name, length_ft=length, max_height=HEIGHT, stacks=stacks)
