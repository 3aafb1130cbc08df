"""Locks, gauges, fixed windows, calls to request, shunts and the charter, as the service shows and bills them."""

import pytest

from hinterland.contracts.voyages.fleet import TonnesAtLevel
from hinterland.errors import InputError
from hinterland_barge.voyages.model.gauges import tonnes_at
from tests.barge.corridor import row, terminal_with
from tests.barge.service_week import inbound, sailing
from tests.support.builders import at

PASSAGE = {"id": "Kaub", "behind": ["Tilburg"], "minutes_from": {"Tilburg": 120, "Delta": 480, "Euromax": 480}}
TABLE = [{"gauge": "Kaub", "level_cm": 50, "tonnes": 20}, {"gauge": "Kaub", "level_cm": 150, "tonnes": 120}]
ALFA = {"id": "Alfa", "capacity_teu": 12}


def with_sailing(terminals=None, barge=ALFA, **site):
    terminal = terminal_with(terminals, **site)
    terminal.send("fleet.barge-set", barge)
    terminal.send("sailing.scheduled", sailing("A1", "Alfa", 10, price=50))
    return terminal


def levels(terminal, *forecast, **attributes):
    stated = [{"at": at(hour), "level_cm": level} for hour, level in forecast]
    terminal.send("gauge.levels-set", {"id": "Kaub", "levels": stated}, **attributes)


@pytest.mark.parametrize(("level", "tonnes"), [(200, 120), (150, 120), (100, 70), (50, 20), (40, 10), (0, 0)])
def test_tonnes_follow_the_line_between_and_below_the_rows(level, tonnes):
    assert tonnes_at([TonnesAtLevel(**row) for row in TABLE], level) == tonnes


def test_a_table_that_falls_with_the_water_rising_is_refused():
    with pytest.raises(InputError, match="120 t at 150 cm and 90 t at 200 cm"):
        with_sailing(barge=ALFA | {"tonnes_by_level": [*TABLE, {"gauge": "Kaub", "level_cm": 200, "tonnes": 90}]})


@pytest.fixture
def on_the_river():
    terminal = with_sailing(barge=ALFA | {"tonnes_by_level": TABLE}, passages=[PASSAGE])
    terminal.book(*(inbound(f"I{n}", weight_kg=20_000) for n in range(4)))
    return terminal


def test_the_level_at_the_time_of_passing_binds(on_the_river):
    assert "has no level" in on_the_river.items("gauge")[0].message
    levels(on_the_river, (0, 200), (24, 75))
    assert on_the_river.voyage("A1").teu_back == 4
    assert not on_the_river.items("gauge")
    assert "still counts on 75 cm" in on_the_river.items("gauge", 60)[0].message


def test_water_that_falls_under_a_loaded_barge_is_flagged(on_the_river):
    levels(on_the_river, (0, 200))
    on_the_river.plan()
    on_the_river.send("voyage.accepted", {"id": "A1"}, hour=1)
    on_the_river.plan(22)
    levels(on_the_river, (22, 60), hour=22)
    assert "with 80 t, and 30 t can pass" in on_the_river.items("gauge")[0].message


def test_a_voyage_shows_its_lockings_and_where_it_waits():
    lock = PASSAGE | {"id": "Lock", "minutes": 30, "weekly_hours": [{"start": "14:00", "end": "20:00"}]}
    terminal = with_sailing(passages=[lock])
    terminal.send("sailing.changed", {"id": "A1", "returns": at(60)})
    terminal.book(inbound("I1"))
    proposed = [call.lockings for call in terminal.voyage("A1").calls]
    assert [(leg[0].passage, leg[0].arrival.hour, leg[0].start.hour) for leg in proposed] == [
        ("Lock", 12, 14),
        ("Lock", 7, 14),
    ]
    terminal.send("voyage.accepted", {"id": "A1"}, hour=1)
    assert [call.lockings for call in terminal.voyage("A1", 11).calls] == proposed


