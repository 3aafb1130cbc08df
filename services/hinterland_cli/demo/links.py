"""A small linked terminal and network: a late vessel reaches the yard, and low water puts a match at risk."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from random import Random

from hinterland.contracts import barge, links, matcher, router, yard
from hinterland.contracts.decisions import PlanPublished
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload
from hinterland.contracts.router_legs import TravelTime
from hinterland.summaries import counted
from hinterland_cli.demo.act import START, Act, at
from hinterland_router.wording import percent

TERMINAL, BLOCK, NETWORK = "demo-linked-terminal", "demo-linked-block", "demo-linked-network"
CONTAINERS, LATE = [f"L{number}" for number in range(1, 7)], 3
Story = Iterator[tuple[datetime, str, Payload]]


class LinksAct(Act):
    service, scope, style = "links", TERMINAL, "magenta"

    def events(self, random: Random) -> Iterator[Event]:
        for number, (moment, scope, payload) in enumerate((*_imports(), *_shipment())):
            yield replace(self.event(moment, payload, f"linked/{number}"), scope=scope)

    def tells(self, decision: PlanPublished) -> bool:
        return decision.service == self.service or decision.scope in (TERMINAL, BLOCK, NETWORK)

    def lines(self, decision: PlanPublished) -> Iterator[str]:
        changed = {change.id: change.after for change in decision.changes if change.after}
        if decision.service == "router":
            for entry in decision.plan["shipments"]:
                if entry["id"] in changed and entry["chosen"]:
                    chance = percent(entry["chosen"]["on_time_probability"])
                    yield f"linked match {entry['id']} is {entry['status'].replace('_', ' ')}: on time with {chance}"
        elif decision.service == "yard" and changed:
            yield f"linked block: {counted(len(changed), 'container')} given a place"
        else:
            for words in dict.fromkeys(changed.values()):
                yield f"{', '.join(name for name in changed if changed[name] == words)}: {words}"


def _day(number: int) -> date:
    return START.date() + timedelta(days=number)


def _imports() -> Story:
    bay = yard.BaySnapshot(id="L01", max_height=3, stacks=((), (), (), ()))
    costs = barge.Tariffs(truck=150, empty_teu=25, terminal_visit=50, storage_per_teu_day=1)
    yield START, BLOCK, yard.BlockSurveyed(bays=(bay,))
    yield START, TERMINAL, links.TerminalLinked(block=BLOCK, notice_days=14)
    yield START, TERMINAL, barge.TariffsSet(costs=costs, horizon_days=14)
    for name, day in (("Thursday", 3), ("Tuesday", 8)):
        yield START, TERMINAL, barge.BargeScheduled(id=name, port_day=_day(day), capacity_teu=12, fixed_cost=0)
    for number, name in enumerate(CONTAINERS):
        dates = {"eta": _day(2), "call_date": _day(10 + number % 3), "free_until": _day(7)}
        booking = {"id": name, "terminal": "Delta", "teu": 2, "demurrage_per_day": 60, **dates}
        yield START, TERMINAL, barge.ContainerBooked.model_validate(booking)
        if number < LATE:
            yield at(_day(1), 9), TERMINAL, barge.EtaChanged(id=name, eta=_day(4))
    yield at(_day(3), 18), TERMINAL, barge.BargeDeparted(id="Thursday")


def _shipment() -> Story:
    way = {"origin": "Delta", "destination": "Venlo", "co2_kg_per_teu": 0}
    sailing = {"mode": "barge", "departure": at(_day(4), 8), "arrival": at(_day(4), 20), "capacity_teu": 100}
    services = [
        way | sailing | {"id": "river", "cost_per_teu": 40},
        way | {"id": "road", "mode": "truck", "transit_hours": 3, "cost_per_teu": 300},
    ]
    handling = {"handling_per_teu": {"barge": 18, "truck": 3}, "handling_hours": {"barge": 1, "truck": 0}}
    costs = handling | {"storage_per_teu_hour": 1, "carbon_per_kg": 0}
    trip = {"origin": "Delta", "destination": "Venlo", "release": at(_day(2), 12), "due": at(_day(5), 0)}
    request = matcher.RequestAnnounced.model_validate({"id": "M1", "teu": 4, "delay_per_teu_hour": 100, **trip})
    yield START, NETWORK, links.NetworkLinked()
    yield (
        START,
        NETWORK,
        matcher.TimetablePublished.model_validate({"start": START, "costs": costs, "services": services}),
    )
    yield START, NETWORK, request
    yield at(_day(3), 12), NETWORK, router.LegChanged(id="river", travel_hours=TravelTime(kind="gamma", mean=16, sd=3))
