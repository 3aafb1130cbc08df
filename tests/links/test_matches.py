"""From the matcher's plan to the router and the yard."""

import pytest

from hinterland.contracts.router import RouteAtRisk
from tests.support.builders import at, request, sailing, timetable, truck


def network(linked, *, link=(), services=(), **booking):
    """The barge leaves at hour 10 and is unloaded by hour 16. The match is committed from hour 4."""
    linked.send("timetable.published", timetable(*services))
    linked.send("link.network-linked", dict(link))
    linked.send("request.announced", request(**{"due": 18} | booking))


def watched(linked, hour=None):
    return {entry["id"]: entry for entry in linked.router.plan(hour)["shipments"]}


def test_only_a_committed_match_is_watched_and_gets_its_probability(linked):
    network(linked, due=16.5)
    assert [kind for kind, _, _ in linked.round(linked.matcher)] == ["leg.published", "leg.published"]
    assert [kind for kind, _, _ in linked.round(linked.matcher, 5)] == ["route.requested", "route.chosen"]
    shipment = watched(linked)["R1"]
    assert shipment["booked"] == ["barge-1"]
    # Six hours with a standard deviation of half an hour, and half an hour to spare, less the router's rounding.
    assert 0.7 < shipment["chosen"]["on_time_probability"] < 0.85


def test_a_falling_probability_is_warned_of_with_another_route(linked):
    network(linked)
    linked.round(linked.matcher, 5)
    assert watched(linked)["R1"]["status"] == "on_track"
    linked.send("leg.changed", {"id": "barge-1", "travel_hours": {"kind": "gamma", "mean": 9, "sd": 2}})
    linked.round(linked.matcher)
    watched(linked)
    (warning,) = linked.router.decision.events
    assert isinstance(warning, RouteAtRisk)
    assert warning.on_time_probability < 0.5
    assert warning.alternative["legs"] == ["truck-1"]


def test_a_delay_in_the_matchers_plan_reaches_the_router_and_the_yard(linked):
    network(linked, link={"blocks": {"A": "block"}}, teu=2)
    linked.round(linked.matcher, 5)
    plan = linked.matcher.plan()
    plan.pop("timetable", None)
    plan["matches"][0]["loading_starts"] = at(12)
    plan["matches"][0]["legs"][0] |= {"departure": at(13), "arrival": at(18)}
    linked.hear_plan("matcher", plan)
    assert {kind for kind, _, _ in linked.pass_on()} == {"leg.changed", "route.request-changed", "appointment.changed"}
    assert watched(linked)["R1"]["status"] == "at_risk"


def test_a_match_that_goes_as_planned_raises_no_alarm_on_its_way(linked):
    onward = sailing("train-1", "B", "C", leaves=22, mode="train")
    network(linked, services=(sailing(), onward), destination="C", due=40)
    for hour in range(5, 27, 3):
        linked.round(linked.matcher, hour)
        assert watched(linked)["R1"]["status"] == "on_track", hour
    linked.round(linked.matcher, 30)
    assert watched(linked) == {}
    linked.pass_on()
    assert linked.links.decision.plan["watches"] == []


def test_with_reported_progress_a_missing_departure_is_a_risk(linked):
    network(linked, link={"reports_progress": True})
    linked.round(linked.matcher, 5)
    assert linked.round(linked.matcher, 14) == []
    assert watched(linked)["R1"]["status"] == "at_risk"


def test_a_cancelled_request_is_taken_from_the_router_and_the_yard(linked):
    network(linked, link={"blocks": {"A": "block"}}, teu=2)
    linked.round(linked.matcher, 5)
    linked.send("request.cancelled", {"id": "R1"})
    assert [kind for kind, _, _ in linked.round(linked.matcher)] == ["route.request-cancelled", "appointment.cancelled"]
    assert watched(linked) == {}


def test_a_new_timetable_adds_and_cancels_legs(linked):
    linked.send("timetable.published", timetable())
    linked.send("link.network-linked", {"router_network": "elsewhere"})
    linked.pass_on()
    linked.send("timetable.published", timetable(sailing("barge-2"), truck(destination="C")))
    assert [(kind, data["id"]) for kind, scope, data in linked.pass_on() if scope == "elsewhere"] == [
        ("leg.cancelled", "barge-1"),
        ("leg.published", "barge-2"),
        ("leg.cancelled", "truck-1"),
        ("leg.published", "truck-1"),
    ]


@pytest.mark.parametrize(
    ("teu", "listed", "services", "leaving"),
    [(4, ["X", "Y"], (), ["X", "Y"]), (2, None, (), ["R1"]), (4, None, (), []), (2, None, (truck(),), [])],
)
def test_a_planned_departure_gives_its_containers_a_pickup_window(linked, teu, listed, services, leaving):
    network(linked, link={"blocks": {"A": "block", "B": "other"}}, services=services, teu=teu)
    if listed:
        linked.send("link.cargo-listed", {"id": "R1", "containers": listed})
    windows = [(scope, data) for kind, scope, data in linked.round(linked.matcher) if kind == "appointment.made"]
    times = {"start": "2026-03-02T09:00:00Z", "end": "2026-03-02T10:00:00Z"}
    assert windows == [("block", {"id": name, **times}) for name in leaving]
