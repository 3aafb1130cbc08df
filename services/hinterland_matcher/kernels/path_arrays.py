"""Paths as flat arrays, for the compiled loops."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hinterland_matcher.paths import Path

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class PathTable(NamedTuple):
    """Row r has the paths first_path[r]:first_path[r + 1], of which the last needs no room.

    Path p costs cost[p] per TEU and needs room on the services used[first_use[p]:first_use[p + 1]].
    """

    first_path: Integers
    cost: Floats
    first_use: Integers
    used: Integers


class PathRows:
    """A table that grows. Services are numbered as they turn up."""

    def __init__(self) -> None:
        self.services: dict[str, int] = {}
        self._first_path, self._first_use, self._used = array("q", [0]), array("q", [0]), array("q")
        self._cost = array("d")

    def __len__(self) -> int:
        return len(self._first_path) - 1

    def add(self, paths: Sequence[Path], teu: int) -> int:
        """Gives the row's number. The paths' costs are for so many TEU."""
        for path in paths:
            self._cost.append(path.cost / teu)
            self._used.extend(self.services.setdefault(s, len(self.services)) for s in sorted(path.limited))
            self._first_use.append(len(self._used))
        self._first_path.append(len(self._cost))
        return len(self) - 1

    def add_bids(self, bids: Sequence[tuple[str, float]]) -> Integers:
        """For each service and amount, a row that saves so much per TEU by taking the service. Gives their numbers."""
        for service, amount in bids:
            self._cost.extend((0.0, amount))
            self._used.append(self.services.setdefault(service, len(self.services)))
            self._first_use.extend((len(self._used), len(self._used)))
            self._first_path.append(len(self._cost))
        return np.arange(len(self) - len(bids), len(self))

    def keep_first(self, count: int) -> None:
        del self._first_path[count + 1 :]
        del self._cost[self._first_path[-1] :]
        del self._first_use[len(self._cost) + 1 :]
        del self._used[self._first_use[-1] :]

    def table(self, numbers: Sequence[int]) -> PathTable:
        """With each of `services`, in their order, under its number in `numbers`."""
        used = np.array(numbers, np.int64)[np.array(self._used)]
        return PathTable(np.array(self._first_path), np.array(self._cost), np.array(self._first_use), used)
