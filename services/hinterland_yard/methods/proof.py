"""Proves a plan of moves in advance optimal, or finds a better one."""

from hinterland.solving.budget import Budget
from hinterland.solving.compiled import new_record
from hinterland_yard.goal import TOLERANCE, Goal
from hinterland_yard.kernels.advance import PROOF, explore
from hinterland_yard.kernels.bay import new_bay
from hinterland_yard.kernels.bounds import advance_bound
from hinterland_yard.layout import Layout
from hinterland_yard.methods.best_plans import Candidate
from hinterland_yard.methods.relocations import ExactSearch

MOST_ROUNDS = 8


class Prover:
    """Closes the gap between `bound` and the cost of `best`. It can be stopped, and run again."""

    def __init__(self, layout: Layout, goal: Goal, exact_search: ExactSearch) -> None:
        self._layout, self._goal, self._exact_search = layout, goal, exact_search
        self._bay = new_bay(layout, goal.price, ties_block=not goal.sorting)
        self._proof = new_record(PROOF)
        self._proof["alpha"], self._proof["max_moves"] = goal.alpha, goal.max_moves
        self._proof["sorting"] = goal.sorting
        self.step = goal.alpha if goal.sorting else max(goal.price, 0.1)
        self.bound = advance_bound(self._bay, goal.alpha, goal.max_moves)
        self.best: Candidate | None = None
        """Its relocations are exact."""

    @property
    def is_done(self) -> bool:
        return self.best is not None and self.best.cost(self._goal.alpha) <= self.bound + TOLERANCE

    def run(self, incumbent: Candidate, budget: Budget) -> None:
        self._adopt(incumbent, budget)
        while self.best is not None and not self.is_done:
            cost = self.best.cost(self._goal.alpha)
            threshold = min(cost, self.bound + max(self.step, (cost - self.bound) / MOST_ROUNDS))
            if not self.search_below(threshold, budget):
                return
            self.bound = min(threshold, self.best.cost(self._goal.alpha))

    def search_below(self, threshold: float, budget: Budget) -> bool:
        """Make `best` the cheapest plan under the threshold, if there is one. Gives whether there was time."""
        proof, exact_search = self._proof, self._exact_search
        proof["threshold"], proof["found"] = threshold, -1
        while exact_search.refill(budget, containers=self._layout.containers):
            explore(self._bay, proof, exact_search.work, exact_search.table.entries, 0)
            if (moves := int(proof["found"])) >= 0:
                steps = tuple((source, target) for source, target in proof["best"][:moves].tolist())
                self.best = Candidate(steps, max(0.0, float(proof["threshold"]) - self._goal.alpha * moves))
            if not exact_search.was_cut_short:
                return True
        return False

    def _adopt(self, plan: Candidate, budget: Budget) -> None:
        relocations, exact = plan.relocations, True
        if not self._goal.sorting:
            relocations, exact = self._exact_search.prove(self._layout.after(plan.steps), budget)
        priced, alpha = Candidate(plan.steps, relocations), self._goal.alpha
        if exact and (self.best is None or priced.cost(alpha) <= self.best.cost(alpha) + TOLERANCE):
            self.best = priced
