"""Fractional loadings: the greedy relaxation of Algorithm 8.3, and the linear program for bundles."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable

from hinterland.solving.budget import Budget
from hinterland_barge.allocation.cargo import Pieces
from hinterland_barge.allocation.methods.model import ChoiceModel

GRAIN = 2**30
"""Fractions are counted in this many parts of a unit of size, so that shifting them is exact."""
Spread = dict[int, dict[int, int]]
"""The grains of each piece on each vessel, the smallest vessel first."""


def pour(cargo: Pieces, amounts: Iterable[tuple[int, int]], closed: Collection[int] = ()) -> Spread:
    """Algorithm 8.3: each amount goes into the smallest vessels that could hold the whole piece and have room.

    A piece leaves at most one of its vessels unfilled, so the support graph has no cycle (Lemma 8.2).
    """
    fleet = cargo.fleet
    vessels = [vessel for vessel in fleet.smallest_first if fleet.shares[vessel] and vessel not in closed]
    capacities = [fleet.capacities[vessel] for vessel in vessels]
    room = [fleet.shares[vessel] * GRAIN for vessel in vessels]
    spread: Spread = {}
    for piece, amount in amounts:
        if not vessels:
            break
        at = bisect_left(capacities, cargo.sizes[piece])
        while amount and at < len(vessels):
            part = min(amount, room[at])
            spread.setdefault(piece, {})[vessels[at]] = part
            amount -= part
            room[at] -= part
            if not room[at]:
                del vessels[at], capacities[at], room[at]
    return spread


def relax_bookings(cargo: Pieces, taken: Collection[int] = (), closed: Collection[int] = ()) -> Spread:
    return pour(cargo, ((p, cargo.sizes[p] * GRAIN) for p in cargo.candidates if p not in taken), closed)


def share_taken(cargo: Pieces, spread: Spread, piece: int) -> float:
    return sum(spread.get(piece, {}).values()) / (cargo.sizes[piece] * GRAIN)


def own_profit(cargo: Pieces, spread: Spread) -> float:
    return math.fsum(cargo.own_profits[piece] * share_taken(cargo, spread, piece) for piece in spread)


def relax_bundles(cargo: Pieces, budget: Budget) -> tuple[Spread, float] | None:
    """An optimal solution of LP(z*) and its value, or None if time ran out."""
    model = ChoiceModel(cargo, cargo.candidates)
    model.respect_total_capacity()
    model.program.set_integer(model.taken.values(), False)
    solution = model.program.minimise(budget)
    if solution.values is None or not math.isfinite(solution.bound):
        return None
    shares = {piece: min(1.0, round(solution.values[variable], 9)) for piece, variable in model.taken.items()}
    wanted = sorted((piece for piece in shares if shares[piece] > 0), key=lambda piece: -shares[piece])
    return pour(cargo, ((p, int(shares[p] * GRAIN) * cargo.sizes[p]) for p in wanted)), -solution.bound


def is_whole(cargo: Pieces, spread: Spread, piece: int) -> bool:
    return next(iter(spread[piece].values())) == cargo.sizes[piece] * GRAIN
