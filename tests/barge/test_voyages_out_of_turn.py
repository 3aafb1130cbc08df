"""Voyages that overlap, leave cargo on board, or lose their barge or sailing for a while."""

import pytest

from hinterland.errors import InputError
from hinterland_barge.day_plan.solving import Method
from tests.barge.careless.promises import as_proposed
from tests.barge.service_week import SITE, Terminal, inbound, outbound, sailing
from tests.barge.small_fleets import free_fleet, tick, with_an_accepted_sailing
from tests.support.builders import at


@pytest.fixture
def accepted():
    return with_an_accepted_sailing()


def test_accepting_a_sailing_leaves_an_import_that_stayed_on_board_at_its_own_call(accepted):
    accepted.send("sailing.scheduled", sailing("A2", "Alfa", 70), hour=2)
    accepted.book(outbound("E2", ready=60, due=120))
    tick(accepted, "Tilburg#2", 48, left_behind=["I1"])
    before = as_proposed(accepted.published())
    accepted.send("voyage.accepted", {"id": "A2"})
    assert before[2]["I1"][1] != "A2" and as_proposed(accepted.published()) == before


def test_a_voyage_whose_barge_was_removed_has_not_sailed_when_the_barge_is_set_again():
    terminal = free_fleet()
    first = terminal.board().voyages[0]
    terminal.send("voyage.accepted", {"id": first.id})
    terminal.send("fleet.barge-removed", {"id": "Alfa"}, hour=0.1)
    terminal.plan(40)
    terminal.send("fleet.barge-set", {"id": "Alfa", "capacity_teu": 4, "cost_per_sailing_hour": 5}, hour=41)
    assert {stage for _, stage in terminal.ways(41).values()} == {"proposed"}


def test_a_correction_that_brought_a_voyage_back_after_its_time_can_be_undone(accepted):
    accepted.send("sailing.changed", {"id": "A1", "returns": "2062-03-04T00:00:00Z"}, hour=2)
    accepted.plan(2)
    before = accepted.ways(30)
    accepted.send("sailing.changed", {"id": "A1", "returns": at(46)}, actionid="mend")
    assert accepted.ways()["I1"] == ("A1", "under_way")
    accepted.undo("mend")
    assert accepted.ways() == before


def test_an_empty_counts_with_its_tare_against_a_limit_that_was_lowered(accepted):
    accepted.book(inbound("I4", empty=True))
    tick(accepted, "Delta", 24, added=["I4"])
    accepted.send("fleet.barge-set", {"id": "Alfa", "capacity_teu": 12, "max_weight_kg": 3_000}, hour=25)
    assert any("with 4 t, and may carry 3 t" in item.message for item in accepted.items("conflict", 25))


def test_cargo_that_stayed_on_board_is_still_there_when_its_week_closes(accepted):
    accepted.send(
        "voyage.call-done", {"id": "A1", "call": "Tilburg#2", "left_behind": ["I1"]}, hour=48, actionid="tick"
    )
    for day in (3, 15, 16):
        (row,) = (row for row in accepted.board(24 * day).containers if row.id == "I1")
        assert (row.mode, row.barge, row.pickup) == ("barge", "Alfa", None)
    assert [week.done.costs.sailing for week in accepted.board(24 * 23).ledger.weeks] == [200, 0, 0, 0]
    with pytest.raises(InputError, match="for good"):
        accepted.undo("tick")
    accepted.send("voyage.accepted", {"id": accepted.ways()["I1"][0]})
    assert accepted.ways(24 * 24)["I1"][1] == "under_way"
    board = accepted.board(24 * 36)
    assert (board.ledger.done.by_barge, board.ledger.done.costs.sailing) == (4, 200)
    assert not accepted.board(24 * 37).voyages and accepted.ways().get("I1", (None, "done"))[1] == "done"


