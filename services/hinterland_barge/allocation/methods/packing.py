"""Puts whole pieces on vessels: into the room that is left, or a chosen set as tightly as it goes."""

import heapq
from collections.abc import Iterable, Sequence

from hinterland.solving.budget import Budget
from hinterland_barge.allocation.cargo import Loading, Pieces

MAX_TABLE_BITS = 2**29
"""For the subset sums of one vessel."""


class Room:
    def __init__(self, cargo: Pieces, loading: Loading) -> None:
        self._cargo = cargo
        self._on_vessel = list(cargo.fleet.capacities)
        self._in_cluster = [cluster.capacity for cluster in cargo.fleet.clusters]
        self.loading: Loading = {}
        for piece, vessel in loading.items():
            self.load(piece, vessel)

    def on(self, vessel: int) -> int:
        return min(self._on_vessel[vessel], self._in_cluster[self._cargo.fleet.cluster_of[vessel]])

    def load(self, piece: int, vessel: int) -> None:
        self.loading[piece] = vessel
        self._on_vessel[vessel] -= self._cargo.sizes[piece]
        self._in_cluster[self._cargo.fleet.cluster_of[vessel]] -= self._cargo.sizes[piece]

    def is_overdrawn(self) -> bool:
        return any(self.on(vessel) < 0 for vessel in self._cargo.fleet.smallest_first)


def topped_up(cargo: Pieces, loading: Loading) -> Loading:
    """Add what still fits, the greatest gain for its size first, each where it leaves the least room."""
    room = Room(cargo, loading)
    covered = cargo.covered_by(loading)
    queue = [(-cargo.gain(p, covered) / cargo.sizes[p], p) for p in cargo.candidates if p not in loading]
    heapq.heapify(queue)
    vessels = cargo.fleet.smallest_first
    too_large = max(map(room.on, vessels), default=0) + 1
    while queue:
        promised, piece = heapq.heappop(queue)
        size = cargo.sizes[piece]
        if size >= too_large or not (worth := cargo.gain(piece, covered) / size):
            continue
        if worth < -promised:
            heapq.heappush(queue, (-worth, piece))
        elif fitting := [vessel for vessel in vessels if room.on(vessel) >= size]:
            room.load(piece, min(fitting, key=room.on))
            covered.update(cargo.items_of.get(piece, ()))
        else:
            too_large = size
    return room.loading


def packed(cargo: Pieces, pieces: Iterable[int], budget: Budget) -> Loading | None:
    """Fill each vessel to the brim, with the largest pieces that do it, or give None if time runs out.

    Small pieces are thus kept for the gaps of later vessels.
    """
    room = Room(cargo, {})
    ashore = sorted(pieces, key=lambda piece: -cargo.sizes[piece])
    fleet = cargo.fleet
    # First within each vessel's share of its limit; then again, with whatever the shares left unused.
    for vessel, most in [(v, limits[v]) for limits in (fleet.shares, fleet.capacities) for v in fleet.smallest_first]:
        if budget.left <= 0:
            return None
        space = min(most, room.on(vessel))
        fitting = [piece for piece in ashore if cargo.sizes[piece] <= space]
        for index in _fullest_subset([cargo.sizes[piece] for piece in fitting], space):
            room.load(fitting[index], vessel)
        ashore = [piece for piece in ashore if piece not in room.loading]
    return room.loading


def _fullest_subset(sizes: Sequence[int], space: int) -> list[int]:
    """Bit s of a row says that s can be made of the sizes before it. A table too large gives way to first fit."""
    rows = [1]
    for size in sizes:
        if len(rows) * space > MAX_TABLE_BITS:
            return _first_fit(sizes, space)
        rows.append((rows[-1] | rows[-1] << size) & ((2 << space) - 1))
        if rows[-1] >> space:
            break
    left, chosen = rows[-1].bit_length() - 1, []
    for index in reversed(range(len(rows) - 1)):
        if not rows[index] >> left & 1:
            chosen.append(index)
            left -= sizes[index]
    return chosen


def _first_fit(sizes: Sequence[int], space: int) -> list[int]:
    chosen = []
    for index, size in enumerate(sizes):
        if size <= space:
            chosen.append(index)
            space -= size
    return chosen
