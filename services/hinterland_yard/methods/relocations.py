"""The relocations that a bay can expect: simulated, bounded, and exact where time allows."""

from collections import Counter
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
from hinterland_yard.kernels.table import Table
from hinterland_yard.kernels.trucks import LARGEST_BATCH, WORK
from hinterland_yard.layout import Layout

RUNS = 1_000
FIRST_FUEL, MOST_FUEL = 1_000, 1_000_000
SECONDS_PER_ENTRY = 5e-7
"""To grow the table, with a margin."""


@dataclass(frozen=True)
class Expectation:
    value: float
    """Under the best policy known."""
    bound: float
    exact: bool


class Engine:
    """The fuel and the table of an exact search. It serves all the layouts of one set of containers."""

    def __init__(self, max_bytes: int, batch: bool = False) -> None:
        self.work = new_record(WORK)
        self.work["batch"] = batch
        self.table = Table(max_bytes)
        self._given = self._last_fuel = 0
        self._last_refill = Budget(None)

    @property
    def ran_dry(self) -> bool:
        return bool(self.work["fuel"] < 0)

    def refill(self, budget: Budget, extra: int = 0) -> bool:
        """Whether the search may go on. Between refills the clock is read, and Ctrl-C is noticed."""
        if self.work["too_large"] or (self._given and not budget.left):
            return False
        if self.work["fuel"] <= 0:
            affordable = self._last_fuel * budget.left / (2 * max(self._last_refill.spent, 1e-6))
            self.work["fuel"] = self._last_fuel = FIRST_FUEL + extra + int(min(self._given / 2, affordable, MOST_FUEL))
            self._given += self._last_fuel
            if budget.left > SECONDS_PER_ENTRY * len(self.table.entries):
                self.table.make_room(self._given // 4)
            self._last_refill = Budget(None)
        return True

    def prove(self, layout: Layout, budget: Budget, cutoff: float = inf) -> tuple[float, bool]:
        """A lower bound, and whether it is the optimum. The search stops when the bound reaches `cutoff`."""
        bay = new_bay(layout)
        bound = look_ahead_bound(bay, inf)
        # A batch looks at every order of a window at once, and with less fuel the search would never get past it.
        sizes = Counter(chain(*layout.stacks)).values() if self.work["batch"] else ()
        orders = sum(factorial(size) for size in sizes if size <= LARGEST_BATCH)
        while bound < cutoff - TOLERANCE and self.refill(budget, 2 * orders):
            limit = min(cutoff, bound + DEEPENING)
            bound = max(bound, expected(bay, self.work, self.table.entries, 0, limit))
            if bound < limit - TOLERANCE and not self.ran_dry:
                return bound, True
        return bound, False


def minmax_relocations(layout: Layout, seed: int = 0, runs: int = RUNS, give_up_above: float = inf) -> float:
    """Under the Expected Minmax policy."""
    runs = 1 if layout.order_is_known else runs
    return simulate(new_bay(layout), grid_of(layout), runs, seed % 2**31, give_up_above)


def relocation_bound(layout: Layout) -> float:
    return look_ahead_bound(new_bay(layout), inf)


def expectation(layout: Layout, engine: Engine, budget: Budget, seed: int = 0) -> Expectation:
    if layout.order_is_known:
        known = _with_look_ahead(layout, budget.share(0.2))
        bound, exact = engine.prove(layout, budget, cutoff=known)
        return Expectation(bound, bound, True) if exact or bound >= known else Expectation(known, bound, False)
    simulated = minmax_relocations(layout, seed)
    bound, exact = engine.prove(layout, budget)
    return Expectation(bound if exact else max(bound, simulated), bound, exact)


def _with_look_ahead(layout: Layout, budget: Budget) -> float:
    """For a known order: put each blocker where Expected Minmax does best from there on."""
    fewest, made, bound = minmax_relocations(layout), 0, relocation_bound(layout)
    while fewest > bound and budget.left and not layout.is_sorted:
        source = min(range(len(layout.stacks)), key=layout.earliest)
        if layout.stacks[source][-1] == layout.earliest(source):
            layout = layout.with_stack(source, layout.stacks[source][:-1])
            continue
        choices = [layout.after([(source, target)]) for target in layout.targets(source)]
        if not choices:
            break
        rest, index = min((minmax_relocations(choice), index) for index, choice in enumerate(choices))
        layout, made = choices[index], made + 1
        fewest = min(fewest, made + rest)
    return fewest
