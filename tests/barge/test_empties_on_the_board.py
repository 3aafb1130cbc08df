"""An import brings its empty's return, an export asks for one, and the one may serve for the other."""

import pytest

from tests.barge.corridor import row, terminal_with
from tests.barge.service_week import inbound, outbound, sailing
from tests.support.builders import at

TERMS = {"carrier": "Line A", "free_days": 3, "tiers": [{"from_day": 1, "per_day": 50}], "depot": "Euromax"}
KIND = {"carrier": "Line A", "size_type": "40HC"}
NUMBER, EMPTY = "HNTU1000002", "HNTU1000002/empty"


def with_import(**terms):
    terminal = terminal_with(detention=[TERMS | terms])
    terminal.book(inbound(NUMBER, due=48, **KIND))
    return terminal


def hours(moment):
    return (moment.day - 2) * 24 + moment.hour


def test_an_import_brings_its_empty_back_to_the_depot_when_the_customer_is_done():
    empty = row(with_import(), EMPTY)
    assert (empty.implied, empty.direction, empty.terminal, empty.empty, empty.teu) == (
        True,
        "export",
        "Euromax",
        True,
        2,
    )
    assert (hours(empty.ready), hours(empty.detention_starts), empty.mode) == (72, 96, "truck")


def test_detention_counts_from_the_real_pickup_and_is_billed():
    terminal = with_import()
    terminal.send("truck.done", {"containers": [NUMBER], "left": at(30)}, hour=36)
    assert terminal.ways(36) == {NUMBER: ("truck", "done"), EMPTY: ("truck", "proposed")}
    assert hours(row(terminal, EMPTY).detention_starts) == 120
    terminal.send("truck.done", {"containers": [EMPTY], "left": at(145)}, hour=150)
    assert terminal.board(150).ledger.done.costs.detention == 100


def test_combined_free_time_counts_from_the_discharge():
    terminal = with_import(combined=True)
    terminal.send("truck.done", {"containers": [NUMBER], "left": at(30)}, hour=36)
    assert hours(row(terminal, EMPTY, 36).detention_starts) == 96


def test_the_plain_number_never_means_the_empty():
    terminal = with_import()
    terminal.plan()
    for hour in (36, 37):
        terminal.send("container.picked-up", {"id": NUMBER}, hour=hour)
        assert terminal.ways(hour)[EMPTY] == ("truck", "proposed")


def test_the_empty_can_be_changed_in_the_instant_of_its_imports_booking():
    terminal = with_import()
    terminal.plan()
    terminal.send("container.changed", {"id": EMPTY, "terminal": "Delta"})
    assert list(terminal.ways()) == [NUMBER, EMPTY]
    assert (row(terminal, EMPTY).terminal, row(terminal, EMPTY).implied) == ("Delta", True)


def test_what_a_planner_says_of_the_empty_goes_first():
    terminal = with_import()
    terminal.plan()
    terminal.send("container.changed", {"id": EMPTY, "terminal": "Delta"}, hour=1)
    terminal.send("container.changed", {"id": NUMBER, "empty_at": at(60), "return_by": at(200)}, hour=2)
    empty = row(terminal, EMPTY, 2)
    assert (empty.terminal, hours(empty.ready), hours(empty.detention_starts)) == ("Delta", 60, 200)
    assert row(terminal, NUMBER).detention_starts is None


@pytest.mark.parametrize(
    "event",
    [
        ("container.cancelled", {"id": NUMBER}),
        ("container.changed", {"id": NUMBER, "with_empty": False}),
        ("container.registered", outbound(NUMBER, ready=80, due=200, **KIND)),
    ],
)
def test_the_empty_goes_with_its_cause_and_comes_back_with_an_undo(event):
    terminal = with_import()
    terminal.plan()
    terminal.send(*event, hour=1, actionid="slip")
    assert not any(row.empty for row in terminal.board(1).containers)
    terminal.undo("slip")
    assert terminal.ways(1)[EMPTY] == ("truck", "proposed")


def test_imports_that_had_ended_before_the_depot_was_known_bring_no_empty():
    terminal = terminal_with()
    terminal.book(inbound(NUMBER, **KIND))
    terminal.send("truck.done", {"containers": [NUMBER]}, hour=5)
    terminal.send("site.set", terminal.board(5).site.model_dump(mode="json") | {"detention": [TERMS]}, hour=6)
    assert list(terminal.ways(6)) == [NUMBER]


def test_an_export_without_a_number_asks_for_an_empty_in_time_for_packing():
    terminal = terminal_with(detention=[TERMS])
    terminal.send("sailing.scheduled", sailing("A1", "Alfa", 10))
    terminal.book(outbound("BK-1", ready=100, due=200, **KIND), outbound(NUMBER, ready=100, due=200, **KIND))
    (empty,) = (row for row in terminal.board().containers if row.empty)
    assert (empty.id, empty.terminal, hours(empty.due), empty.barge_voyage) == ("BK-1/empty", "Euromax", 76, "A1")


@pytest.fixture
def matched():
    terminal = with_import(reuse_fee=40)
    terminal.book(outbound("BK-1", ready=110, due=200, **KIND))
    terminal.send("truck.done", {"containers": [NUMBER]}, hour=30)
    terminal.plan(30)
    return terminal