def test_cargo_on_a_barge_that_is_removed_is_unloaded_and_not_fetched_from_the_port(accepted):
    tick(accepted, "Tilburg#2", 48, left_behind=["I1"])
    accepted.send("fleet.barge-removed", {"id": "Alfa"}, hour=49)
    accepted.send("truck.ordered", {"containers": ["I1"]}, hour=49)
    voyage, stage = accepted.ways(49)["I1"]
    assert (stage, accepted.voyage(voyage).barge) == ("proposed", "Alfa")
    assert any("is not needed" in item.message for item in accepted.items("conflict"))
    accepted.send("voyage.accepted", {"id": voyage})
    accepted.send("voyage.call-done", {"id": voyage, "call": "Tilburg"}, hour=52)
    assert accepted.ways(52)["I1"] == (voyage, "done")


@pytest.mark.parametrize("year", ["2025", "2027"])
def test_a_sailing_that_is_moved_by_a_year_is_queried_and_goes_on_if_it_has_begun(accepted, year):
    before = accepted.voyage("A1", 22)
    times = {name: year + time[4:] for name, time in sailing("A1", "Alfa", 10).items() if str(time).startswith("2026")}
    accepted.send("sailing.changed", {"id": "A1", **times}, hour=22)
    assert accepted.voyage("A1", 22) == before
    assert "is the year right?" in accepted.items("set_aside")[0].message


@pytest.fixture
def terminal():
    """With a second inland terminal, an hour from home."""
    inland = {"id": "Veghel", "kind": "inland", "call_minutes": 30, "minutes_per_move": 0}
    minutes = {"Tilburg": 60, "Delta": 600, "Euromax": 600}
    legs = {name: row | {"Veghel": minutes[name]} for name, row in SITE["sailing_minutes"].items()}
    terminal = Terminal(
        site=SITE | {"terminals": [*SITE["terminals"], inland], "sailing_minutes": legs | {"Veghel": minutes}}
    )
    terminal.send("fleet.barge-set", {"id": "Alfa", "capacity_teu": 4, "cost_per_sailing_hour": 10})
    terminal.book(inbound("I1", inland_terminal="Veghel"), outbound("E1", due=200))
    return terminal


def accept(terminal, id, departs, origin, *calls):
    agreed = [{"id": name, "terminal": name, "start": at(hour), **moves} for name, hour, moves in calls]
    itinerary = {"barge": "Alfa", "departs": at(departs), "origin": origin, "calls": agreed}
    terminal.send("voyage.accepted", {"id": id, "itinerary": itinerary})


def test_what_stayed_on_board_comes_off_on_the_next_rounds_way_out(terminal):
    accept(terminal, "A", 1, "Tilburg", ("Delta", 11, {"load": ["I1"]}), ("Veghel", 22, {"unload": ["I1"]}))
    terminal.send("voyage.call-done", {"id": "A", "call": "Veghel", "left_behind": ["I1"]}, hour=23)
    terminal.book(outbound("E2", due=200, inland_terminal="Veghel"), outbound("E3", due=200), hour=23)
    terminal.send(
        "fleet.barge-set", {"id": "Alfa", "capacity_teu": 8, "cost_per_sailing_hour": 10, "at": "Tilburg"}, hour=25
    )
    before = as_proposed(terminal.published(25))
    (voyage,) = (voyage for voyage in terminal.board().voyages if voyage.stage == "proposed")
    assert [(call.terminal, call.unload) for call in voyage.calls[:2]] == [("Tilburg", ()), ("Veghel", ("I1",))]
    terminal.send("voyage.accepted", {"id": voyage.id})
    assert as_proposed(terminal.published()) == before


def test_a_round_that_loads_before_the_last_has_ended_keeps_its_times_and_each_leg_is_paid_once(terminal):
    accept(terminal, "First", 1, "Tilburg", ("Delta", 11, {"load": ["I1"]}), ("Veghel", 23.5, {"unload": ["I1"]}))
    accept(terminal, "Second", 22.5, "Veghel", ("Tilburg", 22, {"load": ["E1"]}), ("Delta", 34, {"unload": ["E1"]}))
    first, second = terminal.board(50).voyages
    assert [call.start.isoformat() for call in (*first.calls, *second.calls)] == [at(11), at(23.5), at(22), at(34)]
    assert (first.cost, second.cost) == pytest.approx((210 + 50, 200 + 50))


