"""The main loop of a beam search whose moves are rated and shortlisted in compiled code."""

from collections.abc import Callable, Iterator

import numpy as np

from hinterland.solving.budget import Budget
from hinterland_yard.kernels.arrays import Grids, Integers, Keys
from hinterland_yard.kernels.shortlist import RATED, SORTED, UNRATED, Heap, make_moves
from hinterland_yard.layout import Step, Steps

SEEN_PER_BAY = 64
Shortlister = Callable[[Grids, int, Keys, Heap], None]
"""Given a beam, how many moves may follow the next and the bays seen, it keeps the best moves in the heap."""


class Levels:
    """One sweep. Iterating gives the bays kept after each number of moves, best first."""

    def __init__(self, root: Grids, shortlist: Shortlister, width: int, most_moves: int, budget: Budget) -> None:
        self._root, self._shortlist, self._width = root, shortlist, width
        self._most_moves, self._budget = most_moves, budget
        self._moves: list[Integers] = []
        self.is_sorted = False
        """Whether the best bay of the last level has no blocker."""
        self.was_full = False
        """Whether a wider beam would have seen more."""
        self.best_rating = UNRATED

    def __iter__(self) -> Iterator[Grids]:
        """The beam narrows as far as it must to end in time."""
        beam, width = self._root, self._width
        seen, unrated = np.zeros(1 << (SEEN_PER_BAY * width).bit_length(), np.uint64), np.array((UNRATED, 0), RATED)
        for number in range(1, self._most_moves + 1):
            level, heap, moves_left = Budget(None), np.full(width, unrated), self._most_moves - number
            self._shortlist(beam, moves_left, seen, heap)
            ratings = heap["rating"]
            kept = ratings.argsort()[: np.count_nonzero(ratings < UNRATED)]
            if not len(kept):
                return
            self._moves.append(heap["move"][kept])
            self.best_rating = int(ratings[kept[0]])
            self.is_sorted, self.was_full = self.best_rating == SORTED, self.was_full or len(kept) == width
            parents, beam = beam, np.empty((len(kept), *beam.shape[1:]), np.int16)
            make_moves(parents, self._moves[-1], number, beam)
            seconds_per_bay = max(level.spent, 1e-6) / len(parents)
            yield beam
            if self.is_sorted:
                return
            affordable = self._budget.left / seconds_per_bay / max(1, moves_left)
            if len(parents) >= width > affordable:
                # One slow level may be chance, so the beam is at most halved.
                width = max(1, int(affordable), width // 2 if self._budget.left else 1)
                beam = beam[:width]

    def way(self, moves: int | None = None, place: int = 0) -> list[tuple[int, Step]]:
        """To a bay of a level, by default the best of the last: each step, with the place of the bay that it left."""
        stacks, way = self._root.shape[1], []
        for level in reversed(self._moves[:moves]):
            place, pair = divmod(int(level[place]), stacks * stacks)
            way.append((place, divmod(pair, stacks)))
        return way[::-1]

    def steps(self, moves: int | None = None, place: int = 0) -> Steps:
        return tuple(step for _, step in self.way(moves, place))
