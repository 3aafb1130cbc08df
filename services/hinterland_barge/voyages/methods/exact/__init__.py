"""The exact program, for small problems.

A barge may make any number of calls, so the program is solved for longer and longer routes. It stops when even the
cheapest route that is longer still would cost more than the best plan. The bound comes from a relaxation in which
successive calls at one terminal are one stay; its solution is nearly always a plan as it stands.
"""

import math
from collections.abc import Iterator

from hinterland.errors import InputError, InvalidPlanError
from hinterland.solving.budget import Budget
from hinterland_barge.voyages.audit import audit
from hinterland_barge.voyages.instance import Instance, Routes, Stop
from hinterland_barge.voyages.methods.exact.lengths import RouteLengths
from hinterland_barge.voyages.methods.exact.program import Program
from hinterland_barge.voyages.repair import repaired

MAX_CONTAINERS, MAX_RUNS, MAX_TERMINALS = 200, 12, 12
LENGTHS = (5, 8, 12, 18, 30)
"""The most stays of a run, in turn."""
GAP = 1e-4


def exact(instance: Instance, budget: Budget, seed: int, start: Routes) -> tuple[Routes, float]:
    """The best routes found, and a cost that no routes are below."""
    _check_size(instance)
    best = _Incumbent(instance, start)
    lengths = RouteLengths(instance)
    bound = lengths.least_cost
    for most in LENGTHS:
        if bound >= best.cost - GAP or budget.left <= 0:
            break
        stays = lengths.stays_below(best.cost, most)
        routes, lowest = Program(instance, stays, relaxed=True).solve(best.cost - GAP, budget.share(0.7), seed)
        for candidate in _plans_from(instance, routes) if routes else ():
            best.offer(candidate)
        beyond = lengths.least_cost_beyond(stays)
        if lowest < best.cost - 2 * GAP:
            # What the relaxation leaves out matters here, so every rule is spelled out.
            calls = [min(limit, 2 * count) for limit, count in zip(lengths.most_calls, stays, strict=True)]
            routes, exactly = Program(instance, calls, relaxed=False).solve(best.cost - GAP, budget.share(0.7), seed)
            if routes:
                best.offer(routes)
            if calls == lengths.most_calls:
                bound = max(bound, exactly)
        bound = max(bound, min(lowest, beyond))
        if beyond >= best.cost and stays == lengths.stays_below(best.cost, LENGTHS[-1]) and bound < best.cost - GAP:
            if max(lengths.most_calls) <= LENGTHS[-1] and budget.left > 0:
                routes, exactly = Program(instance, lengths.most_calls, relaxed=False).solve(
                    best.cost - GAP, budget, seed
                )
                best.offer(routes or best.routes)
                bound = max(bound, exactly)
            break
    return best.routes, min(bound, best.cost)


def _check_size(instance: Instance) -> None:
    sizes = {
        "containers": (len(instance.boxes), MAX_CONTAINERS),
        "barges and sailings": (len(instance.runs), MAX_RUNS),
        "terminals": (len(instance.places), MAX_TERMINALS),
    }
    for what, (size, most) in sizes.items():
        if size > most:
            raise InputError.at("method", f"the exact program takes at most {most} {what}, and there are {size:,}")


class _Incumbent:
    def __init__(self, instance: Instance, routes: Routes) -> None:
        self.instance, self.routes, self.cost = instance, routes, math.inf
        self.offer(routes)

    def offer(self, routes: Routes) -> None:
        try:
            cost = audit(self.instance, routes).objective
        except InvalidPlanError:
            return
        if cost < self.cost:
            self.routes, self.cost = routes, cost


def _plans_from(instance: Instance, stays: Routes) -> Iterator[Routes]:
    """Each stay as one call, and then with the inland ones as a call that unloads and a later one that loads."""
    untimed = [[stop._replace(start=max(stop.start, _ready(instance, stop))) for stop in route] for route in stays]
    yield repaired(instance, untimed)
    split: Routes = []
    for route in stays:
        split.append([])
        for stop in route:
            parts = [stop._replace(load=()), stop._replace(unload=())]
            is_split = stop.load and stop.unload and not instance.places[stop.place].call_cost
            split[-1] += (
                part._replace(start=max(stop.start, _ready(instance, part))) for part in (parts if is_split else [stop])
            )
    yield repaired(instance, split)


def _ready(instance: Instance, stop: Stop) -> float:
    return max((instance.boxes[index].ready for index in stop.load), default=stop.start)
