import json
from itertools import product
from random import Random

import numpy as np
import pytest
from scipy import stats

from hinterland.contracts.barge_round_trip import Moves
from hinterland.errors import InputError, InvalidPlanError
from hinterland.files import read_json
from hinterland.validation import validate
from hinterland_barge.round_trip import Commitments, Method, RoundTripProblem, Sampling, follow_up, solve, solving
from hinterland_barge.round_trip.moves import Distribution, learned
from hinterland_barge.round_trip.published import export_limits
from hinterland_barge.round_trip.synthetic import synthetic_trip
from hinterland_barge.round_trip.trip import Trip
from tests.barge.trips import box, fixed, observed, trip
from tests.support.scorer import score

UNCERTAIN = [method for method in Method if method is not Method.DETERMINISTIC]
SMALL = Sampling(scenarios=5, replications=3, validation=50)


@pytest.fixture(autouse=True)
def _small_samples(monkeypatch):
    monkeypatch.setattr(solving, "ESTIMATE_SCENARIOS", 400)
    monkeypatch.setattr(solving, "FORESIGHT_SCENARIOS", 60)
    monkeypatch.setattr("hinterland_barge.round_trip.anytime.MOST_SCENARIOS", 256)


def problem_of(*parts, **fields):
    return validate(RoundTripProblem, trip(*parts) | fields)


def aboard(placements):
    return {placed.container for placed in placements if placed.mode == "barge"}


@pytest.mark.parametrize(
    ("kind", "cumulative"),
    [
        ("poisson", stats.poisson(7.5).cdf),
        ("geometric", stats.geom(1 / 8.5, loc=-1).cdf),
        ("open_closed", lambda counts: 1 / 3 + 2 / 3 * stats.poisson(1.5 * 7.5).cdf(counts)),
    ],
)
def test_each_kind_of_moves_has_its_distribution(kind, cumulative):
    moves = Distribution.of(Moves(kind=kind, mean=7.5))
    assert moves.at_most(np.arange(400)) == pytest.approx(cumulative(np.arange(400)))
    assert moves.mean() == pytest.approx(7.5)


def test_the_trimmed_mean_leaves_out_the_best_outcomes():
    assert Distribution.of(Moves(**observed(0, 2, 4, 6, 100))).mean(0.8) == pytest.approx(3)


@pytest.mark.parametrize("weight", [0, 0.3, 1])
def test_correlated_moves_keep_their_mean_and_follow_the_first_barge(weight):
    moves = {"kind": "geometric", "mean": 20, "correlation": weight}
    arrays = Trip(problem_of([], {"T1": moves}, {"B1": 9, "B2": 9}))
    first, second = arrays.scenarios(np.random.default_rng(0), 20_000)[:, 0].T
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(weight / np.hypot(weight, 1 - weight), abs=0.03)
    assert arrays.moves[0].of(1).mean() == pytest.approx(20, abs=0.05)
    assert np.mean(second <= 10) == pytest.approx(arrays.moves[0].of(1).at_most(np.array(10)), abs=0.015)


def test_a_long_tail_mixes_to_the_same_mean():
    moves = Distribution.of(Moves(kind="geometric", mean=10_000))
    assert moves.mixed_with(moves, 0.5).mean() == pytest.approx(10_000, abs=0.01)


def test_the_first_barges_confirmed_moves_tell_of_the_others():
    moves, confirmed = {"kind": "poisson", "mean": 20, "correlation": 1}, {"barge": "B1", "terminal": "T1", "moves": 3}
    arrays = Trip(problem_of([], {"T1": moves}, {"B1": 9, "B2": 9}, confirmed=[confirmed]))
    assert (arrays.scenarios(np.random.default_rng(0), 50) == 3).all()


def test_what_a_terminal_grants_comes_to_outweigh_what_was_stated():
    stated = Moves(kind="poisson", mean=50)
    means = [Distribution.of(learned(stated, [10] * calls)).mean() for calls in (0, 10, 190)]
    assert means == pytest.approx([50, 30, 12], abs=0.3)
    assert learned(Moves(**fixed(5)), [10]) == Moves(**fixed(5))


