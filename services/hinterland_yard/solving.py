"""The three questions about a yard: what it will cost, what to move in advance, and how to sort it."""

from collections.abc import Sequence
from typing import Any

from hinterland.contracts.yard import CraneTimes
from hinterland.solving.budget import Budget
from hinterland_yard.goal import LEAST_ALPHA, Goal
from hinterland_yard.kernels.limits import MOST_MOVES
from hinterland_yard.layout import Layout
from hinterland_yard.methods.bay_methods import plan_bay
from hinterland_yard.methods.crane import IdlePeriod
from hinterland_yard.methods.curves import plan_idle_period
from hinterland_yard.methods.front import Outcome
from hinterland_yard.methods.names import Estimator, Information, Method, check_options
from hinterland_yard.methods.relocations import Engine, Expectation, expectation, minmax_relocations, relocation_bound
from hinterland_yard.methods.resources import DEFAULT_MEMORY_MB, Resources
from hinterland_yard.methods.sorting import sort_bay
from hinterland_yard.methods.thesis.estimates import rule_based_estimate
from hinterland_yard.plan import BayEvaluation, BayResult, CraneRoute, Evaluation, Move, YardPlan
from hinterland_yard.problem import Bay, YardProblem
from hinterland_yard.report import bay_report, searching_share, tidy
from hinterland_yard.rules import after_moves, check_room_to_dig

Report = tuple[BayResult, Sequence[Move]]


def evaluate(
    problem: YardProblem,
    *,
    model: Information = Information.ONLINE,
    method: Estimator = Estimator.EXACT,
    time_limit: float | None = None,
    seed: int = 0,
    memory_mb: int = DEFAULT_MEMORY_MB,
) -> Evaluation:
    """The relocations to expect if nothing is moved in advance."""
    resources = Resources.granted(time_limit, len(problem.bays), seed, memory_mb)
    model, method = Information(model), Estimator(method)
    check_room_to_dig(problem)

    def evaluate_bay(bay: Bay, each: Resources) -> BayEvaluation:
        found = _expect(problem.layout(bay), model, method, each)
        figures = {"expected_relocations": tidy(found.value), "bound": tidy(found.bound)}
        return BayEvaluation(id=bay.id, optimal=found.exact, **figures)

    bays = resources.share(0.97).spread(evaluate_bay, problem.bays)
    return Evaluation(
        expected_relocations=tidy(sum(bay.expected_relocations for bay in bays)),
        bound=tidy(sum(bay.bound for bay in bays)),
        optimal=all(bay.optimal for bay in bays),
        bays=tuple(bays),
        model=model,
        method=method,
        runtime_seconds=resources.budget.spent,
    )


def solve(
    problem: YardProblem,
    *,
    alpha: float | None = None,
    max_moves: int | None = None,
    idle_seconds: float | None = None,
    crane_at: str | None = None,
    crane: CraneTimes | None = None,
    method: Method = Method.ANYTIME,
    time_limit: float | None = None,
    seed: int = 0,
    memory_mb: int = DEFAULT_MEMORY_MB,
) -> YardPlan:
    """Moves in advance, under one of `alpha`, `max_moves` (in each bay) and `idle_seconds` (for all bays).

    The cost is the relocations expected afterwards, plus `alpha` for each move.
    """
    resources, method = Resources.granted(time_limit, len(problem.bays), seed, memory_mb), Method(method)
    check_options(alpha, max_moves, idle_seconds, method)
    check_room_to_dig(problem)
    if idle_seconds is not None:
        start = problem.position(crane_at, "--crane-at") if crane_at is not None else 0
        return _solve_idle(problem, IdlePeriod(start, idle_seconds, crane or CraneTimes()), method, resources)
    goal = Goal(max(alpha, LEAST_ALPHA)) if alpha is not None else Goal(0, min(max_moves or 0, MOST_MOVES - 1))

    def solve_bay(bay: Bay, each: Resources) -> tuple[Report, float]:
        layout = problem.layout(bay)
        outcome = plan_bay(layout, goal, method, each.share(searching_share([layout], each.budget)))
        proven = outcome.bound - goal.alpha * len(outcome.steps) if outcome.optimal else None
        return bay_report(bay, layout, outcome, each, proven), outcome.bound

    solved = resources.spread(solve_bay, problem.bays)
    reports = [report for report, _ in solved]
    cost = tidy(sum(result.relocations_after + goal.alpha * result.moves for result, _ in reports))
    bound = min(cost, tidy(sum(bound for _, bound in solved)))
    return _plan(problem, reports, resources.budget, method=method, cost=cost, bound=bound)


def premarshal(
    problem: YardProblem, *, time_limit: float | None = None, seed: int = 0, memory_mb: int = DEFAULT_MEMORY_MB
) -> YardPlan:
    """Sort each bay. The cost is the number of moves; `bays[n].sorted` says whether they are enough."""
    resources = Resources.granted(time_limit, len(problem.bays), seed, memory_mb)

    def solve_bay(bay: Bay, each: Resources) -> tuple[Report, float]:
        layout = problem.layout(bay)
        outcome = sort_bay(layout, each.share(searching_share([layout], each.budget)))
        return bay_report(bay, layout, outcome, each), outcome.bound

    solved = resources.spread(solve_bay, problem.bays)
    reports = [report for report, _ in solved]
    cost, bound = sum(result.moves for result, _ in reports), sum(bound for _, bound in solved)
    return _plan(problem, reports, resources.budget, method=Method.ANYTIME, cost=cost, bound=bound)


def _expect(layout: Layout, model: Information, method: Estimator, resources: Resources) -> Expectation:
    if method is Estimator.EXACT:
        engine = Engine(resources.max_bytes, batch=model is Information.BATCH)
        return expectation(layout, engine, resources.budget, resources.seed)
    value = minmax_relocations(layout, resources.seed) if method is Estimator.MINMAX else rule_based_estimate(layout)
    return Expectation(value, relocation_bound(layout), exact=False)


def _solve_idle(problem: YardProblem, period: IdlePeriod, method: Method, resources: Resources) -> YardPlan:
    layouts = [problem.layout(bay) for bay in problem.bays]
    searching = resources.share(searching_share(layouts, resources.budget))
    choice = plan_idle_period(layouts, period, searching, method)
    visits = [*choice, *(bay for bay in range(len(layouts)) if bay not in choice)]
    outcomes = [Outcome(choice[bay].steps if bay in choice else ()) for bay in visits]
    reports = [bay_report(problem.bays[b], layouts[b], o, resources) for b, o in zip(visits, outcomes, strict=True)]
    route = None
    if problem.bays:
        names = tuple(problem.bays[bay].id for bay in choice)
        route = CraneRoute(start=problem.bays[period.start].id, bays=names, seconds=period.seconds_for(choice))
    cost = tidy(sum(result.relocations_after for result, _ in reports))
    return _plan(problem, reports, resources.budget, method=method, cost=cost, bound=None, crane=route)


def _plan(problem: YardProblem, reports: Sequence[Report], budget: Budget, **fields: Any) -> YardPlan:
    """The reports are in the order of the work."""
    moves, results = tuple(move for _, moves in reports for move in moves), {r.id: r for r, _ in reports}
    after_moves(problem, moves)
    return YardPlan(
        moves=moves,
        relocations_before=tidy(sum(result.relocations_before for result in results.values())),
        relocations_after=tidy(sum(result.relocations_after for result in results.values())),
        optimal=all(result.optimal for result in results.values()),
        bays=tuple(results[bay.id] for bay in problem.bays),
        runtime_seconds=budget.spent,
        **fields,
    )
