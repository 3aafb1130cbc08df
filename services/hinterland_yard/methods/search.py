"""The anytime search for one bay: ever wider beams find plans, and an exact search tries to prove the best."""

from dataclasses import replace
from functools import partial

from hinterland.solving.budget import Budget
from hinterland_yard.goal import Goal
from hinterland_yard.kernels.bay import blocking, new_bay
from hinterland_yard.layout import Layout, Steps
from hinterland_yard.methods.beam import Beam
from hinterland_yard.methods.front import Candidate, Front, Outcome
from hinterland_yard.methods.proof import Prover
from hinterland_yard.methods.relocations import Engine, minmax_relocations
from hinterland_yard.methods.resources import Resources, side_by_side

FIRST_WIDTH = 16
WIDENING = 4
LONGER_TURNS, LAST_TURN = 4, 0.002
NEAR = 2
"""A proof that has come within so many moves of the best plan is worth most of the time."""


class Widening:
    """Sweeps with ever wider beams."""

    def __init__(
        self, layout: Layout, goal: Goal, front: Front, seed: int, max_bytes: int, widest: int = 10**9
    ) -> None:
        self._beam = Beam(layout, goal, front, seed, max_bytes)
        self._widest = min(widest, self._beam.widest)
        self._width, self._seconds = FIRST_WIDTH, 0.0
        self.is_exhausted = False

    def once(self, budget: Budget) -> None:
        started = budget.spent
        was_full = self._beam.sweep(self._width, budget)
        self._seconds = budget.spent - started
        self.is_exhausted = not was_full or self._width >= self._widest
        self._width = min(WIDENING * self._width, self._widest)

    def run(self, budget: Budget) -> None:
        while not self.is_exhausted and budget.left > self._seconds:
            if budget.left < 2 * WIDENING * self._seconds:
                # There is time for one more sweep only, so it takes all of it.
                self._width = min(int(self._width / WIDENING * budget.left / self._seconds), self._widest)
            self.once(budget)


def search(layout: Layout, goal: Goal, resources: Resources, start: Steps = ()) -> Outcome:
    """`start` is a plan to beat."""
    budget, seed, half = resources.budget, resources.seed, resources.max_bytes // 2
    front = Front(goal, _left_after(layout, (), goal, seed))
    if start:
        front.offer(Candidate(start, _left_after(layout, start, goal, seed)))
    beams, engine = Widening(layout, goal, front, seed, half), Engine(half)
    prover = Prover(layout, goal, engine)

    def prove(seconds: float) -> None:
        if not prover.is_done:
            prover.run(front.best, Budget(seconds))

    def widen(seconds: float) -> None:
        if not prover.is_done:
            beams.run(Budget(seconds))

    # Most bays are proven within these first short turns.
    beams.once(budget)
    prove(min(0.005, 0.02 * budget.left))
    widen(min(0.1, 0.1 * budget.left))
    prove(min(1.0, 0.08 * budget.left))
    while budget.left > LAST_TURN and not prover.is_done and not beams.is_exhausted:
        turn = budget.left if budget.left < LONGER_TURNS * 3 * budget.spent else LONGER_TURNS * budget.spent
        if resources.cores > 1:
            side_by_side(partial(widen, turn), partial(prove, turn))
        else:
            this_turn, is_near = Budget(turn), front.best.cost(goal.alpha) - prover.bound <= NEAR * prover.step
            widen(turn * (0.3 if is_near else 0.9))
            prove(this_turn.left)
    prove(budget.left)

    if prover.best is not None and prover.is_done:
        best = prover.best if goal.alpha else _shortest(layout, goal, prover.best, engine, budget.share(0.1))
        return Outcome(best.steps, best.cost(goal.alpha), optimal=True)
    if prover.best is not None:
        front.offer(Candidate(prover.best.steps, _left_after(layout, prover.best.steps, goal, seed)))
    return Outcome(front.best.steps, prover.bound)


def _left_after(layout: Layout, steps: Steps, goal: Goal, seed: int) -> float:
    if goal.sorting:
        return blocking(new_bay(layout.after(steps), ties_block=False))
    return minmax_relocations(layout.after(steps), seed, runs=256)


def _shortest(layout: Layout, goal: Goal, best: Candidate, engine: Engine, budget: Budget) -> Candidate:
    """Where moves are free, many plans are optimal, and the crane should get a short one."""
    while best.steps:
        prover = Prover(layout, replace(goal, max_moves=len(best.steps) - 1), engine)
        prover.search_below(best.relocations + 1e-6, budget)
        if prover.best is None:
            break
        best = prover.best
    return best
