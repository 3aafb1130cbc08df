import pytest

from hinterland.errors import InputError
from hinterland_barge.service import BargePlanner
from tests.support.builders import TARIFFS, barge, container, day
from tests.support.scope import Scope

ON_B1 = {"mode": "barge", "barge": "B1"}


def places(scope, hour=None):
    return {a["container"]: a["barge"] or a["mode"] for a in scope.plan(hour)["assignments"]}


def answer(scope, **scenario):
    scope.send("barge.what-if-asked", {"id": "Q", **scenario})
    scope.plan()
    (answered,) = scope.decision.events
    return answered


@pytest.fixture
def terminal():
    scope = Scope(BargePlanner())
    scope.send("tariffs.set", {"costs": TARIFFS})
    scope.send("barge.scheduled", barge("B1", 2, capacity_teu=2))
    scope.send("barge.scheduled", barge("B2", 3))
    scope.send("container.booked", container("C1"))
    scope.send("container.booked", container("C2", weight_kg=20_000, reefer=True))
    assert places(scope) == {"C1": "B2", "C2": "B2"}
    return scope


@pytest.mark.parametrize(
    ("kind", "data", "expected"),
    [
        ("container.pinned", {"id": "C1", **ON_B1}, "B1 B2"),
        ("container.pinned", {"id": "C1", "mode": "truck"}, "truck B2"),
        ("container.held", {"id": "C1"}, "wait B2"),
        ("container.held", {"id": "C1", "hold_until": day(3)}, "truck B2"),
        ("barge.changed", {"id": "B2", "reefer_plugs": 0}, "B2 B1"),
        ("barge.changed", {"id": "B2", "max_weight_kg": 19_000}, "B2 B1"),
        ("barge.load-accepted", {"id": "B2", "containers": ["C2"]}, "B1 B2"),
        ("barge.call-rule-set", {"barge": "B2", "terminal": "T1", "rule": "forbid"}, "B1 truck"),
        ("barge.terminal-rules-set", {"id": "T1", "closed_days": [day(2), day(3)]}, "truck truck"),
        ("barge.steering-set", {"min_moves": 3}, "truck truck"),
    ],
)
def test_each_control_reaches_the_plan(terminal, kind, data, expected):
    terminal.send(kind, data)
    assert " ".join(places(terminal).values()) == expected


@pytest.mark.parametrize(
    ("order", "undo"),
    [
        (("container.pinned", {"id": "C1", "mode": "truck"}), ("container.unpinned", {"id": "C1"})),
        (("container.held", {"id": "C1", "hold_until": day(4)}), ("container.released", {"id": "C1"})),
        (("barge.load-accepted", {"id": "B2", "containers": []}), ("barge.load-reopened", {"id": "B2"})),
        (("barge.steering-set", {"max_calls": 0}), ("barge.steering-set", {})),
        (
            ("barge.call-rule-set", {"barge": "B2", "terminal": "T1", "rule": "forbid"}),
            ("barge.call-rule-set", {"barge": "B2", "terminal": "T1", "rule": "allow"}),
        ),
    ],
)
def test_an_order_can_be_taken_back_and_a_late_copy_does_not_restore_it(terminal, order, undo):
    terminal.send(*order, hour=1)
    assert places(terminal)["C1"] != "B2"
    terminal.send(*undo, hour=2)
    terminal.send(*order, hour=1)
    assert places(terminal) == {"C1": "B2", "C2": "B2"}


def test_accepting_a_barge_keeps_its_planned_load_and_replans_the_rest(terminal):
    terminal.send("barge.load-accepted", {"id": "B2"})
    terminal.send("container.booked", container("C3"))
    assert places(terminal) == {"C1": "B2", "C2": "B2", "C3": "B1"}
    with pytest.raises(InputError, match="no plan has a barge 'B9' yet"):
        terminal.send("barge.load-accepted", {"id": "B9"})


def test_while_pins_conflict_they_are_named_the_last_good_plan_stays_and_no_booking_is_lost(terminal):
    terminal.send("container.pinned", {"id": "C1", **ON_B1})
    good = places(terminal)
    terminal.send("container.pinned", {"id": "C2", **ON_B1})
    assert places(terminal) == good == {"C1": "B1", "C2": "B2"}
    conflict = {"cause": "B1 is overloaded: 4 TEU on 2", "containers": ["C1", "C2"], "calls": []}
    assert terminal.decision.plan["conflicts"] == [conflict | {"pinned": ["C1", "C2"], "accepted": []}]
    terminal.send("container.booked", container("C3"))
    assert places(terminal) == good | {"C3": "B2"}
    terminal.send("container.unpinned", {"id": "C1"})
    assert (places(terminal)["C2"], terminal.decision.plan["conflicts"]) == ("B1", [])


