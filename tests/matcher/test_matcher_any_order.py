"""The same dated facts give the same records and the same plan, in any order and however often they come."""

from contextlib import suppress
from itertools import permutations

import pytest
from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from hinterland.errors import InputError, NotInEffectError
from hinterland.facts import Facts
from hinterland_matcher.service import Matcher
from tests.matcher.cases import forecast
from tests.support.builders import at, event, request, sailing, timetable, truck
from tests.support.scope import Scope

NAMES, SERVICES = st.sampled_from(["R1", "R2"]), st.sampled_from(["barge-1", "extra", "truck-1"])
PLACES, HOURS, SIZES = st.sampled_from("ABBC"), st.integers(5, 14), st.integers(1, 12)
TERMS = st.sampled_from([{}, {"may_split": True}, {"revenue": 500}])
FACTS = st.one_of(
    st.builds(
        lambda n, h, t, terms: ("request.announced", request(n, 0, h, teu=t, **terms)), NAMES, HOURS, SIZES, TERMS
    ),
    st.builds(lambda name: ("request.announced", request(name, destination="C")), NAMES),
    st.builds(lambda name, teu: ("request.changed", {"id": name, "teu": teu}), NAMES, SIZES),
    st.builds(lambda name, place: ("request.changed", {"id": name, "destination": place}), NAMES, PLACES),
    st.builds(lambda name: ("request.cancelled", {"id": name}), NAMES),
    st.builds(lambda h: ("timetable.published", timetable(sailing(leaves=h), truck(teu_per_day=12))), HOURS),
    st.builds(lambda place: ("service.added", sailing("extra", "A", place)), st.sampled_from("BC")),
    st.builds(lambda name, hour: ("service.delayed", {"id": name, "arrival": at(hour + 6)}), SERVICES, HOURS),
    st.builds(lambda name, teu: ("service.resized", {"id": name, "capacity_teu": teu}), SERVICES, SIZES),
    st.builds(lambda name: ("service.cancelled", {"id": name}), SERVICES),
    st.builds(lambda name: ("match-policy.chosen", {"policy": name}), st.sampled_from(["myopic", "anticipatory"])),
    st.builds(lambda place: ("forecast.published", forecast(destinations={place: 1})), PLACES),
)


def after(events, hour=3):
    network = Scope(Matcher())
    network.clock.hour = hour
    deliver(network, events)
    return network


def deliver(network, events):
    for raw in events:
        with suppress(NotInEffectError):
            network.apply(raw)


def outcome(network):
    plan = network.plan() | {"runtime_seconds": 0}
    records = {
        key: Facts.of(d.body).folded for key, d in network.documents.items() if key[0] in ("requests", "settings")
    }
    return plan, records, {key: d for key, d in network.documents.items() if key[0] == "bookings"}


@seed(1)
class AnyOrder(RuleBasedStateMachine):
    @initialize()
    def start(self):
        self.events = [event("timetable.published", timetable()), event("request.announced", request(), hour=0.01)]
        self.running = after(self.events, hour=0.05)

    @rule(facts=st.lists(FACTS, min_size=1, max_size=3), sender=st.sampled_from(["one", "other"]))
    def happen(self, facts, sender):
        for fact in facts:
            self.running.clock.hour = hour = len(self.events) / 20
            self.events.append(event(*fact, hour=hour, source=sender))
            deliver(self.running, self.events[-1:])

    @precondition(lambda self: len(self.events) > 3)
    @rule(random=st.randoms(use_true_random=True))
    def any_order_and_repetition_gives_the_same(self, random):
        shuffled = self.events + random.sample(self.events, 3)
        random.shuffle(shuffled)
        assert outcome(after(shuffled)) == outcome(after(self.events))

    def teardown(self):
        """Time runs on while everything is sent again. No solve fails, and nothing finished comes back."""
        network, finished = self.running, set()
        for hour in (4, 9, 30, 80, 200):
            listed = set(network.says(hour))
            assert not listed & finished
            records = ((key[1], Facts.of(d.body)) for key, d in network.documents.items() if key[0] == "requests")
            finished |= {name for name, record in records if record.status == "finished"}
            deliver(network, [raw for raw in reversed(self.events) if "request" in raw["type"]])


