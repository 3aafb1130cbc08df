"""Replays a problem under a policy, and audits the result."""

from enum import StrEnum

from hinterland.budget import Budget
from hinterland_matcher import policies
from hinterland_matcher.evaluate import evaluate
from hinterland_matcher.network import Network
from hinterland_matcher.plan import Evaluation, MatchPlan
from hinterland_matcher.problem import MatchProblem

HINDSIGHT_TIME_LIMIT = 25.0
PROOF_TOLERANCE = 0.01


class Policy(StrEnum):
    GREEDY = "greedy"
    MYOPIC = "myopic"
    HINDSIGHT = "hindsight"


DEFAULT_POLICY = Policy.MYOPIC
_POLICIES = {Policy.GREEDY: policies.greedy, Policy.MYOPIC: policies.myopic, Policy.HINDSIGHT: policies.hindsight}


def solve(
    problem: MatchProblem, *, policy: Policy | str = DEFAULT_POLICY, time_limit: float | None = None, seed: int = 0
) -> MatchPlan:
    """Match every request that can be matched. Without a time limit only hindsight has one, of 25 seconds."""
    policy = Policy(policy)
    budget = Budget(HINDSIGHT_TIME_LIMIT if time_limit is None and policy is Policy.HINDSIGHT else time_limit)
    outcome = _POLICIES[policy](Network(problem), problem.requests, budget, seed)
    return as_plan(evaluate(problem, outcome.choices), policy, outcome.bound, budget)


def as_plan(evaluation: Evaluation, policy: Policy, bound: float | None, budget: Budget) -> MatchPlan:
    optimal = bound is not None and evaluation.cost - bound <= PROOF_TOLERANCE
    if bound is not None:
        bound = evaluation.cost if optimal else round(bound, 2)
    return MatchPlan(
        **dict(evaluation), policy=policy.value, bound=bound, optimal=optimal, runtime_seconds=round(budget.spent, 3)
    )
