"""A hash table of bays, of a fixed size. Each key has two slots: one keeps the entry that took the most work."""

from typing import Annotated, Any

import numba
import numpy as np
from numpy.typing import NDArray

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.arrays import Key

ENTRY = np.dtype([("key", "u8"), ("value", "f8"), ("effort", "f4"), ("exact", "?")], align=True)
Entries = Annotated[NDArray[Any], numba.from_dtype(ENTRY)[::1]]
FIRST_SIZE = 2**13
GROWTH = 4


class BayTable:
    """Starts small, since most bays are easy, and grows with the work done, up to `max_bytes`."""

    def __init__(self, max_bytes: int) -> None:
        self.entries: Entries = np.zeros(FIRST_SIZE, ENTRY)
        # While it grows, the old table and the new one exist together.
        self._most = 1 << max(FIRST_SIZE, 2 * max_bytes // (3 * ENTRY.itemsize)).bit_length() - 1

    def make_room(self, entries: int) -> None:
        if len(self.entries) < min(2 * entries, self._most):
            old, self.entries = self.entries, np.zeros(min(GROWTH * len(self.entries), self._most), ENTRY)
            _copy(old, self.entries)


@step
def _first_slot(table: Entries, key: Key) -> int:
    return int(np.int64(key >> np.uint64(1)) & (len(table) - 2))


@step
def find(table: Entries, key: Key) -> int:
    slot = _first_slot(table, key)
    if table[slot].key == key:
        return slot
    return slot + 1 if table[slot + 1].key == key else -1


@step
def store(table: Entries, key: Key, value: float, exact: bool, effort: float) -> None:
    """Effort adds up over the visits to one bay."""
    slot, known = _first_slot(table, key), find(table, key)
    if known >= 0:
        effort += table[known].effort
    if known != slot:
        if effort >= table[slot].effort:
            table[slot + 1] = table[slot]
        else:
            slot += 1
    entry = table[slot]
    entry.key, entry.value, entry.exact, entry.effort = key, value, exact, effort


@kernel
def _copy(old: Entries, new: Entries) -> None:
    for slot in range(len(old)):
        if old[slot].key:
            store(new, old[slot].key, old[slot].value, old[slot].exact, old[slot].effort)
