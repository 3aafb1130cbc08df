"""The rules of a route, on cases that can be checked by hand."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

from hinterland.errors import InvalidPlanError
from hinterland_router import evaluate
from tests.router.networks import gamma, hour, leg, observed, problem, truck


def along(*legs, **fields):
    return evaluate(problem(*legs, **fields), [leg["id"] for leg in legs])


def chance(*legs, **fields):
    return along(*legs, **fields).on_time_probability


def test_arriving_at_the_deadline_is_on_time():
    assert (chance(leg(takes=5), deadline=5), chance(leg(takes=5), deadline=4)) == (1, 0)


def test_a_shipment_there_by_the_first_departure_has_the_on_time_table_and_a_later_one_the_other():
    tables = {"missed_if_on_time": [0.9, 0.1], "missed_if_late": [0.6, 0.4]}
    assert chance(leg(takes=4), leg("BC", first=4, **tables), deadline=6) == approx(0.9)
    assert chance(leg(takes=5), leg("BC", first=4, **tables), deadline=12) == approx(0.6)
    assert chance(leg(first=-6, **tables), deadline=2) == approx(0.6)


def test_without_a_late_table_the_on_time_one_holds():
    assert chance(leg(first=-1, missed_if_on_time=[0.9, 0.1]), deadline=7) == approx(0.9)


def test_a_shipment_is_stranded_when_the_list_of_departures_runs_out():
    route = along(leg(departures=[9, 3], missed_if_on_time=[0.5, 0.3, 0.2]), deadline=500)
    assert (route.on_time_probability, hour(route.median_arrival), route.p95_arrival) == (approx(0.8), 5, None)


def test_a_leg_with_no_departure_left_ends_the_itinerary():
    route = along(leg(departures=[-1]), truck("BC"))
    assert [(planned.departure, planned.miss_probability) for planned in route.itinerary] == [(None, 1), (None, None)]
    assert (route.on_time_probability, route.median_arrival, sum(route.arrivals.probabilities)) == (0, None, 0)


def test_a_truck_leaves_as_soon_as_the_transfer_is_done():
    last = along(leg(takes=3), truck("BC", min_transfer_hours=0.5, takes=1.5)).itinerary[1]
    assert (hour(last.departure), hour(last.arrival), last.miss_probability) == (3.5, 5, None)


@pytest.mark.parametrize(("transfer", "leaves"), [(1, 3), (1.01, 9)])
def test_a_connection_needs_its_minimum_transfer_time(transfer, leaves):
    assert hour(along(leg(), leg("BC", first=3, min_transfer_hours=transfer)).itinerary[1].departure) == leaves


def test_times_between_steps_round_on_the_cautious_side():
    assert chance(leg(takes=2.25), leg("BC", departures=[2.75])) == 0
    assert chance(leg(takes=2.25), leg("BC", departures=[2.75]), step_minutes=15) == 1
    assert chance(leg(takes=2.25), deadline=2.75) == 0
    assert chance(leg(first=0.5, takes=2), deadline=2) == 0
    assert chance(leg(first=-0.25, every=24), deadline=20) == 0


def test_an_arrival_is_rounded_once():
    assert chance(leg(first=0.5, takes=1.5), deadline=2) == 1


def test_binary_fractions_cost_no_step():
    assert chance(leg(takes=0.1), truck("BC", takes=0.2), truck("CD", takes=1.1), deadline=1.4, step_minutes=6) == 1


def test_steps_count_real_time_when_the_clocks_change():
    ready = datetime(2026, 3, 29, tzinfo=ZoneInfo("Europe/Amsterdam"))
    asked = problem(truck(takes=6)).model_copy(update={"ready": ready, "deadline": ready + timedelta(hours=6)})
    route = evaluate(asked, ["AB"])
    assert (route.on_time_probability, route.median_arrival.hour) == (0, 7)


def test_the_median_and_95_percent_arrival_may_lie_beyond_the_deadline():
    route = along(leg(takes=observed(*range(1, 101))), deadline=10)
    assert (route.on_time_probability, hour(route.median_arrival), hour(route.p95_arrival)) == (approx(0.1), 50, 95)


def test_the_riskiest_connection_is_the_one_that_fails_when_the_earlier_ones_were_made():
    route = along(
        leg(missed_if_on_time=[0.8, 0.2], takes=observed(2, 2, 2, 5)),
        leg("BC", first=3, missed_if_on_time=[0.9, 0.1]),
        leg("CD", first=5, missed_if_on_time=[0.99, 0.01]),
    )
    assert [planned.miss_probability for planned in route.itinerary] == approx([0.2, 1 - 0.75 * 0.9, 0.01])
    assert route.riskiest_connection.leg == "BC"
    assert along(leg(), leg("BC", first=3)).riskiest_connection is None


def test_co2_is_totalled_only_when_every_leg_gives_it():
    assert along(leg(co2_kg=5), leg("BC", co2_kg=0)).co2_kg == 5
    assert along(leg(co2_kg=5), leg("BC")).co2_kg is None


def test_the_published_arrivals_say_when_each_share_comes():
    arrivals = along(leg(missed_if_on_time=[0.75, 0.25], every=3)).arrivals
    assert (hour(arrivals.start), arrivals.step_minutes, arrivals.probabilities) == (2, 60, (0.75, 0, 0, 0.25))


def test_a_wide_distribution_is_published_in_wider_steps():
    arrivals = along(leg(takes=gamma(30, 8)), step_minutes=1).arrivals
    hours = [hour(arrivals.start) + (i - 0.5) * arrivals.step_minutes / 60 for i in range(len(arrivals.probabilities))]
    assert len(hours) <= 200 and sum(arrivals.probabilities) == approx(1, abs=0.002)
    assert sum(h * p for h, p in zip(hours, arrivals.probabilities, strict=True)) == approx(30, abs=0.06)


@pytest.mark.parametrize(
    ("legs", "cause"), [(["BC"], "starts at 'B'"), (["AB"], "ends at 'B'"), (["AB", "XY"], "unknown leg 'XY'")]
)
def test_legs_that_are_not_a_route_are_refused(legs, cause):
    with pytest.raises(InvalidPlanError, match=cause):
        evaluate(problem(leg(), leg("BC")), legs)
