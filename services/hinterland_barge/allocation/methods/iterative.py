"""Algorithm 8.4: round one isolated cluster at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hinterland.solving.budget import Budget
from hinterland_barge.allocation.cargo import Cluster, Loading, Pieces
from hinterland_barge.allocation.methods.relaxation import GRAIN, Spread, is_whole, relax_bookings


def round_iteratively(cargo: Pieces, budget: Budget) -> Loading | None:
    """None if at some step no cluster is isolated, or time runs out."""
    fleet = cargo.fleet
    loading: Loading = {}
    closed: set[int] = set()
    waiting = list(range(len(fleet.clusters)))
    while waiting:
        spread = relax_bookings(cargo, loading, closed)
        entangled: set[int] = set()
        for parts in spread.values():
            if len(parts) > 1:
                home, *others = (fleet.cluster_of[vessel] for vessel in parts)
                entangled.update(cluster for cluster in others if cluster != home)
        isolated = next((cluster for cluster in waiting if cluster not in entangled), None)
        if isolated is None or budget.left <= 0:
            return None
        loading |= _IsolatedCluster(cargo, spread, fleet.clusters[isolated]).rounded()
        closed.update(fleet.clusters[isolated].vessels)
        waiting.remove(isolated)
    return loading


class _IsolatedCluster:
    """Lemma 8.9. A piece belongs to the smallest vessel that holds some of it."""

    def __init__(self, cargo: Pieces, spread: Spread, cluster: Cluster) -> None:
        self._cargo, self._cluster = cargo, cluster
        self._whole: dict[int, list[int]] = defaultdict(list)
        self._split: dict[int, int] = {}
        self._grains = dict.fromkeys(cluster.vessels, 0)
        self._overhanging: set[int] = set()
        """The vessels whose split piece lies partly outside the cluster."""
        for piece, parts in spread.items():
            if (home := next(iter(parts))) in self._grains:
                inside = sum(part for vessel, part in parts.items() if vessel in self._grains)
                self._grains[home] += inside
                if is_whole(cargo, spread, piece):
                    self._whole[home].append(piece)
                    continue
                self._split[home] = piece
                if inside < cargo.sizes[piece] * GRAIN:
                    self._overhanging.add(home)

    def rounded(self) -> Loading:
        """Vessels with an overhanging piece are settled in pairs, each within its own load, and then the rest."""
        vessels, capacity = self._cluster.vessels, self._cluster.capacity
        overhanging = [vessel for vessel in reversed(vessels) if vessel in self._overhanging]
        loading: Loading = {}
        rest = list(vessels)
        for pair in zip(overhanging[::2], overhanging[1::2], strict=False):
            loading |= self._best(pair, sum(self._grains[vessel] for vessel in pair) // GRAIN)
            rest = [vessel for vessel in rest if vessel not in pair]
        loading |= self._best(rest, capacity - self._size(loading))
        return max(loading, self._best(vessels, capacity), key=self._cargo.profit)

    def _best(self, vessels: Sequence[int], room: int) -> Loading:
        return max((option for option in self._options(vessels) if self._size(option) <= room), key=self._cargo.profit)

    def _options(self, vessels: Sequence[int]) -> Iterator[Loading]:
        whole = {piece: vessel for vessel in vessels for piece in self._whole[vessel]}
        split = {self._split[vessel]: vessel for vessel in vessels if vessel in self._split}
        yield from ({}, whole, split)
        for piece, vessel in split.items():
            yield {piece: vessel}
            if self._size(whole) <= self._cargo.fleet.capacities[vessel]:
                yield {other: split[other] for other in split if other != piece} | dict.fromkeys(whole, vessel)

    def _size(self, loading: Loading) -> int:
        return sum(self._cargo.sizes[piece] for piece in loading)
