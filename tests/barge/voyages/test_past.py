"""The real bill and the usual week, as a history shows them."""

import pytest

from benchmarks.backtest import season_with_usual_week, simulated_history
from hinterland_barge.voyages.backtest import Season
from hinterland_barge.voyages.backtest.past import as_it_went
from hinterland_barge.voyages.backtest.past_week import with_usual_week
from hinterland_barge.voyages.backtest.slips import without_slips
from hinterland_cli.demo.synthetic.voyages import Shape
from tests.barge.voyages.problems import at, boxes, data, sailing

FLEET = [{"id": name, "capacity_teu": 20, "cost_per_sailing_hour": 50} for name in ("Alfa", "Bravo")]


def went(count, prefix, hour, by="barge", **more):
    return boxes(count, prefix, **{"due": 1_000, "went_by": by, "went_at": at(hour)} | more)


def exports(hour, **more):
    return went(3, f"E{hour}-", hour, origin="Tilburg", destination="RWG", **more)


def past(containers, **more):
    return as_it_went(Season.model_validate(data(containers, **more)))


def bills(containers, **more):
    found = past(containers, **more)
    return found.least.cost, found.most.cost


def test_exports_and_the_imports_after_them_share_a_round():
    assert bills([*exports(0), *went(3, "I", 30)]) == (1_250, 1_250)


def test_two_pickups_in_port_may_be_one_round_or_two_unless_the_barge_was_full():
    assert bills([*went(3, "A", 10), *went(3, "B", 40)]) == (1_200, 2_200)
    assert bills([*went(8, "A", 10), *went(8, "B", 40)]) == (2_200, 2_200)


def test_a_delivery_that_cannot_have_been_in_time_is_charged():
    assert past(went(1, "T", 10, "truck", due=12)).least.costs.late == 2 * 20


def test_a_sailing_is_paid_once_and_a_firm_one_even_if_it_was_empty():
    sailings = [sailing("Mon", 5), sailing("Wed", 40), sailing("Sun", 140, firm=True)]
    assert bills([*exports(38), *went(3, "I", 55)], sailings=sailings) == (2_000, 2_000)


def test_what_is_not_known_never_raises_the_lowest_estimate_and_is_named():
    unnamed = past([*exports(0), *went(3, "I", 1), *exports(2), *went(3, "J", 3)], barges=FLEET)
    assert unnamed.least.cost == 1_100 < unnamed.most.cost
    assert "no barge of the fleet is named for 12 containers" in unnamed.notes[-1]
    assert "Alfa cannot have come in time to pick I0 up" in past([*exports(0), *went(3, "I", 1)]).notes[-1]
    assert bills(went(2, "R", 10, "train")) == (0, 400)


def test_what_was_paid_may_include_the_charter():
    assert bills(went(2, "P", 48, ready=48, paid=150), barge={"day_rate": 1_000}) == (300, 1_300)


def test_an_amount_or_a_pickup_that_must_be_a_slip_is_named_and_not_counted():
    cargo = [*went(1, "FAIR", 10, "truck", paid=310), *went(1, "DEAR", 10, "truck", paid=31_000)]
    season = without_slips(Season.model_validate(data([*cargo, *went(1, "EARLY", -8_760, "truck")])))
    actual = as_it_went(season).least
    assert (actual.cost, len(actual.weeks)) == (310 + 200 + 200, 1)
    assert ["DEAR0" in season.assumed[0], "EARLY0" in season.assumed[1]] == [True, True]


def test_the_usual_week_has_the_departures_of_most_weeks():
    rounds = [cargo for hour in (30, 100, 198, 366) for cargo in (*exports(hour), *went(3, f"I{hour}-", hour + 14))]
    season = with_usual_week(Season.model_validate(data(rounds)))
    assert [(usual.barge, usual.weekday, usual.time.hour) for usual in season.usual_week] == [("Alfa", "tue", 6)]
    assert "Alfa Tue 06:00" in season.assumed[-1]


@pytest.mark.slow
def test_the_true_bill_of_a_simulated_history_is_within_two_percent_of_the_range():
    history, true = simulated_history(season_with_usual_week(Shape(200, barges=1), seed=5, weeks=3))
    found = as_it_went(history)
    assert true.by_barge > 100
    assert found.least.cost / 1.02 <= true.cost <= found.most.cost * 1.02
