import math
from collections import Counter
from datetime import timedelta

import pytest

from benchmarks.voyages.small import NOW
from hinterland.solving.budget import Budget
from hinterland_barge.voyages import VoyageProblem, solve
from hinterland_barge.voyages.model.audit import audit
from hinterland_barge.voyages.model.instance import DAY, Stop
from hinterland_barge.voyages.model.preparing import prepare
from hinterland_barge.voyages.search.methods.anytime import search, warm_up
from hinterland_barge.voyages.search.methods.anytime.foresight import (
    pack_risks,
    with_foreseen_boxes,
    without_foreseen_boxes,
)
from hinterland_barge.voyages.search.methods.anytime.packing import pack
from hinterland_barge.voyages.search.methods.anytime.tuning import OutlookTuning, Tuning
from hinterland_barge.voyages.search.outlook import outlook_of
from hinterland_barge.voyages.search.outlook.bookings import foresee_bookings
from hinterland_cli.demo.synthetic.voyages import START, Shape, synthetic_season

HOME, PORT = 0, 1
WEEK = 7 * DAY
MORE_TO_COME = {"containers_per_week": 60, "notice_hours": [12, 72]}


def imports(*hours, port=None, **fields):
    """Imports by the hours at which they are ready and due. Calls take an hour, and a leg ten."""
    timing = {"call_minutes": 60, "minutes_per_move": 0}
    cargo = {"from": "Port", "to": "Home", "teu": 2, "truck_cost": 200}
    problem = {
        "now": NOW,
        "late_cost_per_hour": 20,
        "terminals": [{"id": "Home", "kind": "inland"} | timing, {"id": "Port", "kind": "sea"} | timing | (port or {})],
        "sailing_minutes": {"Home": {"Port": 600}, "Port": {"Home": 600}},
        "barges": [{"id": "B", "capacity_teu": 80, "cost_per_sailing_hour": 100}],
        "containers": [
            cargo | {"id": f"C{number}", "ready": NOW + timedelta(hours=ready), "due": NOW + timedelta(hours=due)}
            for number, (ready, due) in enumerate(hours)
        ],
    }
    return prepare(VoyageProblem.model_validate(problem | fields))


def round_from(hour, boxes):
    return [[Stop(PORT, 60 * hour, (), boxes), Stop(HOME, 60 * (hour + 11), boxes, ())]]


def chances(instance, routes):
    outlook = outlook_of(audit(instance, routes))
    return outlook.of_calls, outlook.of_boxes


def planned(instance):
    warm_up()
    return audit(instance, *search(instance, Budget(None), 0, None))


def test_the_chance_follows_the_length_of_quay_waits():
    instance = imports((0, 22), (0, 26), (0, 90), port={"wait": {"share": 0.5, "mean_minutes": 240}})
    calls, boxes = chances(instance, round_from(10, (0, 1, 2)))
    assert [boxes[index] for index in range(3)] == pytest.approx([0.5, 1 - 0.5 / math.e, 1], abs=0.04)
    assert calls == [[1, boxes[0]]]


def test_later_plans_take_most_of_a_high_risk_from_a_container_that_is_not_yet_accepted():
    busy = {"wait": {"share": 0.5, "mean_minutes": 240}}
    instance = imports((0, 24), port=busy, forecast=MORE_TO_COME)
    assert chances(instance, round_from(12, (0,)))[1][0] == pytest.approx(0.755, abs=0.02)
    call = {"barge": "B", "start": NOW + timedelta(hours=12), "terminal": "Port", "load": ["C0"]}
    back = {"barge": "B", "start": NOW + timedelta(hours=23), "terminal": "Home", "unload": ["C0"]}
    accepted = imports((0, 24), port=busy, forecast=MORE_TO_COME, controls={"accepted": [call, back]})
    assert chances(accepted, [[]])[1][0] == pytest.approx(0.5, abs=0.04)