TestAnyOrder = AnyOrder.TestCase
TestAnyOrder.settings = settings(max_examples=40, stateful_step_count=8, deadline=None, database=None, derandomize=True)


def committed(*services, **fields):
    network = after([event("timetable.published", timetable(*services)), event("request.announced", request(**fields))])
    network.plan(hour=4)
    return network


def test_a_delay_reported_after_the_planned_arrival_moves_cargo_that_misses_its_connection():
    network = committed(sailing(), sailing("out", "B", "C", 20), truck("road", "B", "C"), destination="C")
    assert network.says(hour=15.5) == {"R1": "committed: barge-1 > out"}
    network.send("service.delayed", {"id": "barge-1", "arrival": at(22)})
    assert network.says() == {"R1": "committed: barge-1 > road (revision 1)"}


def test_cargo_that_was_taken_for_delivered_is_under_way_again_after_a_late_report():
    network = committed()
    assert network.says(hour=18) == {}
    network.send("service.delayed", {"id": "barge-1", "arrival": at(22)})
    assert network.says() == {"R1": "committed: barge-1 (revision 1)"}
    assert network.says(hour=24) == {}


def test_a_timetable_that_overtakes_the_cancellation_before_it_takes_effect_all_the_same():
    events = [
        event("service.cancelled", {"id": "barge-1"}, hour=5),
        event("timetable.published", timetable(sailing("barge-2", leaves=20), truck()), hour=6),
    ]
    for order in permutations(events):
        network = committed()
        network.clock.hour = 6
        deliver(network, order)
        assert network.says() == {"R1": "committed: barge-2 (revision 1)"}


def test_a_sheet_sent_again_revives_neither_a_delivered_nor_a_cancelled_request():
    network, sheet = after([event("timetable.published", timetable())]), {"restates": True, "picture": True}
    for name in ("R1", "R2"):
        network.send("request.announced", request(name), **sheet)
    network.send("request.cancelled", {"id": "R2"}, hour=3.5)
    network.plan(hour=4)
    network.plan(hour=20)
    for name in ("R1", "R2"):
        with suppress(InputError):
            network.send("request.announced", request(name, due=50), **sheet)
    assert network.says() == {}


def test_a_request_for_an_unknown_terminal_is_set_aside_and_can_be_sent_again_mended():
    network = after([event("timetable.published", timetable())])
    with pytest.raises(InputError, match="unknown terminal"):
        network.send("request.announced", request(origin="Atlantis"))
    assert "unknown terminal 'Atlantis'" in network.plan()["incomplete"][0]["reason"]
    network.send("request.announced", request())
    assert (network.says(), network.plan()["incomplete"]) == ({"R1": "provisional: barge-1"}, [])


def test_while_the_kernels_compile_a_commitment_waits_as_long_as_it_can():
    network = Scope(Matcher().while_warming_up())
    deliver(network, [event("timetable.published", timetable()), event("request.announced", request())])
    assert (network.says(hour=4), network.plan()["policy"]) == ({"R1": "provisional: barge-1"}, "myopic")
    assert network.says(hour=4.95) == {"R1": "committed: barge-1"}


@pytest.mark.parametrize(("cancelled_at", "left"), [(1, ["R1"]), (2, [])])
def test_a_later_cancellation_of_its_alias_cancels_a_request(cancelled_at, left):
    events = [
        event("request.cancelled", {"id": "other"}, hour=cancelled_at),
        event("request.announced", request(alias="other"), hour=1),
    ]
    for order in permutations(events):
        assert list(after([event("timetable.published", timetable()), *order]).says()) == left
