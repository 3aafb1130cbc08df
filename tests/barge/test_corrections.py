"""What the planner accepts, reports and takes back is what the board keeps."""

import pytest

from hinterland.errors import InputError
from hinterland_barge.day_plan.solving import Method
from tests.barge.careless.promises import as_proposed
from tests.barge.service_week import SITE, inbound, outbound, sailing
from tests.barge.small_fleets import free_fleet, tick, with_an_accepted_sailing
from tests.support.builders import at


@pytest.fixture
def accepted():
    return with_an_accepted_sailing()


def call(terminal, name):
    return next(call for call in terminal.voyage("A1").calls if call.id == name)


@pytest.mark.parametrize("method", [Method.RULE_OF_THUMB, pytest.param(Method.ANYTIME, marks=pytest.mark.slow)])
def test_accepting_the_rounds_of_a_free_barge_changes_nothing(method):
    terminal = free_fleet(method)
    before = as_proposed(terminal.published())
    assert len(before[1]) > 1
    for id in before[1]:
        terminal.send("voyage.accepted", {"id": id})
        assert as_proposed(terminal.published()) == before


def test_accepting_a_later_round_says_which_go_with_it():
    terminal = free_fleet()
    first, second = terminal.board().voyages[:2]
    assert (first.after, second.after) == ((), (first.id,))
    terminal.send("voyage.accepted", {"id": second.id})
    assert terminal.voyage(first.id).stage == "accepted"


def test_a_free_barge_that_left_unaccepted_is_reported_as_sailed():
    terminal = free_fleet()
    first = terminal.board().voyages[0]
    terminal.plan(6)
    terminal.send("voyage.departed", {"id": first.id, "left": first.departs.isoformat()}, hour=6)
    sailed = terminal.voyage(first.id, 6)
    assert sailed.under_way and [c.load for c in sailed.calls] == [c.load for c in first.calls]


def test_a_tick_is_not_taken_back_while_a_later_call_is_done(accepted):
    tick(accepted, "Delta", 24, left_behind=["I1"])
    tick(accepted, "Tilburg#2", 48)
    with pytest.raises(InputError, match="later call at Tilburg#2 is done"):
        accepted.send("voyage.call-reopened", {"id": "A1", "call": "Delta"}, hour=49)
    assert call(accepted, "Delta").left_behind == ("I1",)


def test_correcting_a_tick_keeps_what_was_loaded_besides(accepted):
    accepted.book(inbound("I4"))
    tick(accepted, "Delta", 24, added=["I4"])
    tick(accepted, "Delta", 25, left_behind=["I1"])
    assert call(accepted, "Delta").load == ("I2", "I4")


def test_a_container_that_cannot_have_been_at_that_quay_is_queried(accepted):
    accepted.book(inbound("I4", "Euromax"))
    tick(accepted, "Delta", 24, added=["I4"])
    (item,) = accepted.items("queried")
    assert "waits at Euromax" in item.message and "I4" not in call(accepted, "Delta").load


def test_an_export_that_stays_on_board_is_flagged_and_on_the_list_at_home(accepted):
    tick(accepted, "Delta", 24, left_behind=["E1"])
    assert "E1" in call(accepted, "Tilburg#2").unload
    assert [item.containers for item in accepted.items("on_board")] == [("E1",)]


def test_calls_are_put_in_another_order_and_granted_moves_are_cleared(accepted):
    first, second = (c.id for c in accepted.voyage("A1").calls if c.terminal != "Tilburg")
    accepted.send("voyage.calls-ordered", {"id": "A1", "calls": [second, first]}, hour=2)
    assert [c.id for c in accepted.voyage("A1", 2).calls][1:3] == [second, first]
    for hour, moves in ((3, 5), (4, None)):
        accepted.send(
            "voyage.call-booked", {"id": "A1", "call": first, "start": at(24), "granted_moves": moves}, hour=hour
        )
        accepted.plan(hour)
        assert call(accepted, first).granted_moves == moves


def test_an_accepted_voyage_follows_its_sailing(accepted):
    before = call(accepted, "Delta").start
    accepted.send("sailing.changed", {"id": "A1", "departs": at(14), "in_port": at(24), "returns": at(50)}, hour=2)
    assert (call(accepted, "Delta").start - before).total_seconds() == 4 * 3600


def test_an_acceptance_of_an_old_version_is_refused(accepted):
    seen = accepted.voyage("A1")
    accepted.send("voyage.containers-removed", {"id": "A1", "containers": ["I1"]}, hour=2)
    again = {"id": "A1", "itinerary": seen.itinerary().model_dump(mode="json")}
    for attributes in ({}, {"ifrevision": seen.revision}):
        with pytest.raises(InputError, match="has changed since"):
            accepted.send("voyage.accepted", again, hour=3, **attributes)


