"""The baseline: a terminal's own timetable, filled by hand."""

import logging

import pytest

from hinterland.errors import InputError
from hinterland_barge.voyages import VoyageProblem, evaluate, solve
from tests.barge.voyages.corridors import random_corridor
from tests.barge.voyages.problems import at, boxes, problem, random_data, sailing

WEEK = [{"barge": "Alfa", "weekday": day, "time": "05:00"} for day in ("tue", "fri")]


def planned(containers, **more):
    return solve(problem(containers, **{"usual_week": WEEK} | more), method="usual-week")


def starts(plan, barge=0):
    return [(call.terminal, call.start.isoformat()) for call in plan.barges[barge].calls]


def test_a_barge_waits_for_its_usual_departure_in_local_time():
    exports = boxes(8, origin="Tilburg", destination="Delta")
    assert starts(planned(exports))[0] == ("Tilburg", at(29))
    assert starts(planned(exports, time_zone="Europe/Amsterdam"))[0] == ("Tilburg", at(28))


def test_the_most_urgent_go_first_and_the_rest_take_the_next_departure():
    plan = planned([*boxes(8, "LATER", due=200), *boxes(10, "SOON", due=60)])
    loads = [{name.rstrip("0123456789") for name in call.load} for call in plan.barges[0].calls if call.load]
    assert (loads, plan.trucks) == ([{"SOON"}, {"LATER"}], ())


def test_one_container_that_would_hurry_the_round_does_not_send_the_others_by_truck():
    hurried = boxes(1, "HURRIED", due=51.5)
    plan = planned([*hurried, *boxes(9, due=70)])
    assert plan.trucks == ("HURRIED0",)


def test_it_stays_at_home_if_trucks_are_cheaper():
    assert [len(planned(boxes(count)).trucks) for count in (5, 6)] == [5, 0]


def test_it_calls_only_at_the_stated_terminals_and_in_their_order():
    cargo = [*boxes(4), *boxes(6, "R", origin="RWG")]
    for calls in (["RWG", "Delta"], ["RWG"]):
        plan = planned(cargo, usual_week=[WEEK[0] | {"calls": calls}])
        assert [terminal for terminal, _ in starts(plan)] == [*calls, "Tilburg"]


def test_it_keeps_a_margin_only_where_quays_make_barges_wait():
    tight, wait = boxes(8, due=54), {"wait": {"share": 0.2, "mean_minutes": 120}}
    assert (len(planned(tight).trucks), len(planned(tight, delta=wait).trucks)) == (0, 8)


def test_a_round_under_way_goes_on_and_takes_cargo_home():
    aboard = boxes(2, "OUT", origin="Tilburg", destination="RWG", on_board="Alfa")
    plan = planned([*aboard, *boxes(3, origin="RWG")], barge={"at": "Delta"})
    assert (starts(plan)[0], plan.trucks) == (("RWG", at(1)), ())


def test_sailings_are_a_usual_week():
    plan = planned(boxes(8), usual_week=[], sailings=[sailing("Mon", 18), sailing("Thu", 66)])
    assert ([voyage.id for voyage in plan.barges[0].voyages], plan.cost) == (["Mon"], 1_000)


def test_a_barge_without_a_departure_takes_what_the_others_leave():
    barges = [{"id": name, "capacity_teu": 20, "cost_per_sailing_hour": 50} for name in ("Alfa", "Spare")]
    plan = planned(boxes(18, due=60), barges=barges)
    assert [sum(len(call.load) for call in barge.calls) for barge in plan.barges] == [10, 8]


def test_without_a_usual_week_the_method_is_refused():
    with pytest.raises(InputError, match="usual-week needs sailings, or a usual_week"):
        planned(boxes(8), usual_week=[])
    with pytest.raises(InputError, match=r"usual_week\[0\].calls.*Nowhere"):
        planned(boxes(8), usual_week=[WEEK[0] | {"calls": ["Nowhere"]}])


@pytest.mark.parametrize("seed", range(30))
def test_its_routes_keep_every_rule_of_any_problem(seed, caplog):
    caplog.set_level(logging.INFO)
    for data in (random_data(seed, features=True), random_corridor(seed)):
        given = VoyageProblem.model_validate(data)
        days = ("mon", "wed", "fri")
        week = [{"barge": barge.id, "weekday": day, "time": "06:00"} for barge in given.barges for day in days]
        given = VoyageProblem.at(given, usual_week=week)
        plan = solve(given, method="usual-week")
        assert evaluate(given, plan).cost == plan.cost
    assert "failed its audit" not in caplog.text
