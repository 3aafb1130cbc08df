"""Replays a problem under a policy, and audits the result."""

from datetime import datetime

from hinterland.contracts.matcher_plan import Evaluation
from hinterland.solving.budget import Budget
from hinterland_matcher.evaluate import evaluate
from hinterland_matcher.methods.epoch import Strategy, myopic
from hinterland_matcher.methods.hindsight import hindsight
from hinterland_matcher.plan import MatchPlan
from hinterland_matcher.policy import DEFAULT_HEDGING, DEFAULT_POLICY, Hedging, Policy
from hinterland_matcher.problem import MatchProblem
from hinterland_matcher.replay import Outcome, Progress, Replay

HINDSIGHT_TIME_LIMIT = 25.0
PROOF_TOLERANCE = 0.01


def solve(
    problem: MatchProblem,
    *,
    policy: Policy | str = DEFAULT_POLICY,
    time_limit: float | None = None,
    seed: int = 0,
    hedging: Hedging = DEFAULT_HEDGING,
    until: datetime | None = None,
    progress: Progress = lambda done, steps: None,
) -> MatchPlan:
    """Match every request that can be matched. Without a time limit only hindsight has one, of 25 seconds.

    With `until`, the plan is the one in force at that time: what is announced later is left out.
    """
    policy = Policy(policy)
    if until is not None:
        problem = problem.known_at(until)
    strategy = None if policy in (Policy.GREEDY, Policy.HINDSIGHT) else strategy_of(policy, hedging)
    if policy is Policy.HINDSIGHT:
        budget = Budget(HINDSIGHT_TIME_LIMIT if time_limit is None else time_limit)
        outcome = hindsight(problem, budget, seed)
    else:
        budget = Budget(time_limit)
        outcome = Replay(problem, strategy, budget, seed).run(progress, until)
    return as_plan(evaluate(problem, outcome.trips), policy, outcome, budget, until)


def strategy_of(policy: Policy, hedging: Hedging = DEFAULT_HEDGING) -> Strategy:
    """Ready to run. The imports are here because numba takes most of a second to load."""
    if policy is Policy.ANTICIPATORY:
        from hinterland_matcher.methods.anticipatory import Anticipatory

        return Anticipatory()
    if policy is Policy.HEDGING:
        from hinterland_matcher.methods.hedging import ProgressiveHedging

        return ProgressiveHedging(hedging)
    return myopic


def as_plan(
    evaluation: Evaluation, policy: Policy, outcome: Outcome, budget: Budget, as_of: datetime | None
) -> MatchPlan:
    bound = outcome.bound
    optimal = bound is not None and evaluation.cost - bound <= PROOF_TOLERANCE
    if bound is not None:
        bound = evaluation.cost if optimal else round(bound, 2)
    services = tuple(
        service.model_copy(update={"room_value_per_teu": round(outcome.prices.get(service.id, 0.0), 2)})
        for service in evaluation.services
    )
    return MatchPlan(
        **dict(evaluation) | {"services": services},
        policy=policy.value,
        bound=bound,
        optimal=optimal,
        runtime_seconds=round(budget.spent, 3),
        epochs=outcome.epochs,
        as_of=as_of,
    )