def test_a_container_that_another_voyage_had_taken_is_not_on_board_once_that_one_is_reopened(accepted):
    calls = [{"id": "Delta", "terminal": "Delta", "start": at(68), "load": ["I1"]}]
    calls.append({"id": "Tilburg", "terminal": "Tilburg", "start": at(94), "unload": ["I1"]})
    itinerary = {"barge": "Bravo", "departs": at(58), "calls": calls}
    accepted.send("voyage.accepted", {"id": "B1", "itinerary": itinerary}, hour=2)
    assert accepted.ways(30)["I1"] == ("B1", "accepted")
    accepted.send("voyage.reopened", {"id": "B1"}, hour=31)
    assert accepted.ways(31)["I1"][1] == "proposed"


def test_a_call_that_waits_for_its_barge_still_waits_after_a_delay_is_undone(accepted):
    accepted.plan(23)
    accepted.send("fleet.barge-set", {"id": "Alfa", "capacity_teu": 12, "available_from": at(55)}, hour=30)
    accepted.plan(30)
    before = accepted.voyage("A1", 50)
    accepted.send("voyage.call-delayed", {"id": "A1", "call": "Delta", "start": at(21)}, actionid="slip")
    accepted.plan()
    accepted.undo("slip")
    assert before.calls[-1].stage == "accepted" and accepted.voyage("A1").calls == before.calls


@pytest.mark.slow
def test_an_export_that_was_brought_back_has_its_shunt_on_the_next_voyage():
    terminals = [*SITE["terminals"][:2], SITE["terminals"][2] | {"call_cost": 500}]
    shunts = [{"between": ["Delta", "Euromax"], "price": 15, "minutes": 60}]
    terminal = Terminal(Method.ANYTIME, SITE | {"terminals": terminals, "shunts": shunts})
    terminal.send("sailing.scheduled", sailing("A1", "Alfa", 10, price=10))
    terminal.book(outbound("E1", "Euromax", due=200))
    accept(terminal, "A1", 10, "Tilburg", ("Tilburg", 9, {"load": ["E1"]}), ("Euromax", 20, {"unload": ["E1"]}))
    terminal.send("voyage.call-done", {"id": "A1", "call": "Euromax", "left_behind": ["E1"]}, hour=22)
    terminal.send("sailing.scheduled", sailing("B1", "Bravo", 58, price=10), hour=22)
    assert [(shunt.container, shunt.voyage) for shunt in terminal.board(50).shunts] == [("E1", "B1")]


def test_a_sailing_that_lost_its_load_late_does_not_pass_for_the_next_of_its_name(accepted):
    accepted.send("voyage.containers-removed", {"id": "A1", "containers": ["I1", "I2", "I3", "E1"]}, hour=24 * 8)
    accepted.send("sailing.scheduled", sailing("A1", "Alfa", 24 * 16), hour=24 * 9)
    accepted.book(inbound("I9", ready=24 * 15, due=24 * 20))
    accepted.plan(24 * 14)
    accepted.send("voyage.accepted", {"id": "A1"}, ifrevision=accepted.voyage("A1", 24 * 15).revision)
    assert accepted.ways()["I9"] == ("A1", "accepted")


def test_a_further_call_of_a_sailing_that_was_moved_is_accepted_at_its_own_time():
    terminal = Terminal()
    terminal.send("sailing.scheduled", sailing("A1", "Alfa", 10, price=10))
    terminal.book(outbound("E1"))
    terminal.plan()
    terminal.send("voyage.accepted", {"id": "A1"})
    terminal.send("sailing.changed", {"id": "A1", "departs": at(14), "in_port": at(24), "returns": at(50)}, hour=1)
    terminal.book(inbound("I1", "Euromax"), hour=1)
    before = as_proposed(terminal.published(1))
    terminal.send("voyage.accepted", {"id": "A1"}, hour=1.1)
    assert as_proposed(terminal.published(1.1)) == before and terminal.ways()["I1"] == ("A1", "accepted")