def test_a_voyage_that_lost_all_its_containers_is_accepted_anew(accepted):
    accepted.send("voyage.containers-removed", {"id": "A1", "containers": ["I1", "I2", "I3", "E1"]}, hour=2)
    proposed = accepted.voyage("A1", 2)
    accepted.send("voyage.accepted", {"id": "A1"}, hour=3, ifrevision=proposed.revision)
    assert (proposed.stage, set(accepted.ways(3).values())) == ("proposed", {("A1", "accepted")})


def test_a_new_tariff_does_not_reprice_what_is_done(accepted):
    accepted.send("truck.done", {"containers": ["I3"]}, hour=2)
    tick(accepted, "Tilburg#2", 48)
    done = accepted.board().ledger.done
    dearer = [terminal | {"call_cost": 99} for terminal in SITE["terminals"]]
    accepted.send("site.set", SITE | {"truck_cost": 500, "terminals": dearer}, hour=50)
    assert (accepted.board(50).ledger.done, done.costs.trucks) == (done, 300)


def test_a_sailings_name_is_used_again_next_week(accepted):
    tick(accepted, "Tilburg#2", 48)
    accepted.send("sailing.scheduled", sailing("A1", "Alfa", 178), hour=170)
    accepted.book(inbound("I9", ready=170, due=400))
    accepted.plan(170)
    accepted.send("voyage.accepted", {"id": "A1"}, hour=171)
    ways = accepted.ways(171)
    assert (ways["I9"], ways["I1"]) == (("A1", "accepted"), ("A1 2026-03-02", "done"))


def test_one_number_is_an_import_an_empty_and_an_export_at_once(accepted):
    accepted.book(outbound("I1", "Euromax", ready=50, due=120, empty=True), outbound("I1", ready=52, due=130))
    assert {"I1", "I1/empty", "I1/export"} <= accepted.ways().keys()


def test_the_delivery_of_one_trip_does_not_make_room_for_a_duplicate_of_another(accepted):
    accepted.book(inbound("E1", ready=60))
    tick(accepted, "Delta", 24)
    with pytest.raises(InputError, match="duplicate id"):
        accepted.book(inbound("E1", ready=90))


def test_a_dismissed_item_is_shown_again_and_its_container_still_counts_as_late(accepted):
    accepted.book(inbound("L1", due=2))
    accepted.send("truck.ordered", {"containers": ["L1"], "leaves": at(5)}, hour=1)
    (item,) = accepted.items("late")
    accepted.send("attention.dismissed", {"id": item.id}, hour=2)
    board = accepted.board(2)
    assert (accepted.items("late"), board.late, [each.id for each in board.dismissed]) == ([], 1, [item.id])
    accepted.send("attention.restored", {"id": item.id}, hour=3)
    assert [each.id for each in accepted.items("late", 3)] == [item.id]


@pytest.mark.parametrize("year", [1970, 2062, 2200])
def test_a_time_with_a_wrong_year_is_queried(accepted, year):
    with pytest.raises(InputError, match="is the year right"):
        accepted.send("voyage.call-delayed", {"id": "A1", "call": "Delta", "start": f"{year}-03-03T10:00:00Z"})


def test_a_delivered_container_whose_cancellation_is_taken_back_stays_delivered(accepted):
    accepted.plan(11)
    tick(accepted, "Tilburg", 11)
    accepted.send("container.cancelled", {"id": "E1"}, hour=12)
    tick(accepted, "Tilburg#2", 50)
    accepted.send("container.resumed", {"id": "E1"}, hour=60)
    for day in (3, 15, 16):
        assert accepted.ways(24 * day).get("E1", (None, "done"))[1] == "done"


def test_a_wrong_year_does_not_move_the_return_of_a_sailing_that_is_under_way(accepted):
    returns = accepted.voyage("A1", 22).returns
    accepted.send("sailing.changed", {"id": "A1", "returns": "2062-03-04T00:00:00Z"}, hour=23)
    assert accepted.voyage("A1", 23).returns == returns
    assert "is the year right?" in accepted.items("set_aside")[0].message


def test_moves_that_suffice_for_a_call_cause_no_new_search(accepted):
    booking = {"id": "A1", "call": "Delta", "start": call(accepted, "Delta").start.isoformat()}
    planned_at = accepted.published().voyages.now
    accepted.send("voyage.call-booked", booking | {"granted_moves": 3}, hour=2)
    assert accepted.published(2).voyages.now == planned_at
    accepted.send("voyage.call-booked", booking | {"granted_moves": 2}, hour=3)
    assert len(accepted.items("missed", 3)) == 1
