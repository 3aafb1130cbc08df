"""The local search for weighted moves in advance (algorithms 6.1 to 6.3)."""

from dataclasses import dataclass
from math import inf
from random import Random

from hinterland.solving.budget import Budget
from hinterland_yard.goal import TOLERANCE
from hinterland_yard.layout import Layout, Steps
from hinterland_yard.methods.best_plans import Candidate
from hinterland_yard.methods.mover import Mover, NoRoomError
from hinterland_yard.methods.relocations import Simulation
from hinterland_yard.methods.thesis.estimates import blocking_chances, rule_based_estimate

MOST_RUNS, MOST_RUNS_WITHOUT_GAIN, RANDOM_CHOICES = 150, 100, 3


@dataclass(frozen=True)
class LocalSearch:
    alpha: float
    random: Random
    cutoff: Budget
    choices: int = 1
    """Among how many of the best stacks a container's place is drawn."""

    def run(self, layout: Layout) -> Steps:
        mover = Mover(layout)
        for window in sorted({window for stack in layout.stacks for window in stack}, reverse=True):
            if not self.cutoff.left:
                break
            for attempt in range(len(_misplaced(mover.layout, window))):
                if self.cutoff.left and (places := _misplaced(mover.layout, window)):
                    # A container that stays is still in the list, so the next attempt takes another.
                    place = self.random.choice(places) if self.choices > 1 else places[attempt % len(places)]
                    for step in self._best_placement(mover.layout, *place):
                        mover.move(step)
        return mover.steps

    def _best_placement(self, layout: Layout, source: int, tier: int) -> Steps:
        best, least = Mover(layout), rule_based_estimate(layout)
        for target in sorted(set(range(len(layout.stacks))) - layout.closed):
            if not self.cutoff.left:
                break
            mover = Mover(layout)
            try:
                self._place(mover, source, tier, target)
            except NoRoomError:
                continue
            if (cost := self.alpha * len(mover.steps) + rule_based_estimate(mover.layout)) < least - TOLERANCE:
                best, least = mover, cost
        return best.steps

    def _place(self, mover: Mover, source: int, tier: int, target: int) -> None:
        window = mover.layout.stacks[source][tier]
        if source == target:
            while mover.height(source) > tier + 1:
                self._set_aside(mover, source, source)
            source = mover.park(source)
            tier = mover.height(source) - 1
        while True:
            covering = mover.top(source) if mover.height(source) > tier + 1 else -inf
            in_the_way = mover.layout.earliest(target) <= window or not mover.layout.room(target)
            if in_the_way and mover.top(target) >= covering:
                self._set_aside(mover, target, source)
            elif covering > -inf:
                self._set_aside(mover, source, target)
            else:
                return mover.move((source, target))

    def _set_aside(self, mover: Mover, source: int, avoided: int) -> None:
        layout, window = mover.layout, mover.top(source)
        targets = sorted(mover.targets(source, avoided), key=layout.earliest)
        correct = [s for s in targets if layout.earliest(s) > window and rule_based_estimate(layout, s) <= self.alpha]
        mover.move((source, self.random.choice((correct or targets)[: self.choices])))


def _misplaced(layout: Layout, window: int) -> list[tuple[int, int]]:
    return [
        (index, tier)
        for index, stack in enumerate(layout.stacks)
        for tier, chance in enumerate(blocking_chances(stack))
        if chance and stack[tier] == window
    ]


def deterministic(layout: Layout, alpha: float, cutoff: Budget) -> Steps:
    return LocalSearch(alpha, Random(0), cutoff).run(layout)


def randomised(layout: Layout, alpha: float, budget: Budget, cutoff: Budget, seed: int) -> Steps:
    search = LocalSearch(alpha, Random(seed), cutoff, RANDOM_CHOICES)
    simulation = Simulation(layout, seed)
    runs = simulation.runs_within(cutoff.left / 10)
    best, last_gain = Candidate((), simulation.relocations(runs)), 0
    for run in range(MOST_RUNS):
        steps = search.run(layout)
        to_beat = best.cost(alpha) - alpha * len(steps) - TOLERANCE
        if (relocations := simulation.after(steps).relocations(runs, give_up_above=to_beat)) < to_beat:
            best, last_gain = Candidate(steps, relocations), run
        if run - last_gain >= MOST_RUNS_WITHOUT_GAIN or not budget.left:
            break
    return best.steps