def test_a_confirmed_reuse_ends_both_trips_and_can_be_taken_back(matched):
    (item,) = matched.items("reuse")
    assert (item.containers, row(matched, EMPTY).reused_with) == ((EMPTY, "BK-1/empty"), "BK-1/empty")
    matched.take(item.actions[0])
    assert matched.ways()[EMPTY] == ("reuse", "accepted")
    ways, done = matched.ways(73), matched.board().ledger.done
    assert (ways[EMPTY], ways["BK-1/empty"], done.by_reuse, done.costs.reuse) == (*[("reuse", "done")] * 2, 2, 40)
    matched.send("reuse.cancelled", {"empty": EMPTY, "for": "BK-1/empty"}, hour=74)
    assert (matched.ways(74)[EMPTY], matched.board().ledger.done.by_reuse) == (("reuse", "proposed"), 0)


def test_a_reuse_stays_done_when_its_week_closes(matched):
    matched.take(matched.items("reuse")[0].actions[0])
    for day in (4, 15, 22):
        board = matched.board(24 * day)
        assert not any(row.empty and row.stage != "done" for row in board.containers)
        assert board.ledger.done.costs.reuse == 40


def test_a_refused_reuse_is_not_proposed_again(matched):
    matched.take(matched.items("reuse")[0].actions[1])
    assert matched.ways()[EMPTY] == ("truck", "proposed")


def test_a_reuse_whose_export_is_cancelled_is_flagged(matched):
    matched.take(matched.items("reuse")[0].actions[0])
    matched.send("container.cancelled", {"id": "BK-1"}, hour=31)
    (item,) = matched.items("reuse", 31)
    assert "BK-1 is cancelled" in item.message
    assert row(matched, EMPTY).mode == "truck"


def test_no_reuse_is_proposed_where_the_carrier_has_no_fee():
    terminal = with_import()
    terminal.book(outbound("BK-1", ready=110, due=200, **KIND))
    assert not terminal.board().reuses


@pytest.mark.parametrize("fields", [{}, {"empty": True}])
def test_a_booking_after_the_empty_has_gone_early_is_a_trip_of_its_own(fields):
    terminal = with_import()
    terminal.send("truck.done", {"containers": [NUMBER]}, hour=5)
    terminal.plan(5)
    terminal.send("truck.done", {"containers": [EMPTY]}, hour=10)
    terminal.book(outbound(NUMBER, ready=80, due=200, reference="next", **fields), hour=20)
    assert (row(terminal, NUMBER, 20).reference, row(terminal, NUMBER).stage) == ("next", "proposed")


def test_detention_counts_from_the_day_on_which_the_plan_picks_the_import_up():
    terminal = terminal_with(detention=[TERMS | {"free_days": 1}])
    terminal.send("sailing.scheduled", sailing("A1", "Alfa", 58, price=20))
    terminal.book(inbound(NUMBER, due=100, free_days=9, **KIND))
    before = terminal.published()
    empty = row(terminal, EMPTY)
    assert (hours(row(terminal, NUMBER).pickup), hours(empty.detention_starts), empty.detention) == (68, 96, 100)
    assert before.voyages.costs.detention == 100
    terminal.send("voyage.accepted", {"id": "A1"})
    assert terminal.published().cost == before.cost


@pytest.mark.parametrize("booking", [outbound(NUMBER, ready=400, due=500), inbound(NUMBER, ready=420, due=500, **KIND)])
def test_a_booking_that_is_undone_leaves_the_empty_of_an_import_whose_week_has_closed(booking):
    terminal = terminal_with(detention=[TERMS])
    terminal.send("sailing.scheduled", sailing("A1", "Alfa", 10, price=10))
    terminal.book(inbound(NUMBER, due=48, **KIND))
    terminal.plan()
    terminal.send("voyage.accepted", {"id": "A1"})
    terminal.plan(24 * 15)
    before = row(terminal, EMPTY, 24 * 16)
    terminal.book(booking, actionid="slip")
    terminal.plan()
    terminal.undo("slip")
    assert before.stage == "proposed" and row(terminal, EMPTY) == before


def test_accepting_the_call_for_an_import_that_stayed_on_board_does_not_move_its_empty():
    terminal = terminal_with(detention=[TERMS])
    terminal.send("sailing.scheduled", sailing("A1", "Alfa", 10, price=10))
    terminal.book(inbound(NUMBER, due=48, **KIND))
    terminal.plan()
    terminal.send("voyage.accepted", {"id": "A1"})
    terminal.send("voyage.call-done", {"id": "A1", "call": "Tilburg", "left_behind": [NUMBER]}, hour=47)
    terminal.send("fleet.barge-set", {"id": "Alfa", "capacity_teu": 12, "available_from": at(100)}, hour=47)
    before = row(terminal, EMPTY, 80)
    terminal.send("voyage.accepted", {"id": terminal.ways()[NUMBER][0]})
    assert hours(before.picked_up) == 20 and row(terminal, EMPTY) == before


def test_an_export_that_asks_for_an_empty_has_it_whatever_was_said_of_the_imports():
    terminal = with_import()
    terminal.plan()
    terminal.send("container.pinned", {"id": EMPTY, "mode": "truck"}, hour=1)
    terminal.book(outbound(NUMBER, ready=100, due=200, with_empty=True, **KIND), hour=2)
    first, second = (row(terminal, EMPTY, hour) for hour in (2, 3))
    assert (first.direction, hours(first.ready), first.revision) == ("import", 2, second.revision)
    assert not row(terminal, f"{NUMBER}/export").pinned