def tiny_trip(seed, certain):
    random = Random(seed)
    cargo = [
        box(f"{kind}{n}", random.choice("XY"), 1, random.randint(150, 200))
        | {"barge_costs": {name: random.randint(25, 100) for name in ("B1", "B2") if random.random() < 0.9}}
        for kind, count in (("E", 4), ("I", 3))
        for n in range(count)
    ]
    moves = {t: fixed(random.randint(1, 3)) if certain else observed(*random.sample(range(5), 2)) for t in "XY"}
    problem = trip(cargo, moves, {"B1": random.randint(1, 4), "B2": random.randint(1, 4)})
    for ship in problem["barges"]:
        ship["max_terminals"] = 1
    return problem


def loadings(problem, direction, visits):
    """Every way to place the containers: its cost, and the number on each barge."""
    cargo = [c for c in problem["containers"] if c["direction"] == direction]
    options = [[None, *(b for b in c["barge_costs"] if c["terminal"] in visits[b])] for c in cargo]
    for choice in product(*options):
        counts = [choice.count(ship["id"]) for ship in problem["barges"]]
        if all(count <= ship["capacity_teu"] for count, ship in zip(counts, problem["barges"], strict=True)):
            yield sum(c["barge_costs"].get(b, c["truck_cost"]) for c, b in zip(cargo, choice, strict=True)), counts


def true_cost(problem, visits, export_cost, exports):
    outcomes = {t["id"]: t["moves"].get("values") or [t["moves"]["mean"]] for t in problem["terminals"]}
    imports, costs = list(loadings(problem, "import", visits)), []
    for moves in product(*(outcomes[visits[b][0]] if visits[b] else [0] for b in ("B1", "B2"))):
        left = np.subtract(moves, exports)
        cheapest = min(cost for cost, counts in imports if (counts <= np.maximum(left, 0)).all())
        costs.append(cheapest + problem["recourse_cost"] * np.maximum(-left, 0).sum())
    return export_cost + np.mean(costs)


def brute_force(problem):
    everywhere = ({"B1": [one], "B2": [other]} for one, other in product("XY", repeat=2))
    return min(true_cost(problem, v, *first) for v in everywhere for first in loadings(problem, "export", v))


@pytest.mark.parametrize("seed", range(10))
def test_with_fixed_moves_the_plan_is_proven_optimal(seed):
    problem = tiny_trip(seed, certain=True)
    for method in (Method.DETERMINISTIC, Method.ANYTIME):
        plan = solve(RoundTripProblem(**problem), method=method)
        assert (plan.expected_cost, plan.optimal, plan.recourse) == (brute_force(problem), True, ())


@pytest.mark.parametrize("seed", range(15))
def test_with_uncertain_moves_the_default_finds_the_optimum_and_estimates_its_cost(seed):
    problem = tiny_trip(seed, certain=False)
    plan = solve(RoundTripProblem(**problem))
    exports = [sum(placed.barge == name for placed in plan.assignments) for name in ("B1", "B2")]
    cost = true_cost(problem, plan.visits, plan.costs.exports, exports)
    assert cost == pytest.approx(brute_force(problem), rel=0.002)
    assert plan.expected_cost == pytest.approx(cost, abs=4 * plan.standard_error + 0.01)
    assert not plan.optimal


@pytest.mark.parametrize(
    ("method", "exports"),
    [("expected-value", 5), ("trimmed-mean", 3), ("sp", 2), ("saa", 2), ("anytime", 2), ("comparative", 2)],
)
def test_each_method_loads_what_its_rule_says_at_a_single_call(method, exports):
    """The third export meets recourse half the time, at 300, and saves only 100."""
    problem = problem_of([box(f"E{n}") for n in range(9)], {"T1": observed(0, 2, 2, 2, 4, 5, 6, 19)})
    plan = solve(problem, method=method, sampling=Sampling(40, 3, 200))
    assert len(aboard(plan.assignments)) == exports


