"""The integer program for bookings and bundles. Profits are negative costs."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from hinterland.solving.mip import Program
from hinterland_barge.allocation.cargo import Loading, Pieces


class ChoiceModel:
    """Chooses among the `open` pieces. The `certain` ones are taken anyway, and must share no item."""

    def __init__(self, cargo: Pieces, open: Collection[int], certain: Collection[int] = ()) -> None:
        self._cargo, self._certain = cargo, certain
        self.program = Program(-cargo.profit(certain))
        self.taken = {piece: self.program.variable(-cargo.own_profits[piece]) for piece in open}
        self._covered: dict[int, int] = {}
        self._aboard: dict[tuple[int, int], int] = {}
        for item in sorted(cargo.covered_by(open)):
            profit, holders = cargo.shared_items[item]
            self._covered[item] = self.program.variable(-profit)
            held = ((self.taken[piece], -1) for piece in holders if piece in self.taken)
            self.program.at_most([(self._covered[item], 1), *held], 0)
        self.program.set_integer(self._covered.values(), False)

    def respect_total_capacity(self) -> None:
        """A relaxation: pieces too large for the smaller vessels must fit, in all, into the shares of the others."""
        cargo, fleet = self._cargo, self._cargo.fleet
        capacities = sorted(set(fleet.capacities))
        needing: dict[int, list[int]] = defaultdict(list)
        for piece in (*self.taken, *self._certain):
            needing[capacities[bisect_left(capacities, cargo.sizes[piece])]].append(piece)
        larger: list[tuple[int, float]] = []
        for least in sorted(needing, reverse=True):
            room = sum(share for vessel, share in enumerate(fleet.shares) if fleet.capacities[vessel] >= least)
            load = self.program.variable(0, room)
            self.program.set_integer([load], False)
            self._at_most([*larger, (load, -1)], needing[least], cargo.sizes)
            larger = [(load, 1)]

    def put_on_vessels(self) -> None:
        """Pieces of one size are alike to a vessel, so only their number on each is a variable."""
        fleet, ones = self._cargo.fleet, [1] * len(self._cargo.sizes)
        loads: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for size, pieces in self._by_size((*self.taken, *self._certain)).items():
            places = []
            for vessel, capacity in enumerate(fleet.capacities):
                if size <= capacity:
                    count = self._aboard[size, vessel] = self.program.variable(0, min(len(pieces), capacity // size))
                    places.append((count, -1.0))
                    loads[vessel].append((count, size))
            self._at_most(places, pieces, ones)
        for vessel, load in loads.items():
            self.program.at_most(load, fleet.capacities[vessel])
        for cluster in fleet.clusters:
            if len(cluster.vessels) > 1:
                self.program.at_most((term for vessel in cluster.vessels for term in loads[vessel]), cluster.capacity)

    def values_of(self, loading: Loading) -> dict[int, float] | None:
        if any(piece not in loading for piece in self._certain):
            return None
        chosen = [piece for piece in self.taken if piece in loading]
        counts = Counter(self._aboard[self._cargo.sizes[p], loading[p]] for p in (*chosen, *self._certain))
        ones = [*(self.taken[p] for p in chosen), *(self._covered[item] for item in self._cargo.covered_by(chosen))]
        return {**counts, **dict.fromkeys(ones, 1)}

    def pieces_of(self, values: Sequence[float]) -> list[int]:
        return [*self._certain, *(piece for piece, variable in self.taken.items() if values[variable] > 0.5)]

    def loading_of(self, values: Sequence[float]) -> Loading:
        places: dict[int, list[int]] = defaultdict(list)
        for (size, vessel), count in self._aboard.items():
            places[size] += [vessel] * round(values[count])
        by_size = self._by_size(self.pieces_of(values))
        return {p: vessel for size, pieces in by_size.items() for p, vessel in zip(pieces, places[size], strict=False)}

    def _at_most(self, terms: list[tuple[int, float]], pieces: Sequence[int], weights: Sequence[int]) -> None:
        """The terms and the weights of the pieces taken sum to nothing or less."""
        chosen = [(self.taken[piece], weights[piece]) for piece in pieces if piece in self.taken]
        self.program.at_most([*terms, *chosen], -sum(weights[piece] for piece in pieces if piece not in self.taken))

    def _by_size(self, pieces: Collection[int]) -> dict[int, list[int]]:
        by_size = defaultdict(list)
        for piece in pieces:
            by_size[self._cargo.sizes[piece]].append(piece)
        return by_size
