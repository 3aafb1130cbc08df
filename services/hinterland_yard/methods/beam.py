"""Beam search over moves in advance. A cheap rating picks a few times as many bays as are kept, a dearer one that
looks ahead keeps the best, and simulation judges the most promising places to stop."""

from dataclasses import dataclass
from math import inf

import numpy as np

from hinterland.solving.budget import Budget
from hinterland_yard.goal import Goal
from hinterland_yard.kernels.arrays import Floats, Grid, Grids, Integers
from hinterland_yard.kernels.bay import blocking, grid_of, load, new_bay
from hinterland_yard.kernels.beam import CHILD, Children, make_moves, rate_moves
from hinterland_yard.kernels.minmax import simulate
from hinterland_yard.kernels.table import BayTable
from hinterland_yard.layout import Layout, Steps
from hinterland_yard.methods.best_plans import BestPlans, Candidate
from hinterland_yard.methods.guide import Guide, weights_for
from hinterland_yard.methods.relocations import Simulation

NARROWEST = 4
MADE_PER_KEPT = 2
RATED_PER_MADE = 4
"""Many moves lead to the same bay."""
RUNS = 256
SEARCHING_SHARE = 0.85
BAYS_PER_SIMULATION = 40
PER_BLOCKER, PER_SECOND_MOVE = 1.05, 1.35
"""Expected Minmax does worse than the bound, the more so where the bound already sees trouble."""
NOISE = 0.02
"""In the ratings, so that the seed breaks ties."""


@dataclass(frozen=True)
class _Stop:
    """A bay at which a plan might end."""

    estimate: float
    bound: float
    depth: int
    move: int
    grid: Grid