def test_an_accepted_container_that_misses_its_barge_is_named_and_trucked(terminal):
    terminal.send("barge.load-accepted", {"id": "B2"})
    terminal.send("container.eta-changed", {"id": "C1", "eta": day(3)})
    assert places(terminal) == {"C1": "truck", "C2": "B2"}
    assert terminal.decision.plan["conflicts"][0]["containers"] == ["C1"]


def test_a_pin_ends_with_its_barges_voyage_and_with_its_containers_trip(terminal):
    terminal.send("container.pinned", {"id": "C1", **ON_B1})
    terminal.send("container.pinned", {"id": "C2", "mode": "truck"})
    terminal.send("barge.cancelled", {"id": "B1"}, hour=1)
    terminal.send("container.picked-up", {"id": "C2"}, hour=1)
    terminal.send("barge.scheduled", barge("B1", 1), hour=2)
    terminal.send("container.booked", container("C2", call=6), hour=2)
    assert places(terminal) == {"C1": "B2", "C2": "B2"}
    assert terminal.decision.plan["idle_pins"] == [{"container": "C1", "barge": "B1"}]


def test_a_pin_brings_a_barge_beyond_the_horizon_into_the_plan(terminal):
    terminal.send("barge.scheduled", barge("B3", 9))
    terminal.send("container.booked", container("C3", call=12, free=12))
    terminal.send("container.pinned", {"id": "C3", "mode": "barge", "barge": "B3"})
    assert places(terminal)["C3"] == "B3"


@pytest.mark.parametrize(("steering", "place"), [({}, "B3"), ({"change_cost": 5}, "B2"), ({"freeze_days": 3}, "B2")])
def test_stability_holds_containers_back_from_a_slightly_better_barge(terminal, steering, place):
    terminal.send("barge.steering-set", steering)
    terminal.send("barge.scheduled", barge("B3", 4))
    assert places(terminal) == {"C1": place, "C2": place}
    assert len(terminal.decision.plan["changed"]) == (2 if place == "B3" else 0)


def test_a_what_if_is_answered_once_and_commits_nothing(terminal):
    before = terminal.decision.plan
    answered = answer(terminal, barges=[barge("extra", 4)])
    assert answered.answer["difference"] == {
        "cost": 246,
        "money": -4,
        "containers_by_barge": 0,
        "containers_by_truck": 0,
    }
    assert {change["after"] for change in answered.answer["changed"]} == {"barge extra"}
    after = terminal.plan()
    assert (after["assignments"], after["barges"], terminal.decision.events) == (
        before["assignments"],
        before["barges"],
        [],
    )
    assert after["what_ifs"][0]["answer"]["cost"] == before["cost"] + 246


def test_a_planners_own_plan_is_priced_or_its_faults_are_told(terminal):
    assert answer(terminal, assignments=[{"container": "C1", **ON_B1}]).answer["difference"]["containers_by_truck"] == 1
    both = [{"container": name, **ON_B1} for name in ("C1", "C2")]
    assert answer(terminal, assignments=both).errors == ("B1 is overloaded: 4 TEU on 2",)
    assert answer(terminal, without_barges=["B9"]).errors == ("without_barges: 'B9' is not one of the plan's barges",)


def test_a_scenarios_controls_come_on_top_of_those_in_force(terminal):
    terminal.send("barge.steering-set", {"call_surcharges": [7]})
    terminal.send("container.pinned", {"id": "C1", "mode": "truck"})
    answered = answer(terminal, controls={"pins": [{"container": "C1", **ON_B1}]}).answer
    assert (answered["assignments"][0]["barge"], answered["costs"]["terminal_visits"]) == ("B1", 2 * 107)


def test_questions_that_come_together_are_answered_in_turn(terminal):
    for hour, name in enumerate(("second", "first")):
        terminal.send("barge.what-if-asked", {"id": name}, hour=-hour)
    terminal.plan()
    assert terminal.decision.next_due == terminal.clock.now()
    assert [question["id"] for question in terminal.plan()["what_ifs"]] == ["first", "second"]
    assert terminal.decision.next_due > terminal.clock.now()
