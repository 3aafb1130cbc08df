"""What each number of moves can save in a bay, and the plan for a crane's idle period."""

from collections.abc import Sequence

from hinterland_yard.goal import Goal
from hinterland_yard.layout import Layout
from hinterland_yard.methods.bay_methods import plan_bay
from hinterland_yard.methods.beam import Beam
from hinterland_yard.methods.crane import Choice, IdlePeriod, share_time
from hinterland_yard.methods.front import Candidate, Front
from hinterland_yard.methods.names import Method
from hinterland_yard.methods.relocations import minmax_relocations
from hinterland_yard.methods.resources import Resources
from hinterland_yard.methods.search import FIRST_WIDTH, Widening

SHORT_PLANS, LONG_PLANS = 0.75, 0.25
"""The alphas whose searches pass through good plans of few and of many moves."""
LEAST_SAVING = 0.05
"""For each move. However long the crane is idle, less is not worth its while, and is within the simulation's error."""
WIDEST = 1_024
ALWAYS_SEARCHED = 10
"""So many bays near the crane, however short the time limit."""


def curve(layout: Layout, max_moves: int, resources: Resources, method: Method = Method.ANYTIME) -> Front:
    front = Front(Goal(LEAST_SAVING), minmax_relocations(layout, resources.seed), every_length=True)
    if method is not Method.ANYTIME:
        _by_each_limit(layout, max_moves, front, resources, method)
    elif max_moves and front.best.relocations:
        seed, max_bytes = resources.seed, resources.max_bytes // 2
        Beam(layout, Goal(LONG_PLANS, max_moves), front, seed, max_bytes).sweep(
            FIRST_WIDTH, resources.budget.share(0.3)
        )
        _improve(layout, Goal(SHORT_PLANS, max_moves), front, resources)
    return front


def plan_idle_period(layouts: Sequence[Layout], period: IdlePeriod, resources: Resources, method: Method) -> Choice:
    """A first choice shows where the crane will work; those bays are then searched for their share of the moves."""
    nearest_first = sorted(filter(period.most_moves, range(len(layouts))), key=lambda bay: abs(bay - period.start))
    first, fronts = resources.share(0.55 if method is Method.ANYTIME else 0.85), dict[int, Front]()

    def search(bay: int, each: Resources) -> None:
        if first.budget.left or bay in nearest_first[:ALWAYS_SEARCHED]:
            fronts[bay] = curve(layouts[bay], period.most_moves(bay), each, method)

    first.spread(search, nearest_first)

    def choose(share: float, earlier: Choice | None = None) -> Choice:
        curves = [fronts[bay].candidates if bay in fronts else [] for bay in range(len(layouts))]
        return share_time(curves, period, resources.budget.share(share), earlier)

    if method is not Method.ANYTIME:
        return choose(0.9)
    choice = choose(0.3)
    resources.share(0.55).spread(
        lambda bay, each: _improve(layouts[bay], Goal(0, len(choice[bay].steps)), fronts[bay], each), list(choice)
    )
    return choose(0.9, choice)


def _improve(layout: Layout, goal: Goal, front: Front, resources: Resources) -> None:
    beams = Widening(layout, goal, front, resources.seed, resources.max_bytes // 2, WIDEST)
    beams.once(resources.budget)
    beams.run(resources.budget)


def _by_each_limit(layout: Layout, max_moves: int, front: Front, resources: Resources, method: Method) -> None:
    """As in section 7.2.2 of the thesis."""
    limits = range(1, min(max_moves, 2 * layout.containers) + 1)
    for limit in limits:
        if not front.best.relocations or (limit > 1 and not resources.budget.left):
            break
        steps = plan_bay(layout, Goal(0, limit), method, resources.share(0.5)).steps
        front.offer(Candidate(steps, minmax_relocations(layout.after(steps), resources.seed)))
