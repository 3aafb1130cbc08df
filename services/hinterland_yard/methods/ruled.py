"""A bay under stacking rules: its relocations, and a beam search for its moves in advance.

The search also serves any bay for which there are only milliseconds, since it is quick to set up.
"""

from math import inf, nan

import numpy as np

from hinterland.solving.budget import Budget
from hinterland.solving.compiled import new_record
from hinterland_yard.goal import Goal
from hinterland_yard.kernels.arrays import Grids
from hinterland_yard.kernels.ruled import NONE, RATING_SCALE, RULED, best_ruled_moves, simulate_ruled
from hinterland_yard.layout import Layout
from hinterland_yard.methods.best_plans import BestPlans, Candidate
from hinterland_yard.methods.levels import Levels
from hinterland_yard.problem import RuledLayout

WIDEST = 4_096
JUDGING_RUNS, JUDGED_CONTAINERS, JUDGED_PER_LEVEL = 200, 6_000, 6
SEARCHING_SHARE = 0.7
SECONDS_PER_RATED_CONTAINER = 4e-8


def seconds_to_rate_moves(layout: Layout) -> float:
    """All those of one bay, with a margin."""
    return SECONDS_PER_RATED_CONTAINER * len(layout.stacks) ** 2 * layout.containers


class RuledBay:
    """A layout as `kernels.ruled` reads it."""

    def __init__(self, layout: Layout) -> None:
        self.record = record = new_record(RULED)
        self.grid: Grids = np.zeros((1, len(layout.stacks), layout.max_height + 1), np.int16)
        windows, count = [window for stack in layout.ranked().stacks for window in stack], 0
        for row, stack in zip(self.grid[0], layout.stacks, strict=True):
            row[: len(stack)] = range(count + 1, count + len(stack) + 1)
            count += len(stack)
        record["stacks"], record["max_height"] = len(layout.stacks), layout.max_height
        record["window"][: count + 1] = [max(windows, default=0) + 1, *windows]
        record["allowed"] = ~sum(1 << stack for stack in layout.closed)
        record["nearer"] = record["farther"] = NONE
        if isinstance(layout, RuledLayout):
            self._set_rules(layout)

    def _set_rules(self, layout: RuledLayout) -> None:
        record, rules, stacks = self.record, layout.rules, range(len(layout.stacks))
        containers = [container for pile in layout.piles for container in pile]
        own, lots = slice(1, len(containers) + 1), [container.lot for container in containers]
        record["max_heavier"] = inf if rules.block.max_heavier_kg is None else rules.block.max_heavier_kg
        record["nearer"][: len(stacks)] = [[NONE, *rules.in_front(stack)][-1] for stack in stacks]
        record["farther"][: len(stacks)] = [[*rules.behind(stack), NONE][0] for stack in stacks]
        record["lot"][own] = [1 + lots.index(lot) if lot else 0 for lot in lots]
        record["kind"][own] = [rules.block.empties_apart and bool(c.empty) for c in containers]
        record["weight"][own] = [nan if c.weight_kg is None else c.weight_kg for c in containers]
        for number, container in enumerate(containers, start=1):
            if container.reefer or container.dangerous_goods:
                record["allowed"][number] &= ~sum(1 << s for s in stacks if rules.against_stack(s, container))


class RuledBeam:
    """Each `sweep` starts afresh from the layout, and offers what it finds to the best plans."""

    widest = WIDEST

    def __init__(self, layout: Layout, goal: Goal, plans: BestPlans, seed: int, cutoff: Budget) -> None:
        self._bay, self._layout, self._goal, self._plans = RuledBay(layout), layout, goal, plans
        self._bay.record["sorting"] = goal.sorting
        self._seed, self._cutoff = seed % 2**31, cutoff
        self._patience = (10 if goal.sorting else 2) * layout.max_height
        self._depth = layout.containers
        """That the next sweep is expected to reach."""
        self.runs = 1 if layout.order_is_known else min(JUDGING_RUNS, JUDGED_CONTAINERS // layout.containers)

    def sweep(self, width: int, budget: Budget) -> bool:
        """Gives whether a wider one would see more."""
        goal, record = self._goal, self._bay.record
        width = int(max(1, min(width, self._cutoff.left / (4 * seconds_to_rate_moves(self._layout) + 1e-9))))
        levels = Levels(
            self._bay.grid,
            lambda beam, _, seen, heap: best_ruled_moves(record, beam, seen, heap),
            width,
            min(goal.max_moves, self._depth + 2 * self._patience),
            budget.share(SEARCHING_SHARE),
        )
        stops: list[tuple[float, int, int, Grids]] = []
        least, last_gain = inf, 0
        for depth, beam in enumerate(levels, start=1):
            guess = goal.alpha * depth + levels.best_rating / RATING_SCALE
            judged = 1 if goal.sorting else min(len(beam), 1 + width // 8, JUDGED_PER_LEVEL)
            stops += [(guess, depth, place, beam[place : place + 1].copy()) for place in range(judged)]
            if guess < least:
                least, last_gain = guess, depth
            if depth >= last_gain + self._patience or not self._cutoff.left:
                break
        self._depth = max(last_gain, 1)
        for _, depth, place, grid in sorted(stops, key=lambda stop: (stop[2], stop[0])):
            steps = levels.steps(depth, place)
            if goal.sorting:
                left = float(self._layout.after(steps).out_of_order)
            else:
                left = simulate_ruled(record, grid, self.runs, self._seed)
            self._plans.offer(Candidate(steps, left))
            if goal.sorting or not budget.left:
                break
        return levels.was_full
