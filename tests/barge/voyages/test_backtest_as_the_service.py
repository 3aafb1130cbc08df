"""The backtest keeps the corridor's rules, accepts voyages as a planner must, and claims no more than it shows."""

import json
import runpy
from datetime import timedelta
from functools import partial

import pytest

from hinterland.contracts.voyages.plan import VoyageCosts
from hinterland_barge.voyages import VoyageProblem, solve
from hinterland_barge.voyages.backtest import Outcome, Season, backtest, play
from hinterland_barge.voyages.backtest.baselines import by_usual_week
from hinterland_barge.voyages.backtest.comparing import Replanner
from hinterland_barge.voyages.backtest.history import read_seasons
from hinterland_barge.voyages.backtest.savings import compared
from hinterland_barge.voyages.backtest.summary import findings
from hinterland_barge.voyages.reading import Setting
from tests.barge.service_week import Terminal
from tests.barge.voyages.corridors import random_corridor
from tests.barge.voyages.problems import at, box, boxes, random_data
from tests.barge.voyages.problems import data as hand_made

RULE = partial(solve, method="rule-of-thumb")
WEEK = [{"barge": "Alfa", "weekday": "tue", "time": "05:00"}]


def season(containers, **more):
    return Season.model_validate(hand_made(containers, **more))


def money(outcome):
    return {kind: amount for kind, amount in outcome.costs if amount}


def test_trains_reuse_and_detention_are_billed_as_by_hand():
    train = {"from": ["Delta"], "to": ["Tilburg"], "price": 100, "price_per_teu": 10}
    trains = [
        train | {"id": "T1", "closes": at(20), "arrives": at(26)},
        train | {"id": "T2", "closes": at(150), "arrives": at(156), "firm": True},
    ]
    spare = box("SPARE", "Tilburg", "RWG", empty=True, pool="A", reuse_fee=40, return_by=at(-1), detention_per_day=50)
    cargo = [*boxes(2), spare, box("WANTED", "RWG", empty=True, pool="A")]
    outcome = play(season(cargo, services=trains), RULE)
    assert money(outcome) == {"services": 240, "reuse": 40, "detention": 50}
    assert (outcome.by_train, outcome.by_reuse) == (2, 2)


def test_a_call_is_booked_in_time_and_paid_for_if_its_vessel_slips_too_far():
    slipped = boxes(8, ready=20, due=70, delay={"known": at(5), "hours": 40})
    delta = {"notice_hours": 24, "no_show_cost": 300}
    assert money(play(season(boxes(8, ready=30), delta=delta), RULE)) == {"sailing": 1_000, "calls": 100}
    assert money(play(season(slipped, delta=delta), RULE)) == {"trucks": 1_600, "no_shows": 300}


def test_a_barge_rests_as_it_does_in_the_service():
    night = {"rest": [{"start": "20:00", "end": "06:00"}]}
    assert [play(season(boxes(8, due=30), barge=barge), RULE).by_barge for barge in ({}, night)] == [8, 0]


def test_an_accepted_voyage_takes_no_later_booking():
    cargo = [*boxes(8, origin="Tilburg", destination="RWG"), *boxes(4, "I", ready=14), box("LATER", booked=at(6))]
    given = season(cargo, usual_week=[WEEK[0] | {"weekday": "mon", "calls": ["RWG", "Delta"]}])
    assert [play(given, by_usual_week, accepts=accepts).by_truck for accepts in (False, True)] == [0, 1]


@pytest.mark.parametrize("seed", range(6))
def test_any_season_is_played_to_its_end_with_its_voyages_accepted(seed):
    for given in map(
        Season.model_validate, (random_corridor(seed).model_dump(exclude_unset=True), random_data(seed, features=True))
    ):
        outcome = play(given, Replanner(RULE), accepts=True)
        may_be_held = sum(cargo.customs_hold or cargo.release_until is not None for cargo in given.containers)
        assert len(given.containers) - may_be_held <= outcome.delivered <= len(given.containers)


def test_the_saving_is_against_the_usual_week_with_and_without_the_charter():
    given = season(boxes(8, due=40), barge={"day_rate": 500}, usual_week=WEEK, forecast={"until": at(48)})
    result = backtest(given, method="rule-of-thumb", without=["Alfa"])
    assert (result.baseline, result.rule.cost, result.planner.cost) == ("usual-week", 2_600, 2_100)
    assert findings(result) == [
        "The planner costs 500 (19.2%) less than the usual week. Without the charter, 500 (31.2%) less than it.",
        "The fleet without Alfa costs 500 (23.8%) less than the present one."
        " Without the charter, 500 (45.5%) more than it.",
    ]


def test_a_baseline_that_is_dearer_than_the_real_bill_is_not_passed_off_as_the_terminals_own():
    def said(went_by):
        given = season(boxes(8, due=40, went_by=went_by, went_at=at(11)), usual_week=WEEK)
        return findings(backtest(given, method="rule-of-thumb"))[-1]

    assert said("barge") == "You did better than the usual week, so go by the saving on the real bill."
    assert said("truck") == "The planner costs 500 (31.2%) less than the real bill."


