import pytest

from hinterland.errors import InvalidPlanError
from hinterland_barge import Assignment, ImportProblem, evaluate
from tests.support.builders import barge, container, day, import_problem


def price(mode, box, ships=None, **costs):
    problem = ImportProblem(**import_problem([box], [barge()] if ships is None else ships, **costs))
    return evaluate(problem, [Assignment(container="C1", mode=mode, barge="B1" if mode == "barge" else None)])


def test_every_cost_has_its_category():
    plan = price("barge", container(call=5, free=0), [barge(fixed_cost=500)])
    money = {"trucks": 0, "barges": 500, "demurrage": 2 * 60, "storage": 3 * 2, "money": 626}
    assert plan.costs.model_dump() == money | {
        "terminal_visits": 100,
        "empty_slots": 8 * 25,
        "changes": 0,
        "steering": 300,
    }
    assert plan.cost == 926


def test_an_unused_barge_costs_its_empty_slots_but_not_its_fixed_cost():
    costs = price("truck", container(), [barge(fixed_cost=500)]).costs
    assert (costs.barges, costs.empty_slots) == (0, 250)


@pytest.mark.parametrize("box", [container(eta=2), container(call=2)])
def test_container_cannot_board_on_its_arrival_day_or_its_call_date(box):
    with pytest.raises(InvalidPlanError, match="cannot board"):
        price("barge", box)


def test_a_barge_cannot_be_overloaded():
    with pytest.raises(InvalidPlanError, match="overloaded"):
        price("barge", container(), [barge(capacity_teu=1)])


@pytest.mark.parametrize(
    ("box", "expected"),
    [
        (container(free=3), 3),
        (container(free=9), 5),
        (container(eta=-4, free=-2), 0),
        (container(free=3, demurrage_per_day=1), 5),
    ],
)
def test_a_truck_goes_on_the_cheapest_day(box, expected):
    (assignment,) = price("truck", box).assignments
    assert (str(assignment.day), assignment.late) == (day(expected), False)


def test_a_container_that_arrives_on_its_call_date_is_late():
    (assignment,) = price("truck", container(eta=3, call=3)).assignments
    assert (str(assignment.day), assignment.late) == (day(4), True)


def test_a_container_that_is_not_urgent_waits_for_free():
    assert price("wait", container(call=10, free=10)).costs.money == 0


@pytest.mark.parametrize("box", [container(call=6), container(call=10, free=1)])
def test_a_container_may_not_wait_when_it_is_due_or_demurrage_outgrows_a_truck(box):
    with pytest.raises(InvalidPlanError, match="may not wait"):
        price("wait", box, [barge(port_day=6)])


@pytest.mark.parametrize("names", [[], ["C1", "C1"], ["C1", "stranger"]])
def test_each_container_has_exactly_one_assignment(names):
    problem = ImportProblem(**import_problem([container()], []))
    with pytest.raises(InvalidPlanError):
        evaluate(problem, [Assignment(container=name, mode="truck") for name in names])
