"""The relocations that a bay can expect: simulated, bounded, and exact where time allows."""

from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from itertools import chain
from math import factorial, inf

from hinterland.solving.budget import Budget
from hinterland.solving.compiled import new_record
from hinterland_yard.goal import TOLERANCE
from hinterland_yard.kernels.bay import grid_of, new_bay
from hinterland_yard.kernels.bounds import look_ahead_bound
from hinterland_yard.kernels.minmax import simulate
from hinterland_yard.kernels.relocation import DEEPENING, expected
from hinterland_yard.kernels.ruled import simulate_ruled
from hinterland_yard.kernels.table import BayTable
from hinterland_yard.kernels.trucks import LARGEST_BATCH, WORK
from hinterland_yard.layout import Layout, Step
from hinterland_yard.methods.ruled import RuledBay
from hinterland_yard.problem import RuledLayout

RUNS = 1_000
SECONDS_PER_VISIT, VISITS_BESIDES, RULED_SLOWNESS = 4e-9, 6, 4
"""A run visits each stack for each lift. The figures have a margin."""
FIRST_LOOKS, MOST_LOOKS = 1_000, 1_000_000
USUAL_CONTAINERS = 100
"""A larger bay gets fewer looks at first, as each takes longer."""
SURE_SECONDS, LONG_RUN_SHARE = 0.02, 0.25
"""A simulation does not read the clock, so of a longer time it takes only a share, in case the machine is busy."""
SECONDS_PER_ENTRY = 5e-7
"""To grow the table, with a margin."""


@dataclass(frozen=True)
class Expectation:
    value: float
    """Under the best policy known."""
    bound: float
    exact: bool


class ExactSearch:
    """The allowance of work and the table of an exact search. It serves all the layouts of one set of containers."""

    def __init__(self, max_bytes: int, batch: bool = False) -> None:
        self.work = new_record(WORK)
        self.work["batch"] = batch
        self.table = BayTable(max_bytes)
        self._given = self._last_looks = 0
        self._last_refill = Budget(None)

    @property
    def was_cut_short(self) -> bool:
        return bool(self.work["looks_left"] < 0)

    def refill(self, budget: Budget, extra: int = 0, containers: int = 0) -> bool:
        """Whether the search may go on. Between refills the clock is read, and Ctrl-C is noticed."""
        if self.work["too_large"] or (self._given and not budget.left):
            return False
        if self.work["looks_left"] <= 0:
            least = FIRST_LOOKS * USUAL_CONTAINERS**2 // max(USUAL_CONTAINERS, containers) ** 2 + extra
            affordable = self._last_looks * budget.left / (2 * max(self._last_refill.spent, 1e-6))
            self.work["looks_left"] = self._last_looks = least + int(min(self._given / 2, affordable, MOST_LOOKS))
            self._given += self._last_looks
            if budget.left > SECONDS_PER_ENTRY * len(self.table.entries):
                self.table.make_room(self._given // 4)
            self._last_refill = Budget(None)
        return True

    def prove(self, layout: Layout, budget: Budget, cutoff: float = inf) -> tuple[float, bool]:
        """A lower bound, and whether it is the optimum. The search stops when the bound reaches `cutoff`."""
        bay = new_bay(layout)
        bound = look_ahead_bound(bay, inf)
        # A batch looks at every order of a window at once, and with fewer looks the search would never get past it.
        sizes = Counter(chain(*layout.stacks)).values() if self.work["batch"] else ()
        orders = sum(factorial(size) for size in sizes if size <= LARGEST_BATCH)
        while bound < cutoff - TOLERANCE and self.refill(budget, 2 * orders, layout.containers):
            limit = min(cutoff, bound + DEEPENING)
            bound = max(bound, expected(bay, self.work, self.table.entries, 0, limit))
            if bound < limit - TOLERANCE and not self.was_cut_short:
                return bound, True
        return bound, False


class Simulation:
    """Expected Minmax in one bay, within its stacking rules, over random orders of trucks."""

    def __init__(self, layout: Layout, seed: int = 0) -> None:
        self._seed, self._is_certain = seed % 2**31, layout.order_is_known
        self._is_ruled, self._heights = isinstance(layout, RuledLayout), list(map(len, layout.stacks))
        if self._is_ruled:
            ruled = RuledBay(layout)
            self._bay, self._grid = ruled.record, ruled.grid[0]
        else:
            self._bay, self._grid = new_bay(layout), grid_of(layout)

    def after(self, steps: Iterable[Step]) -> "Simulation":
        moved = copy(self)
        grid, heights = moved._grid, moved._heights = self._grid.copy(), list(self._heights)
        for source, target in steps:
            heights[source] -= 1
            grid[target, heights[target]], grid[source, heights[source]] = grid[source, heights[source]], 0
            heights[target] += 1
        return moved

    def relocations(self, runs: int = RUNS, give_up_above: float = inf) -> float:
        runs = 1 if self._is_certain else runs
        if self._is_ruled:
            return simulate_ruled(self._bay, self._grid[None], runs, self._seed)
        return simulate(self._bay, self._grid, runs, self._seed, give_up_above)

    def runs_within(self, seconds: float, most: int = RUNS) -> int:
        """How many runs there is time for. It goes by the size of the bay, so that a seed repeats its figures."""
        containers = sum(self._heights)
        per_container = SECONDS_PER_VISIT * (len(self._heights) + VISITS_BESIDES) * (1 + max(self._heights) / 4)
        per_run = (
            max(1, containers) * per_container * (max(RULED_SLOWNESS, len(self._heights) / 4) if self._is_ruled else 1)
        )
        usable = max(min(seconds, SURE_SECONDS), LONG_RUN_SHARE * seconds)
        return int(max(1, min(most, usable / per_run)))

    def relocations_within(self, budget: Budget, most: int = RUNS) -> float:
        return self.relocations(self.runs_within(budget.left, most))


def minmax_relocations(layout: Layout, seed: int = 0, runs: int = RUNS, give_up_above: float = inf) -> float:
    """Under the Expected Minmax policy."""
    return Simulation(layout, seed).relocations(runs, give_up_above)


def relocation_bound(layout: Layout) -> float:
    if isinstance(layout, RuledLayout):
        return float(layout.out_of_order)
    return look_ahead_bound(new_bay(layout), inf)
