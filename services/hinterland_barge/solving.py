"""Runs a method by name, and turns its loading into an audited plan."""

from enum import StrEnum

from hinterland.budget import Budget
from hinterland_barge.evaluate import evaluate
from hinterland_barge.plan import Assignment, Evaluation, ImportPlan, Loading, Saving
from hinterland_barge.problem import ImportProblem
from hinterland_barge.programs import integer_program, two_stage
from hinterland_barge.rule_of_thumb import rule_of_thumb
from hinterland_barge.rules import Rules, can_board

DEFAULT_TIME_LIMIT = 60.0
PROOF_TOLERANCE = 1e-3


class Method(StrEnum):
    INTEGER_PROGRAM = "integer-program"
    TWO_STAGE = "two-stage"
    RULE_OF_THUMB = "rule-of-thumb"


DEFAULT_METHOD = Method.INTEGER_PROGRAM
_SEARCHES = {Method.INTEGER_PROGRAM: integer_program, Method.TWO_STAGE: two_stage}


def solve(
    problem: ImportProblem,
    *,
    method: Method | str = DEFAULT_METHOD,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    previous: ImportPlan | None = None,
) -> ImportPlan:
    """Plan the containers. A search starts from `previous` where it can, and leaves it only to save cost."""
    budget = Budget(time_limit)
    method = Method(method)
    best = baseline = _price(problem, rule_of_thumb(problem))
    bound = 0.0
    if method in _SEARCHES:
        # Pricing the answer takes about as long as the rule of thumb did, so that much is held back.
        search_budget = Budget(budget.left - budget.spent)
        if previous is not None:
            best = _cheapest(_price(problem, _still_possible(problem, previous)), best)
        loading, search_bound = _SEARCHES[method](problem, _loading(best), search_budget, seed)
        found = _price(problem, loading)
        # As a baseline the heuristic must show its own result, even where the rule of thumb happens to beat it.
        is_baseline = method is Method.TWO_STAGE and previous is None and search_budget.left > 0
        best = found if is_baseline else _cheapest(best, found)
        bound = max(bound, search_bound)
    optimal = best.cost - bound <= PROOF_TOLERANCE
    return ImportPlan(
        **dict(best),
        today=problem.today,
        horizon_end=problem.horizon_end,
        method=method.value,
        bound=best.cost if optimal else round(bound, 6),
        optimal=optimal,
        runtime_seconds=round(budget.spent, 3),
        saving=Saving(
            rule_of_thumb_cost=baseline.cost,
            rule_of_thumb_money=baseline.costs.money,
            cost=round(baseline.cost - best.cost, 6),
            money=round(baseline.costs.money - best.costs.money, 6),
            more_containers_moved=_moved(best) - _moved(baseline),
        ),
    )


def _cheapest(*plans: Evaluation) -> Evaluation:
    return min(plans, key=lambda plan: plan.cost)


def _moved(plan: Evaluation) -> int:
    return sum(assignment.mode != "wait" for assignment in plan.assignments)


def _loading(plan: Evaluation) -> Loading:
    return {a.container: a.barge for a in plan.assignments if a.barge is not None}


def _price(problem: ImportProblem, loading: Loading) -> Evaluation:
    rules = Rules(problem)
    return evaluate(
        problem,
        (
            Assignment(container=c.id, mode="barge", barge=loading[c.id])
            if c.id in loading
            else Assignment(container=c.id, mode="truck" if rules.must_move(c) else "wait")
            for c in problem.containers
        ),
    )


def _still_possible(problem: ImportProblem, previous: ImportPlan) -> Loading:
    """The part of an earlier plan that fits today's barges and containers."""
    barges = {barge.id: barge for barge in problem.barges}
    room = {barge.id: barge.capacity_teu for barge in problem.barges}
    earlier = _loading(previous)
    loading: Loading = {}
    for container in problem.containers:
        barge = barges.get(earlier.get(container.id, ""))
        if barge is not None and can_board(container, barge) and container.teu <= room[barge.id]:
            loading[container.id] = barge.id
            room[barge.id] -= container.teu
    return loading
