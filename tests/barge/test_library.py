"""The day plan, round trips and allocations as a library."""

import gc

import pytest

import hinterland_barge as day_plan
from hinterland.errors import InputError, InvalidPlanError
from hinterland_barge import allocation, round_trip
from tests.support.servers import ROOT

EXAMPLES = [
    (day_plan, "barge/week.json"),
    (round_trip, "barge/round-trip.json"),
    (allocation, "allocate/bookings.json"),
    (allocation, "allocate/depots.json"),
]


@pytest.mark.parametrize(("planner", "name"), EXAMPLES, ids=[name for _, name in EXAMPLES])
def test_a_plan_prints_briefly_and_solving_changes_nothing_global(planner, name):
    problem, frozen = planner.read(ROOT / "examples" / name), gc.get_freeze_count()
    plan = planner.solve(problem, time_limit=0.3, seed=1)
    assert str(plan) == plan.summary() and 100 < len(str(plan)) < 5_000
    assert gc.get_freeze_count() == frozen
    with pytest.raises(InputError, match="method: unknown method 'best'"):
        planner.solve(problem, method="best")


@pytest.mark.parametrize("name", ["bookings", "bundles", "depots"])
def test_any_allocation_can_be_priced(name):
    problem = allocation.read(ROOT / "examples" / "allocate" / f"{name}.json")
    plan, measure = allocation.solve(problem), "cost" if name == "depots" else "profit"
    assert getattr(allocation.price(problem, plan.assignments), measure) == pytest.approx(getattr(plan, measure))
    with pytest.raises(InvalidPlanError):
        allocation.price(problem, plan.assignments * 2)


def test_depots_that_draw_on_any_limit_are_priced_too():
    problem = allocation.read(ROOT / "examples/allocate/depots.json").model_copy(update={"overlap": "any_limit"})
    plan = allocation.solve(problem)
    assert allocation.price(problem, plan.assignments).cost == pytest.approx(plan.cost)