def test_a_barge_calls_in_its_fixed_window():
    terminal = with_sailing(
        barge=ALFA | {"windows": [{"terminal": "Delta", "days": ["tue"], "start": "04:00", "end": "06:00"}]}
    )
    terminal.book(inbound("I1"))
    assert terminal.voyage("A1").calls[0].start.isoformat()[:13] == at(28)[:13]


@pytest.fixture
def booked():
    terminal = with_sailing({"Delta": {"notice_hours": 12, "no_show_cost": 300}})
    terminal.book(inbound("I1"))
    (item,) = terminal.items("request")
    assert item.message.startswith("Ask Delta by Mon 2 Mar 08:00 for a call of A1 on Mon 2 Mar 20:00")
    terminal.take(item.actions[0])
    return terminal


def test_a_requested_call_that_is_booked_is_asked_for_no_more(booked):
    assert [request.status for request in booked.board().requests] == ["booked"]
    assert not booked.items("request")


def test_a_reopened_voyage_still_has_its_booking_within_the_notice(booked):
    booked.send("voyage.reopened", {"id": "A1"}, hour=9)
    assert booked.ways(9)["I1"] == ("A1", "proposed")
    assert [request.status for request in booked.board().requests] == ["booked"]
    booked.send("voyage.accepted", {"id": "A1"})
    assert booked.board(60).ledger.done.costs.no_shows == 0


def test_a_dropped_booking_is_priced_and_billed_unless_the_terminal_lets_it_go(booked):
    assert booked.what_if(("sailing.cancelled", {"id": "A1"})).answer["difference"]["no_shows"] == 300
    booked.send("sailing.cancelled", {"id": "A1"}, hour=9)
    assert booked.board(40).ledger.done.costs.no_shows == 300
    booked.take(booked.items("no_show")[0].actions[0])
    assert (booked.board().ledger.done.costs.no_shows, booked.board().requests) == (0, ())


@pytest.fixture
def shunted():
    shunts = [{"between": ["Delta", "Euromax"], "price": 15, "minutes": 120}]
    terminal = with_sailing(shunts=shunts)
    terminal.book(inbound("I1"), inbound("I2", "Euromax"))
    calls = [
        {"id": "Delta", "terminal": "Delta", "start": at(20), "load": ["I1", "I2"]},
        {"id": "Tilburg", "terminal": "Tilburg", "start": at(46), "unload": ["I1", "I2"]},
    ]
    terminal.send("voyage.accepted", {"id": "A1", "itinerary": {"barge": "Alfa", "departs": at(10), "calls": calls}})
    return terminal


def test_a_shunt_is_ordered_like_a_truck_and_billed_at_its_own_price(shunted):
    (item,) = shunted.items("shunt")
    assert (item.containers, item.by.hour, row(shunted, "I2").pickup.hour) == (("I2",), 18, 18)
    shunted.send("shunt.ordered", {"containers": ["I2"], "cost": 25, "haulier": "Haul"}, hour=1)
    assert [(shunt.stage, shunt.price) for shunt in shunted.board(1).shunts] == [("ordered", 25)]
    shunted.send("voyage.call-done", {"id": "A1", "call": "Tilburg"}, hour=47)
    assert shunted.board(47).ledger.done.costs.shunts == 25


def test_an_ordered_shunt_that_no_voyage_needs_is_flagged(shunted):
    shunted.take(shunted.items("shunt")[0].actions[0])
    shunted.send("sailing.cancelled", {"id": "A1"}, hour=1)
    shunted.take(shunted.items("shunt", 1)[0].actions[0])
    assert not shunted.items("shunt")


def test_the_ledger_counts_the_charter_of_each_day_at_that_days_rate():
    terminal = with_sailing(barge=ALFA | {"day_rate": 1000})
    terminal.plan()
    terminal.send("fleet.barge-set", ALFA | {"day_rate": 1500}, hour=50)
    ledger = terminal.board(50).ledger
    assert (ledger.done.costs.charter, ledger.saving) == (3500, None)
    terminal.send("fleet.barge-removed", {"id": "Alfa"}, hour=73)
    assert terminal.board(100).ledger.done.costs.charter == 5000