class Beam:
    """Each `sweep` starts afresh from the layout, and offers what it finds to the plans."""

    def __init__(self, layout: Layout, goal: Goal, plans: BestPlans, seed: int, max_bytes: int, cutoff: Budget) -> None:
        self._goal, self._plans, self._seed, self._max_bytes = goal, plans, seed % 2**31, max_bytes
        self._root, self._bay = grid_of(layout), new_bay(layout, goal.price, ties_block=not goal.sorting)
        self._runs, self._cutoff = Simulation(layout).runs_within(cutoff.left / 4, RUNS), cutoff
        self._runs = 1 if layout.order_is_known else self._runs
        self._patience = 2 * layout.max_height + 4 if not goal.sorting else 10 * layout.max_height
        self._guide = Guide(self._root)
        self._random = np.random.default_rng(self._seed)
        self._history: list[Integers] = []
        """For each depth, the move that led to each bay kept."""
        self._depth = 0
        """That the last sweep reached."""
        bytes_per_bay = 40 * len(self._root) ** 2 + 8 * self._root.nbytes + 32 * layout.containers + 512
        self.widest = max(NARROWEST, max_bytes // (2 * bytes_per_bay))

    def sweep(self, width: int, budget: Budget) -> bool:
        """Narrows the beam as far as it takes to finish in time. Gives whether a wider one would see more."""
        self._history, self._seen = [], BayTable(self._max_bytes // 2)
        load(self._bay, self._root)
        beam, blockers, stops = self._root[None], blocking(self._bay), list[_Stop]()
        least, deadline, was_full, bays = inf, self._patience, False, 0
        while len(beam) and len(self._history) < min(self._goal.max_moves, deadline) and self._cutoff.left:
            level, parents = Budget(None), len(beam)
            bays += parents
            self._seen.make_room(MADE_PER_KEPT * (bays + width))
            grids, children, ratings = self._children(beam, width, blockers)
            if not len(grids):
                break
            depth = len(self._history) + 1
            stops += self._stops(grids, children, depth, 2 + width // 16)
            if (reached := self._goal.alpha * depth + children["relocations"].min()) < least:
                least, deadline = reached, depth + self._patience
            kept = self._promising(children, ratings, depth)
            was_full |= len(grids) > width
            self._history.append(children["move"][kept[:width]])
            beam, blockers = grids[kept[:width]], children["blocking"][kept[0]] if len(kept) else 0
            levels_left, seconds_per_bay = max(3, self._depth - depth), max(level.spent, 1e-6) / parents
            affordable = SEARCHING_SHARE * budget.left / levels_left / seconds_per_bay
            if parents >= width or affordable < parents:
                width = int(max(NARROWEST, min(width, affordable)))
                beam = beam[:width]
        self._depth = len(self._history)
        self._judge(stops, 8 + bays // BAYS_PER_SIMULATION, budget)
        return was_full

    def _children(self, beam: Grids, width: int, blockers: float) -> tuple[Grids, Children, Floats]:
        goal, depth = self._goal, len(self._history) + 1
        moves_left = goal.max_moves - depth
        weights = weights_for(goal, moves_left, blockers)
        self._guide.aim(weights, beam)
        ratings = np.full(len(beam) * len(self._root) ** 2, inf)
        keys = np.empty(len(ratings), np.uint64)
        allowed = self._allowed(depth) + (goal.price - goal.alpha) * moves_left
        rate_moves(self._bay, self._guide.record, beam, allowed, ratings, keys)

        moves = _least(ratings, RATED_PER_MADE * MADE_PER_KEPT * width)
        grids = np.empty((min(len(moves), MADE_PER_KEPT * width), *self._root.shape), np.int16)
        children = np.empty(len(grids), CHILD)
        made = make_moves(self._bay, beam, moves, keys, self._seen.entries, goal.alpha, moves_left, grids, children)
        children = children[:made]
        second_moves = children["relocations"] - children["blocking"]
        # The sorting weights count a move as a quarter, like those for the least alpha.
        bound = children["bound"] / (4 * goal.alpha if goal.sorting else 1)
        looking_ahead = weights.second_moves * second_moves + weights.bound * bound + NOISE * self._random.random(made)
        return grids[:made], children, ratings[children["move"]] + looking_ahead

    def _allowed(self, depth: int) -> float:
        return inf if self._plans.every_length else self._plans.to_beat(depth)

    def _promising(self, children: Children, ratings: Floats, depth: int) -> Integers:
        """Best first. Nothing need go on that cannot beat a bay without relocations."""
        allowed = self._allowed(depth)
        if children["relocations"].min() == 0:
            allowed = 0
        return _least(np.where(children["bound"] < allowed, ratings, inf), len(ratings))

    def _stops(self, grids: Grids, children: Children, depth: int, most: int) -> list[_Stop]:
        bounds = children["relocations"]
        blockers, second_moves = children["blocking"], bounds - children["blocking"]
        estimates = self._goal.alpha * depth + PER_BLOCKER * blockers + PER_SECOND_MOVE * second_moves
        return [
            _Stop(estimates[child], bounds[child], depth, int(children["move"][child]), grids[child].copy())
            for child in _least(np.where(bounds < self._plans.to_beat(depth), estimates, inf), most).tolist()
        ]

    def _judge(self, stops: list[_Stop], simulations: int, budget: Budget) -> None:
        """However little time is left, the most promising stop is judged: for each length, if all are wanted."""
        judged: set[int] = set()
        for stop in sorted(stops, key=lambda stop: stop.estimate):
            length = stop.depth if self._plans.every_length else 0
            if judged and not self._cutoff.left:
                break
            if length in judged and (simulations <= 0 or not budget.left):
                continue
            if stop.bound < (to_beat := self._plans.to_beat(stop.depth)):
                judged.add(length)
                simulations -= 1
                relocations = stop.bound
                if not self._goal.sorting:
                    relocations = simulate(self._bay, stop.grid, self._runs, self._seed, to_beat)
                if relocations < to_beat:
                    self._plans.offer(Candidate(self._steps(stop), float(relocations)))

    def _steps(self, stop: _Stop) -> Steps:
        stacks, move, steps = len(self._root), stop.move, []
        for depth in reversed(range(stop.depth)):
            parent, step = divmod(move, stacks * stacks)
            steps.append(divmod(step, stacks))
            move = int(self._history[depth - 1][parent]) if depth else 0
        return tuple(reversed(steps))


def _least(values: Floats, count: int) -> Integers:
    """The places of the least finite values, in order."""
    places = np.flatnonzero(values < inf)
    if len(places) > count:
        places = places[np.argpartition(values[places], count)[:count]]
    return places[np.argsort(values[places])]
