"""The Top Correct heuristic for a limited number of moves (section 7.1.1)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import inf

from hinterland.solving.budget import Budget
from hinterland_yard.goal import TOLERANCE
from hinterland_yard.layout import Layout, Step, Steps
from hinterland_yard.methods.mover import Mover, NoRoomError
from hinterland_yard.methods.relocations import Simulation
from hinterland_yard.methods.thesis.estimates import blocking_chances, rule_based_estimate


@dataclass(frozen=True)
class Variant:
    semi_correct: bool
    improving: bool
    greedy: bool

    def run(self, layout: Layout, max_moves: int, budget: Budget, cutoff: Budget | None = None) -> Steps:
        mover, visited = Mover(layout), {layout}
        while len(mover.steps) < max_moves and rule_based_estimate(mover.layout):
            steps = self._select(mover.layout, max_moves - len(mover.steps), cutoff or Budget(None))
            if not steps and budget.left:
                unvisited = (step for step in _good_good(mover.layout) if mover.layout.after([step]) not in visited)
                steps = tuple(islice(unvisited, 1))
            for step in steps:
                mover.move(step)
            visited.add(mover.layout)
            if not steps or not budget.left:
                break
        return mover.steps

    def _select(self, layout: Layout, moves_left: int, cutoff: Budget) -> Steps:
        before, best, most = rule_based_estimate(layout), Mover(layout), TOLERANCE
        for source, target in product(range(len(layout.stacks)), repeat=2):
            if not cutoff.left:
                break
            if not layout.stacks[source] or target in layout.closed:
                continue
            mover = Mover(layout)
            try:
                self._correct_top(mover, source, target)
            except NoRoomError:
                continue
            while self.improving and len(mover.steps) < moves_left and (step := _improving_move(mover.layout)):
                mover.move(step)
                if not cutoff.left:
                    break
            gain = (before - rule_based_estimate(mover.layout)) / (1 if self.greedy else len(mover.steps))
            if len(mover.steps) <= moves_left and gain > most + TOLERANCE:
                best, most = mover, gain
        return best.steps

    def _correct_top(self, mover: Mover, source: int, target: int) -> None:
        window = mover.top(source)
        if source == target:
            source = mover.park(source)
        while not mover.layout.room(target) or mover.layout.earliest(target) < window + (not self.semi_correct):
            mover.move((target, _cleaning_target(mover.layout, mover.top(target), mover.targets(source, target))))
        mover.move((source, target))


VARIANTS = tuple(Variant(*choices) for choices in product((False, True), repeat=3))
"""In the order of table 7.1."""


def best_of(
    variants: Sequence[Variant], layout: Layout, max_moves: int, budget: Budget, cutoff: Budget, seed: int
) -> Steps:
    simulation = Simulation(layout, seed)
    runs = simulation.runs_within(cutoff.left / (4 * len(variants)))
    plans = [v.run(layout, max_moves, budget.share(1 / (len(variants) - n)), cutoff) for n, v in enumerate(variants)]
    return min(plans, key=lambda steps: (simulation.after(steps).relocations(runs), len(steps)))


def _cleaning_target(layout: Layout, window: int, targets: list[int]) -> int:
    if correct := [stack for stack in targets if layout.earliest(stack) > window]:
        return min(correct, key=lambda s: (sum(map(bool, blocking_chances(layout.stacks[s]))), layout.earliest(s)))
    return min(targets, key=lambda stack: layout.minmax_rank(stack, window))


def _correct_targets(layout: Layout, source: int) -> list[int]:
    return [stack for stack in layout.targets(source) if layout.earliest(stack) > layout.stacks[source][-1]]


def _improving_move(layout: Layout) -> Step | None:
    """The latest blocker on top of a stack goes where it blocks nothing."""
    sources = [index for index, stack in enumerate(layout.stacks) if stack and blocking_chances(stack)[-1]]
    for source in sorted(sources, key=lambda index: -layout.stacks[index][-1]):
        if targets := _correct_targets(layout, source):
            return source, _cleaning_target(layout, layout.stacks[source][-1], targets)
    return None


def _good_good(layout: Layout) -> Iterator[Step]:
    """Moves of a well-placed container to another good place: the one that uncovers the widest gap comes first."""

    def gap(source: int) -> float:
        stack = layout.stacks[source]
        return stack[-2] - stack[-1] if len(stack) > 1 else inf

    def top(target: int) -> float:
        return layout.stacks[target][-1] if layout.stacks[target] else inf

    sources = [index for index, stack in enumerate(layout.stacks) if stack and not blocking_chances(stack)[-1]]
    for source in sorted(sources, key=gap, reverse=True):
        if targets := _correct_targets(layout, source):
            yield source, min(targets, key=top)
