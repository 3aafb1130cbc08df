"""What each number of moves can save in a bay, and the plan for a crane's idle period."""

from collections.abc import Sequence

from hinterland_yard.goal import LEAST_SAVING, Goal
from hinterland_yard.layout import Layout
from hinterland_yard.methods.bay_methods import plan_bay
from hinterland_yard.methods.best_plans import BestPlans, Candidate
from hinterland_yard.methods.crane import Choice, IdlePeriod, share_time
from hinterland_yard.methods.names import Method
from hinterland_yard.methods.relocations import Simulation
from hinterland_yard.methods.resources import Resources
from hinterland_yard.methods.search import FIRST_WIDTH, Widening, beam_for, hurried_sweep, is_hurried

SHORT_PLANS, LONG_PLANS = 0.75, 0.25
"""The alphas whose searches pass through good plans of few and of many moves."""
WIDEST = 1_024
SECONDS_PER_BAY = 0.005
ALWAYS_SEARCHED = 10
"""So many bays near the crane, however short the time limit."""


def curve(layout: Layout, max_moves: int, resources: Resources, method: Method = Method.ANYTIME) -> BestPlans:
    unmoved = Simulation(layout, resources.seed).relocations_within(resources.cutoff().share(0.2))
    plans = BestPlans(Goal(LEAST_SAVING), unmoved, every_length=True)
    if method is not Method.ANYTIME:
        _by_each_limit(layout, max_moves, plans, resources, method)
    elif max_moves and unmoved and is_hurried(layout, resources):
        hurried_sweep(layout, Goal(LONG_PLANS, max_moves), plans, resources)
    elif max_moves and unmoved:
        long_plans = beam_for(layout, Goal(LONG_PLANS, max_moves), plans, resources.share(0.6))
        long_plans.sweep(FIRST_WIDTH, resources.budget.share(0.3))
        _improve(layout, Goal(SHORT_PLANS, max_moves), plans, resources)
    return plans


def plan_idle_period(layouts: Sequence[Layout], period: IdlePeriod, resources: Resources, method: Method) -> Choice:
    """A first choice shows where the crane will work; those bays are then searched for their share of the moves."""
    nearest_first = sorted(filter(period.most_moves, range(len(layouts))), key=lambda bay: abs(bay - period.start))
    first, plans_of = resources.share(0.55 if method is Method.ANYTIME else 0.85), dict[int, BestPlans]()

    def search(bay: int, each: Resources) -> None:
        if first.budget.left or bay in nearest_first[:ALWAYS_SEARCHED]:
            plans_of[bay] = curve(layouts[bay], period.most_moves(bay), each, method)

    affordable = int(min(len(layouts), ALWAYS_SEARCHED + first.budget.left / SECONDS_PER_BAY))
    first.spread(search, nearest_first[:affordable])

    def choose(share: float, earlier: Choice | None = None) -> Choice:
        curves = [plans_of[bay].candidates if bay in plans_of else [] for bay in range(len(layouts))]
        return share_time(curves, period, resources.budget.share(share), earlier)

    if method is not Method.ANYTIME:
        return choose(0.9)
    choice = choose(0.3)
    resources.share(0.55).spread(
        lambda bay, each: _improve(layouts[bay], Goal(0, len(choice[bay].steps)), plans_of[bay], each), list(choice)
    )
    return choose(0.9, choice)


def _improve(layout: Layout, goal: Goal, plans: BestPlans, resources: Resources) -> None:
    if is_hurried(layout, resources):
        return
    beams = Widening(beam_for(layout, goal, plans, resources), WIDEST)
    beams.once(resources.budget)
    beams.run(resources.budget)


def _by_each_limit(layout: Layout, max_moves: int, plans: BestPlans, resources: Resources, method: Method) -> None:
    """As in section 7.2.2 of the thesis."""
    limits = range(1, min(max_moves, 2 * layout.containers) + 1)
    for limit in limits:
        if not plans.best.relocations or (limit > 1 and not resources.budget.left):
            break
        steps = plan_bay(layout, Goal(0, limit), method, resources.share(0.5)).steps
        plans.offer(
            Candidate(steps, Simulation(layout.after(steps), resources.seed).relocations_within(resources.cutoff()))
        )
