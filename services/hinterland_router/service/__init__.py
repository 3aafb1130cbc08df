"""The router as a service: events become legs and requests, and each request gets its advice."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar

from hinterland.contracts import router as events
from hinterland.contracts.envelope import Event, digest
from hinterland.contracts.payload import Payload, Reference
from hinterland.planner import Decision, Needs
from hinterland.solving.budget import Budget
from hinterland.state import Body, State
from hinterland_router.problem import lookalike_places
from hinterland_router.service.advice import Advice, advise
from hinterland_router.service.notices import notice
from hinterland_router.service.records import LEG, REQUEST, open_shipments, published_legs, update_leg, update_request
from hinterland_router.service.shipment import Shipment
from hinterland_router.travel import special_functions
from hinterland_router.wording import percent

_ABOUT_LEGS = (events.LegPublished, events.LegChanged, events.LegCancelled)


@dataclass(frozen=True)
class Router:
    name: ClassVar[str] = "router"
    kinds: ClassVar[tuple[str, ...]] = (LEG, REQUEST)
    events: ClassVar[tuple[type[Payload], ...]] = events.INCOMING

    def warm_up(self) -> None:
        special_functions()

    def needs(self, payload: Payload) -> Needs:
        assert isinstance(payload, Reference)
        keys = [(LEG if isinstance(payload, _ABOUT_LEGS) else REQUEST, payload.id)]
        if isinstance(payload, events.RouteChosen):
            keys += [(LEG, name) for name in payload.legs]
        if isinstance(payload, events.ShipmentDeparted):
            keys.append((LEG, payload.leg))
        return Needs(keys, kinds=[REQUEST] if isinstance(payload, events.RouteRequested) else [])

    def apply(self, event: Event, state: State, now: datetime) -> None:
        assert isinstance(event.payload, Reference)
        update = update_leg if isinstance(event.payload, _ABOUT_LEGS) else update_request
        update(event.payload, event, state)

    def decide(self, state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
        """Advice that still holds is kept. What there is no time for waits for the next plan, which follows at once."""
        legs, partial_legs = published_legs(state)
        shipments, partial_requests = open_shipments(state, now)
        network = digest(state.live(LEG))
        bases = {shipment.id: digest([network, shipment.model_dump(mode="json")]) for shipment in shipments}
        earlier = (Advice.model_validate(entry) for entry in (previous or {}).get("shipments", ()))
        advice = {entry.id: entry for entry in earlier if entry.id in bases}
        due = [s for s in shipments if not _still_holds(advice.get(s.id), bases[s.id], now)]

        notices, waiting = [], []
        # No search starts after half the time, and none takes more than the other half.
        to_start = Budget(time_limit / 2)
        for done, shipment in enumerate(_most_urgent_first(due, advice)):
            if done and to_start.left <= 0:
                waiting.append(shipment.id)
                continue
            before = advice.get(shipment.id)
            advice[shipment.id] = advise(shipment, legs, now, bases[shipment.id], Budget(time_limit / 2))
            if news := notice(before, advice[shipment.id]):
                notices.append(news)
        plan = {
            "cost": round(sum(entry.chosen.cost for entry in advice.values() if entry.chosen), 6),
            "shipments": [advice[name].model_dump(mode="json") for name in sorted(advice)],
            "waiting": waiting,
            "warnings": lookalike_places(legs.values()),
            "incomplete": partial_legs + partial_requests,
        }
        next_due = now if waiting else min((entry.review_at for entry in advice.values()), default=None)
        return Decision(plan, next_due, events=notices)

    def describe(self, plan: Body) -> Mapping[str, str]:
        return {entry["id"]: _in_words(entry) for entry in plan["shipments"]}


def _still_holds(advice: Advice | None, basis: str, now: datetime) -> bool:
    return advice is not None and advice.basis == basis and now < advice.review_at


def _most_urgent_first(shipments: list[Shipment], advice: Mapping[str, Advice]) -> list[Shipment]:
    """New requests, then the oldest advice, so that none starves."""
    return sorted(shipments, key=lambda s: advice[s.id].planned_at.timestamp() if s.id in advice else 0)


def _in_words(entry: Body) -> str:
    if entry["booked"]:
        return f"{entry['status'].replace('_', ' ')}: {' > '.join(entry['booked'])}"
    if entry["recommended"]:
        return f"offered: {' > '.join(entry['recommended'])}"
    return f"no route reaches {percent(entry['min_probability'])}"
