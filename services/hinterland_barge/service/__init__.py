"""The barge planner as a service. Each desk has its own events, its own documents and its own part of the plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar

from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload
from hinterland.planner import Decision, Needs
from hinterland.state import Body, State
from hinterland_barge.imports.solving import DEFAULT_METHOD, Method, load_search
from hinterland_barge.round_trip import solving as trip_solving
from hinterland_barge.service.allocations import AllocationDesk
from hinterland_barge.service.desk import Desk, Turn
from hinterland_barge.service.imports import ImportDesk
from hinterland_barge.service.reports import ReportDesk
from hinterland_barge.service.round_trips import RoundTripDesk
from hinterland_barge.service.what_ifs import WhatIfDesk

DESKS: tuple[Desk, ...] = (ImportDesk(), WhatIfDesk(), RoundTripDesk(), AllocationDesk(), ReportDesk())
"""They decide in this order, and each sees what the ones before it put in the plan."""
_DESK_FOR = {payload: desk for desk in DESKS for payload in desk.events}


@dataclass(frozen=True)
class BargePlanner:
    name: ClassVar[str] = "barge"
    kinds: ClassVar[tuple[str, ...]] = tuple(kind for desk in DESKS for kind in desk.kinds)
    events: ClassVar[tuple[type[Payload], ...]] = tuple(_DESK_FOR)
    method: Method = DEFAULT_METHOD

    def warm_up(self) -> None:
        load_search(self.method)
        trip_solving.load_search(trip_solving.DEFAULT_METHOD)

    def needs(self, payload: Payload) -> Needs:
        return _DESK_FOR[type(payload)].needs(payload)

    def apply(self, event: Event, state: State, now: datetime) -> None:
        _DESK_FOR[type(event.payload)].apply(event, state)

    def decide(self, state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
        turn = Turn(state, now, previous, time_limit, self.method)
        for desk in DESKS:
            desk.decide(turn)
        return Decision(turn.plan, min(turn.due, default=None), turn.relies_on, turn.events)

    def describe(self, plan: Body) -> Mapping[str, str]:
        return {name: words for desk in DESKS for name, words in desk.describe(plan).items()}