def test_two_fleets_are_told_apart_only_by_more_than_chance_explains():
    def runs(*bills):
        figures = {"name": "", "weeks": (), "costs": VoyageCosts(), "barge_share": 0, "late_containers": 0}
        return [Outcome(cost=bill, **figures) for bill in bills]

    present = runs(1_000, 1_200, 900)
    steady, unsteady = (
        compared(runs(*own), present, has_chance=True) for own in ((950, 1_145, 855), (990, 1_050, 895))
    )
    assert (steady.is_clear, unsteady.is_clear) == (True, False)
    assert dict(unsteady.with_charter.amount) == {"mean": 55, "least": 5, "most": 150}
    assert not compared(runs(500), runs(1_000), has_chance=True).is_clear


@pytest.mark.slow
def test_each_run_meets_other_waits_and_a_second_backtest_gives_the_same():
    given = season(boxes(8, due=60), delta={"wait": {"share": 0.9, "mean_minutes": 1_200}}, usual_week=WEEK)
    first, second = (backtest(given, time_limit=0.01) for _ in range(2))
    assert (first.planner, first.savings) == (second.planner, second.savings)
    assert first.savings[0].with_charter.amount.least < first.savings[0].with_charter.amount.most
    assert ", from " in findings(first)[0]


def test_the_fleet_sheets_day_rate_and_a_weekly_timetable_count(tmp_path):
    past, fleet = tmp_path / "past.csv", tmp_path / "fleet.csv"
    past.write_text("container,terminal,type,eta\nA,Delta,40HC,2026-03-03 08:00\nB,Delta,40HC,2026-05-03 08:00")
    fleet.write_text("barge,capacity_teu,cost_per_sailing_hour,day_rate\nAlfa,60,50,900\n")
    ((_, read),) = read_seasons([past, fleet], Setting(home="Tilburg", sailing_hours=10, time_zone="UTC"))
    assert read.barges[0].day_rate == 900
    fleet.write_text("barge,capacity_teu,weekday,departs,returns,price\nAlfa,60,Mon,Mon 06:00,Wed 06:00,900\n")
    ((_, read),) = read_seasons([past, fleet], Setting(home="Tilburg", sailing_hours=10, time_zone="UTC"))
    assert read.sailings[-1].departs > read.containers[1].ready - timedelta(days=1)


def test_a_booking_long_ahead_or_a_year_late_does_not_lengthen_the_season(tmp_path):
    rows = [f"{id},Delta,40HC,2026-03-10 08:00,{day} 08:00" for id, day in (("A", "2026-01-20"), ("B", "2027-03-05"))]
    (past := tmp_path / "past.csv").write_text("\n".join(["container,terminal,type,ready,booked at", *rows]))
    ((_, read),) = read_seasons([past], Setting(home="Tilburg", sailing_hours=10, time_zone="UTC"))
    assert (read.now.isoformat(), read.containers[1].booked.isoformat()) == (at(120), at(128))


def test_a_barge_rests_as_its_sheet_says_or_else_as_the_board_does(tmp_path):
    past, fleet = tmp_path / "past.csv", tmp_path / "fleet.csv"
    past.write_text("container,terminal,type,eta\nA,Delta,40HC,2026-03-03 08:00")
    fleet.write_text("barge,capacity_teu,rest\nAlfa,60,22:00-06:00\nBravo,70,\n")
    terminal, sunday = Terminal(), {"capacity_teu": 9, "cost_per_sailing_hour": 5, "rest": [{"days": ["sun"]}]}
    for name in ("Alfa", "Bravo"):
        terminal.send("fleet.barge-set", {"id": name, **sunday})
    ((_, read),) = read_seasons([past, fleet], Setting(time_zone="UTC"), terminal.board())
    found = [(barge.capacity_teu, len(barge.rest[0].days), barge.rest[0].start.hour) for barge in read.barges]
    assert found == [(60, 7, 22), (70, 1, 0)]


@pytest.mark.slow
def test_a_corridors_bill_agrees_with_the_independent_player_on_the_same_plans(data, monkeypatch):
    if not (data / "instances" / "corridors").is_dir():
        pytest.skip("no independent player")
    monkeypatch.syspath_prepend(data.parent / "tools")
    given, plans = json.loads((data / "instances" / "corridors" / "canal.json").read_text()), []
    given["containers"] = [cargo for cargo in given["containers"] if cargo["ready"] < "2026-03-07"]

    def planner(problem):
        plans.append(solve(VoyageProblem.model_validate(problem), work=0.02))
        return plans[-1].model_dump(mode="json")

    bill, same = runpy.run_path(data.parent / "tools" / "season")["play"](given, planner), iter(plans)
    ours = play(Season.model_validate(given), lambda _: next(same))
    assert dict(ours.costs) == pytest.approx({kind: bill.get(kind, 0) for kind, _ in ours.costs}, abs=0.51)