def test_the_sp_limit_counts_the_import_that_an_export_displaces():
    cargo = [box("E1", truck_cost=200), box("E2", truck_cost=120), box("I1"), box("I2")]
    assert export_limits(Trip(problem_of(cargo, {"T1": fixed(2)}))).tolist() == [[1]]


def test_the_value_of_knowing_the_moves_is_what_the_cautious_plan_forgoes():
    worth = solve(problem_of([box("E1")], {"T1": observed(0, 1)})).value_of_knowing_moves
    assert worth.value == worth.at_most == pytest.approx(50, abs=3 * worth.standard_error)


def test_sample_average_approximation_states_its_gap():
    problem = synthetic_trip(30, 1, dict.fromkeys("XYZ", Moves(kind="geometric", mean=6)))
    gap = solve(problem, method="saa", sampling=SMALL).statistical_gap
    assert (gap.replications, gap.scenarios, gap.validation_scenarios) == (3, 5, 50)
    assert gap.gap > gap.upper - gap.lower


def test_the_deterministic_model_refuses_uncertain_moves():
    with pytest.raises(InputError, match="needs fixed moves, and those of T1 are not"):
        solve(problem_of([box("E1")], {"T1": observed(0, 1)}), method="deterministic")


@pytest.mark.parametrize("method", UNCERTAIN)
def test_no_time_still_gives_a_plan_that_uses_the_barges(method):
    problem = synthetic_trip(40, 1, dict.fromkeys("XYZ", Moves(kind="poisson", mean=9)), barges=6)
    plan = solve(problem, method=method, time_limit=0)
    assert aboard(plan.assignments)
    assert follow_up(problem, plan).costs.exports == plan.costs.exports


@pytest.mark.parametrize("method", UNCERTAIN)
@pytest.mark.parametrize(
    ("parts", "cost"),
    [
        (([], {}, {}), 0),
        (([], {"T1": observed(0, 1)}), 0),
        (([box("E1") | {"barge_costs": {}}], {"T1": observed(0, 1)}, {}), 150),
        (([box("E1"), box("I1")], {"T1": observed(0, 1)}, {"B1": 0}), 300),
        (([box("I1")], {"T1": {"kind": "geometric", "mean": 0}}), 150),
    ],
)
def test_a_trip_may_lack_containers_barges_room_or_moves(method, parts, cost):
    assert solve(problem_of(*parts), method=method, sampling=SMALL).expected_cost == cost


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


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (([box("E1", "T9")], {"T1": fixed(1)}), r"containers\[0\].terminal: unknown terminal 'T9'"),
        (([box("E1"), box("E1")], {"T1": fixed(1)}), "duplicate id 'E1'"),
        (([box("E1")], {"T1": fixed(1)}, {"B2": 1}), "barge_costs: unknown barge 'B1'"),
        (([], {"T1": None}), r"terminals\[0\].moves: is missing"),
        (([], {"T1": {"kind": "poisson"}}), "mean: is needed for poisson moves"),
        (([], {"T1": observed()}), "values: is needed for observed moves"),
        (([], {"T1": fixed(1.5)}), "whole number"),
    ],
)
def test_bad_problems_are_refused(parts, message):
    with pytest.raises(InputError, match=message):
        problem_of(*parts)


def test_the_reference_is_matched_and_the_scorer_agrees_with_the_estimate(data):
    path = data / "instances" / "round-trip" / "small-geometric.json"
    plan = solve(read_json(RoundTripProblem, path), time_limit=None)
    scored = score(data, "round-trip", path, plan, "expected_cost")
    references = json.loads((data / "instances" / "round-trip.reference.json").read_text())["small-geometric"]
    assert scored <= 1.001 * min(references.values())
    assert plan.expected_cost == pytest.approx(scored, rel=0.015)