def test_a_wait_past_closing_time_costs_the_night():
    hours = [(NOW, NOW + timedelta(hours=10)), (NOW + timedelta(hours=30), NOW + timedelta(hours=90))]
    instance = imports((0, 40), port={"wait": {"share": 0.5, "mean_minutes": 30}, "open": hours})
    assert chances(instance, round_from(10, (0,)))[1][0] == pytest.approx(0.5, abs=0.04)


def test_a_container_whose_vessel_slips_is_on_time_if_a_truck_can_still_bring_it():
    forecast = {"late_vessel_share": 0.4, "late_vessel_hours": [0, 40]}
    instance = imports((20, 44), (20, 90), (20, 34), (0, 3), forecast=forecast)
    assert chances(instance, round_from(20, (0, 1)))[1] == pytest.approx({0: 0.8, 1: 1, 2: 0.7, 3: 0})


def test_a_container_without_slack_goes_by_truck_only_where_its_lateness_would_cost_more():
    hours = [(0, 22), *[(0, 90)] * 15]
    assert not planned(imports(*hours)).trucks
    assert not planned(imports(*hours, port={"wait": {"share": 0.5, "mean_minutes": 120}})).trucks
    assert list(planned(imports(*hours, port={"wait": {"share": 0.8, "mean_minutes": 600}})).trucks) == [0]


def test_a_round_that_the_known_cargo_does_not_pay_for_is_planned_if_more_will_come():
    hours = [(60, 200)] * 9
    assert len(planned(imports(*hours)).trucks) == 9
    assert not planned(imports(*hours, forecast=MORE_TO_COME)).trucks


def test_foreseen_bookings_do_not_lower_the_price_by_which_the_search_is_scaled():
    instance = imports(*[(60, 200)] * 3, forecast=MORE_TO_COME)
    widened = with_foreseen_boxes(instance, OutlookTuning())
    assert len(widened.boxes) > 6
    assert pack(widened, Tuning(), 3).truck == 200


def test_a_call_that_only_foreseen_containers_made_large_enough_is_dropped():
    instance = imports((0, 90), (0, 90), port={"min_moves": 3})
    assert without_foreseen_boxes(instance, round_from(40, (0, 1, 2))) == [[]]
    instance = imports((0, 90), (0, 90), port={"min_moves": 2})
    assert without_foreseen_boxes(instance, round_from(40, (0, 1, 2))) == round_from(40, (0, 1))


def first_morning(**forecast):
    season = synthetic_season(Shape(1_000), seed=5)
    start = season["now"]
    known = [
        {k: v for k, v in c.items() if k not in ("booked", "delay")}
        for c in season["containers"]
        if c["booked"] <= start
    ]
    problem = season | {"containers": known, "forecast": season["forecast"] | forecast}
    return season, prepare(VoyageProblem.model_validate(problem))


def test_about_as_many_bookings_are_foreseen_as_then_come():
    season, instance = first_morning()
    in_a_week = (START + timedelta(days=7)).isoformat()
    came = sum(box["booked"] > season["now"] and box["ready"] < in_a_week for box in season["containers"])
    assert len(foresee_bookings(instance, WEEK, 10_000)) == pytest.approx(came, rel=0.3)


def test_a_volume_far_from_what_is_booked_is_not_believed():
    counts = [len(foresee_bookings(first_morning(containers_per_week=n)[1], WEEK, 10**6)) for n in (10, 1_000, 10**6)]
    assert counts[1] / 2 < counts[0] < counts[1] < counts[2] < 2 * counts[1]


def test_nothing_is_foreseen_after_the_forecast_ends():
    _, instance = first_morning(until=START + timedelta(days=3))
    assert max(box.ready for box in foresee_bookings(instance, WEEK, 10_000)) == pytest.approx(3 * DAY, abs=240)
    assert foresee_bookings(first_morning(until=START)[1], WEEK, 10_000) == []


