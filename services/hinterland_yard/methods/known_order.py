"""The relocations of a bay whose order is known: a beam search finds a good way, and an exact search proves it."""

import numpy as np

from hinterland.solving.budget import Budget
from hinterland.solving.compiled import new_record
from hinterland_yard.kernels.arrays import Grids
from hinterland_yard.kernels.known_order import MOST_CONTAINERS, ORDERED, Ordered, load, rate_landings, search_within
from hinterland_yard.layout import Layout
from hinterland_yard.methods.relocations import ExactSearch, Expectation, minmax_relocations, relocation_bound
from hinterland_yard.rules import shortage

FIRST_TRY_SECONDS = 0.01
WIDTH_PER_SECOND, WIDEST = 500, 20_000
"""The beam then takes about a twentieth of the time."""


def suits(layout: Layout) -> bool:
    return layout.order_is_known and layout.containers <= MOST_CONTAINERS and not (layout.closed or shortage(layout))


def fewest_relocations(layout: Layout, exact_search: ExactSearch, budget: Budget) -> Expectation:
    grid, bay = np.zeros((1, len(layout.stacks), layout.max_height), np.int16), new_record(ORDERED)
    for row, stack in zip(grid[0], layout.ranked().stacks, strict=True):
        row[: len(stack)] = stack
    bay["fewest"], bay["target"] = minmax_relocations(layout), relocation_bound(layout)
    _raise_bound(bay, grid, exact_search, Budget(min(FIRST_TRY_SECONDS, budget.left)))
    if bay["target"] < bay["fewest"] and budget.left:
        _sweep(bay, grid, int(min(WIDEST, 1 + WIDTH_PER_SECOND * budget.left)), budget)
        _raise_bound(bay, grid, exact_search, budget)
    return Expectation(float(bay["fewest"]), float(bay["target"]), bool(bay["target"] == bay["fewest"]))


def _raise_bound(bay: Ordered, grid: Grids, exact_search: ExactSearch, budget: Budget) -> None:
    """`target` is always a lower bound."""
    load(bay, grid, 0)
    while bay["target"] < bay["fewest"] and exact_search.refill(budget):
        search_within(bay, exact_search.work, exact_search.table.entries, 0)
        if not exact_search.was_cut_short and bay["target"] < bay["fewest"]:
            bay["target"] += 1


def _sweep(bay: Ordered, beam: Grids, width: int, budget: Budget) -> None:
    """Lowers `fewest`. Each level is one relocation."""
    moves_made = 0
    while len(beam) and budget.left:
        most = len(beam) * beam.shape[1]
        children = np.empty((most, *beam.shape[1:]), np.int16)
        ratings, keys = np.empty(most, np.int64), np.empty(most, np.uint64)
        count = rate_landings(bay, beam, moves_made, children, ratings, keys)
        _, distinct = np.unique(keys[:count], return_index=True)
        beam, moves_made = children[distinct[np.argsort(ratings[distinct])[:width]]], moves_made + 1
