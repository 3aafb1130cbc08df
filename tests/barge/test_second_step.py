from random import Random

import pytest

from hinterland.errors import InvalidPlanError
from hinterland_barge.round_trip import Commitments, follow_up
from tests.barge.trips import aboard, box, observed, problem_of


def left_with(cargo, terminals, capacity, **granted):
    confirmed = [{"barge": "B1", "terminal": name, "moves": moves} for name, moves in granted.items()]
    problem = problem_of(cargo, dict.fromkeys(terminals, observed(0, 9, 9)), {"B1": capacity}, confirmed=confirmed)
    exports = [{"container": c["id"], "mode": "barge", "barge": "B1"} for c in cargo if c["direction"] == "export"]
    return problem, Commitments(visits={"B1": tuple(terminals)}, assignments=exports)


def test_exports_beyond_the_moves_need_recourse_and_imports_take_the_moves_left():
    cargo = [box("E1", "X", 1), box("E2", "X", 2), box("E3", "Y"), box("I1", "X"), box("I2", "Y")]
    plan = follow_up(*left_with([*cargo, box("I3", "Y", truck_cost=190)], "XY", 9, X=1, Y=2))
    assert ([export.container for export in plan.recourse], aboard(plan.imports)) == (["E1"], {"I3"})
    assert (plan.expected_cost, plan.standard_error) == (3 * 50 + 300 + 2 * 150 + 50, 0)


def test_an_import_is_firm_only_once_its_call_is_confirmed():
    plan = follow_up(*left_with([box("I1", "X"), box("I2", "Y")], "XY", 9, X=1))
    assert [(placed.mode, placed.firm) for placed in plan.imports] == [("barge", True), ("barge", False)]


def test_a_firm_import_keeps_its_place_unless_its_moves_are_taken_back():
    cargo = [box("I1", "X")]
    first = follow_up(*left_with(cargo, "X", 9, X=1))
    cargo.append(box("I2", "X", truck_cost=900))
    assert aboard(follow_up(left_with(cargo, "X", 9, X=1)[0], first).imports) == {"I1"}
    assert aboard(follow_up(left_with(cargo, "X", 9, X=0)[0], first).imports) == set()


def test_the_order_of_calls_counts_teu_and_not_containers():
    """X unloads more containers than it loads, but calling there first would overload the barge."""
    at_x = [box("E1", "X", 1), box("E2", "X", 1), box("I1", "X", 4)]
    at_y = [box("E3", "Y", 4), box("I2", "Y", 1), box("I3", "Y", 1)]
    plan = follow_up(*left_with(at_x + at_y, "XY", 6, X=3, Y=3))
    assert [(stop.terminal, stop.teu_after) for stop in plan.barges[0].stops] == [("Y", 4), ("X", 6)]
    assert plan.visits == {"B1": ("Y", "X")}


@pytest.mark.parametrize("seed", range(20))
def test_no_route_overloads_its_barge_even_with_stranded_exports_aboard(seed):
    random = Random(seed)
    cargo = [
        box(f"{kind}{n}", random.choice("XYZ"), random.randint(1, 2))
        for kind in "EII"
        for n in random.sample(range(999), 8)
    ]
    cargo = list({c["id"]: c for c in cargo}.values())
    capacity = sum(c["teu"] for c in cargo if c["direction"] == "export")
    plan = follow_up(*left_with(cargo, "XYZ", capacity, **{name: random.randint(0, 9) for name in "XYZ"}))
    load, stranded = capacity, {export.container for export in plan.recourse}
    for stop in plan.barges[0].stops:
        here = [c for c in cargo if c["terminal"] == stop.terminal]
        off = [c["teu"] for c in here if c["direction"] == "export" and c["id"] not in stranded]
        on = [c["teu"] for c in here if c["id"] in aboard(plan.imports)]
        load += sum(on) - sum(off)
        assert stop.teu_after == load <= capacity
        assert len(on) + len(off) <= stop.moves


def test_a_plan_that_breaks_a_rule_is_not_followed_up():
    with pytest.raises(InvalidPlanError, match="B1 is overloaded: 2 TEU on 1"):
        follow_up(*left_with([box("E1", "X", 2)], "X", 1))