def test_a_forecast_in_detail_is_followed_by_weekday():
    forecast = {"notice_hours": [24, 24], "bookings": [{"weekday": "wed", "terminal": "Port", "containers": 30}]}
    coming = foresee_bookings(imports(*[(5, 90)] * 5, forecast=forecast), WEEK, 10_000)
    assert Counter(box.ready // DAY for box in coming) == {3: 30}


def can_promise(instance, routes):
    """In hours."""
    return {index: margin.can_promise / 60 for index, margin in outlook_of(audit(instance, routes)).margins.items()}


def test_the_margin_of_a_promise_covers_95_percent_of_the_waits_and_an_hour():
    instance = imports((0, 90), (0, 50), port={"wait": {"share": 0.5, "mean_minutes": 240}})
    promises = can_promise(instance, round_from(10, (0,)))
    assert promises[0] == pytest.approx(22 + 4 * math.log(0.5 / 0.05) + 1.5, abs=1.5)
    assert promises[1] == 50


def test_a_promise_leaves_time_for_the_next_voyage_if_the_vessel_may_miss_this_one():
    forecast = {"late_vessel_share": 0.4, "late_vessel_hours": [0, 40]}
    instance = imports((20, 200), (20, 65), (0, 200), (0, 200), forecast=forecast)
    routes = [round_from(20, (0, 1, 2))[0] + round_from(60, (3,))[0]]
    assert can_promise(instance, routes) == {0: 73, 1: 65, 2: 33, 3: 73}


def promised_by(hour):
    problem = imports(*[(0, 90)] * 15).problem
    first = problem.containers[0].model_copy(update={"promised": NOW + timedelta(hours=hour)})
    return VoyageProblem.at(problem, containers=(first, *problem.containers[1:]))


@pytest.mark.parametrize("method", ["anytime", "exact", "rule-of-thumb"])
def test_every_method_keeps_a_promise_and_says_why(method):
    plan = solve(promised_by(15), method=method, time_limit=2)
    assert (plan.trucks, plan.warnings) == (("C0",), ())
    assert plan.containers[0].delivery == NOW + timedelta(hours=15)
    assert plan.containers[0].reason_code == "promised"


def test_a_promise_that_nothing_can_keep_is_named_and_not_invoiced():
    plan = solve(promised_by(1), method="rule-of-thumb")
    assert "The promise of C0" in plan.warnings[0]
    assert (plan.containers[0].truck_leave_by, plan.costs.late) == (NOW, 0)


def test_a_vessel_that_is_late_already_is_not_expected_to_slip_again():
    forecast = {"late_vessel_share": 0.4, "late_vessel_hours": [6, 48]}
    plan, stated = None, []
    for ready in (20, 22, 40, 40):
        plan = solve(imports((ready, ready + 5), forecast=forecast).problem, method="rule-of-thumb", previous=plan)
        stated.append(plan.containers[0].on_time_chance)
    assert stated == [0.6, 0.6, 1, 1]


def firm_train(id, closes):
    times = {"closes": NOW + timedelta(hours=closes), "arrives": NOW + timedelta(hours=closes + 6)}
    return {"id": id, "from": ["Port"], "to": ["Home"], "capacity_teu": 8, "price": 500, "firm": True} | times


def test_a_firm_train_leaves_full_so_that_the_next_has_room_for_what_will_come():
    trains = [firm_train("Later", 70), firm_train("Today", 6)]
    instance = imports(*[(0, 200)] * 4, barges=[], services=trains, forecast=MORE_TO_COME)
    first = solve(instance.problem, method="rule-of-thumb")
    later = first.model_copy(update={"services": (first.services[0].model_copy(update={"id": "Later"}),)})
    plan = solve(instance.problem, work=0.05, previous=later)
    assert {container.service for container in plan.containers} == {"Today"}


def test_a_call_that_must_be_asked_for_now_does_not_count_on_bookings_to_come():
    instance = imports((0, 90), port={"notice_hours": 24}, forecast=MORE_TO_COME)
    memory = pack(instance, Tuning(), 1)
    pack_risks(memory, instance, OutlookTuning())
    assert memory.outlook.sure_until == 36 * 60
