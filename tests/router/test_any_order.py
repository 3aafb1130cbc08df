"""Any order and any repetition of the same dated facts gives the router the same plan."""

from contextlib import suppress

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from hinterland.errors import InputError
from hinterland_router.service import Router
from tests.router.networks import leg, truck
from tests.support.builders import at, event
from tests.support.scope import Scope

TRIP = {"id": "S", "origin": "A", "destination": "C", "ready": at(2), "deadline": at(40)}
ENDINGS = [("route.request-cancelled", {"id": "S"}), ("shipment.arrived", {"id": "S", "place": "C"})]
FACTS = [
    ("leg.published", leg("AB", first=10, every=24)),
    ("leg.published", leg("BC", departures=[18, 30])),
    ("leg.published", truck("AC")),
    ("leg.changed", {"id": "BC", "every_hours": 2}),
    ("leg.changed", {"id": "BC", "first_departure": at(16), "every_hours": 5}),
    ("leg.cancelled", {"id": "AB"}),
    ("route.requested", TRIP),
    ("route.requested", TRIP | {"deadline": at(50)}),
    ("route.request-changed", {"id": "S", "deadline": at(1)}),
    ("route.request-changed", {"id": "S", "min_probability": 0.5}),
    ("route.chosen", {"id": "S", "legs": ["AB", "BC"]}),
    ("route.chosen", {"id": "S", "legs": ["AB"]}),
    ("shipment.departed", {"id": "S", "leg": "AB"}),
    ("shipment.arrived", {"id": "S", "place": "B"}),
    ("shipment.delayed", {"id": "S", "until": at(12)}),
    *ENDINGS,
]


def plan_after(events):
    scope = Scope(Router())
    for raw in events:
        with suppress(InputError):
            scope.apply(raw)
    return scope.plan(hour=9)


class RouterHistory(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.history, self.is_over = [], False

    @rule(facts=st.lists(st.sampled_from(FACTS), min_size=1, max_size=4))
    def happen(self, facts):
        for kind, data in facts:
            was_requested = any(raw["type"] == "hinterland.route.requested.v1" for raw in self.history)
            self.is_over = kind != "route.requested" and (self.is_over or (was_requested and (kind, data) in ENDINGS))
            self.history.append(event(kind, data, hour=len(self.history) / 5))

    @rule(data=st.data())
    def arrive_shuffled_and_twice(self, data):
        assert plan_after(data.draw(st.permutations(self.history * 2))) == plan_after(self.history)

    @invariant()
    def nothing_finished_comes_back_and_nothing_stops_the_plan(self):
        shipments = plan_after(self.history)["shipments"]
        assert not (self.is_over and shipments)


TestRouterHistory = RouterHistory.TestCase
TestRouterHistory.settings = settings(
    max_examples=40, stateful_step_count=8, derandomize=True, deadline=None, database=None
)
