"""The policy of Guo et al. (2021), section 4.2: sampled futures, reconciled by progressive hedging."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial

from hinterland.solving.budget import Budget
from hinterland_matcher.forecasting import Demand
from hinterland_matcher.methods.assignment import (
    QUICK,
    Assignment,
    cheapest_together,
    first_come,
    room_after,
    with_room,
)
from hinterland_matcher.methods.epoch import Epoch, myopic
from hinterland_matcher.methods.futures import Kind, draw_futures
from hinterland_matcher.paths import Options, Path, PathFinder, Picks
from hinterland_matcher.policy import Hedging, Penalty
from hinterland_matcher.reserves import NO_RESERVES

COST_FACTOR = 1.0
"""The paper's alpha, for the proportional rule."""
FIRST_PENALTY, GROWTH = 1.0, 1.1
"""For the growing rule."""
PATIENCE = 3

Pick = tuple[str, Path]


class ProgressiveHedging:
    def __init__(self, settings: Hedging) -> None:
        self._settings = settings
        self._paths_of: Callable[[Kind, PathFinder], tuple[Path, ...]] = lru_cache(maxsize=8_192)(Kind.paths)

    def __call__(self, epoch: Epoch, budget: Budget) -> Assignment:
        demand = epoch.forecaster.demand(epoch.now)
        futures = [] if demand is None else self._futures(epoch, demand, budget.share(0.3))
        if not any(futures):
            return myopic(epoch, budget)
        scenarios = [_Scenario(epoch, future) for future in futures]
        disputed = [usable for options in epoch.requests if (usable := with_room(options, epoch.room)).paths]
        agreed: Picks = {}
        mean: dict[Pick, float] = {}
        counts: list[int] = []
        # Threads, because the solver releases the interpreter's lock and a service's worker cannot start processes.
        with ThreadPoolExecutor(self._settings.threads or _cores()) as pool:
            for iteration in range(self._settings.iterations):
                room = room_after(epoch.requests, epoch.room, agreed)
                penalty = partial(self._penalty, iteration)
                solve = partial(
                    _Scenario.solve, disputed=disputed, room=room, mean=mean, penalty=penalty, budget=budget
                )
                votes = Counter(pick for picks in pool.map(solve, scenarios) for pick in picks.items())
                if mean and budget.left <= 0:
                    break
                mean = {pick: count / len(scenarios) for pick, count in votes.most_common()}
                # What all futures agree on is fixed, which makes later iterations small.
                agreed |= (pick for pick, share in mean.items() if share == 1)
                disputed = [options for options in disputed if options.request.id not in agreed]
                counts.append(len(disputed))
                undecided = any(share < 1 and name in epoch.due for (name, _), share in mean.items())
                if not undecided or self._cycles(counts):
                    break
        # Without agreement, requests get the path that most futures gave them while it fits.
        for name, path in mean:
            agreed.setdefault(name, path)
        return Assignment(first_come(epoch.requests, epoch.room, agreed), reserves=NO_RESERVES)

    def _cycles(self, disputed: Sequence[int]) -> bool:
        """Under a fixed penalty two requests can trade places for ever. A growing one ends that by itself."""
        stalled = len(disputed) > PATIENCE and disputed[-1] == disputed[-1 - PATIENCE]
        return stalled and self._settings.penalty is Penalty.PROPORTIONAL

    def _penalty(self, iteration: int, path: Path) -> float:
        if iteration == 0:
            return 0.0
        if self._settings.penalty is Penalty.PROPORTIONAL:
            return COST_FACTOR * path.cost
        return FIRST_PENALTY * GROWTH ** (iteration - 1)

    def _futures(self, epoch: Epoch, demand: Demand, budget: Budget) -> list[list[Options]]:
        """With the earliest releases only, if time runs out."""
        drawn = draw_futures(epoch, demand, self._settings.scenarios, self._settings.horizon_hours)
        futures: list[list[Options]] = [[] for _ in range(self._settings.scenarios)]
        requests = sorted(zip(drawn.kind.tolist(), drawn.future.tolist(), drawn.teu.tolist(), strict=True))
        for number, (index, future, teu) in enumerate(requests):
            if budget.left <= 0:
                break
            kind = drawn.kinds[index]
            paths = tuple(Path(p.services, p.limited, teu * p.cost) for p in self._paths_of(kind, epoch.finder))
            # No request's id starts with a space.
            futures[future].append(Options(kind.shipment(f" {number}", teu), paths, complete=True))
        return futures


class _Scenario:
    """Subproblem P6 for one future, with its multipliers."""

    def __init__(self, epoch: Epoch, future: Sequence[Options]) -> None:
        self._seed = epoch.seed
        self._future = future
        self._split = epoch.distant() | {options.request.id for options in future}
        self._multipliers: dict[Pick, float] = defaultdict(float)
        self._picks: Picks = {}

    def solve(
        self,
        disputed: Sequence[Options],
        room: Mapping[str, int],
        mean: Mapping[Pick, float],
        penalty: Callable[[Path], float],
        budget: Budget,
    ) -> Picks:
        requests = [*(self._penalised(options, mean, penalty) for options in disputed), *self._future]
        picks = cheapest_together(requests, room, budget, seed=self._seed, effort=QUICK, split=self._split).picks
        self._picks = {
            options.request.id: path
            for options in disputed
            if (pick := picks.get(options.request.id))
            for path in options.paths
            if path.services == pick.services
        }
        return self._picks

    def _penalised(self, options: Options, mean: Mapping[Pick, float], penalty: Callable[[Path], float]) -> Options:
        """Update the multipliers after the last iteration, and give the paths the costs of (25)."""
        name, costs = options.request.id, []
        for path in options.paths:
            share, factor = mean.get((name, path), 0.0), penalty(path)
            self._multipliers[name, path] += factor * ((self._picks.get(name) is path) - share)
            costs.append(path.cost + self._multipliers[name, path] + factor * (0.5 - share))
        below_zero = min(0.0, *costs)
        paths = (replace(path, cost=cost - below_zero) for path, cost in zip(options.paths, costs, strict=True))
        return replace(options, paths=tuple(sorted(paths, key=lambda path: path.cost)))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
