"""From a rounded loading to a proven one.

With many pieces on a vessel, the best choice for the fleet's total capacity can nearly always be packed, and is then
optimal. The program with every vessel in it is solved only when that fails.
"""

from hinterland.solving.budget import Budget
from hinterland_barge.allocation.cargo import Loading, Pieces
from hinterland_barge.allocation.methods.model import ChoiceModel
from hinterland_barge.allocation.methods.packing import Room, packed, topped_up

PROOF_TOLERANCE = 1e-4
MAX_PLACES = 100_000
"""Sizes times vessels. On a larger program the solver finds nothing in useful time."""


def improve(cargo: Pieces, start: Loading, bound: float, budget: Budget, seed: int) -> tuple[Loading, float]:
    """The best loading found, and a bound on the profit."""
    best = _better(cargo, start, packed(cargo, _best_for_their_size(cargo), budget))
    for by_vessel in (False, True):
        profit = cargo.profit(best)
        if bound - profit <= PROOF_TOLERANCE or budget.left <= 0:
            break
        open, certain = _undecided(cargo, profit)
        if by_vessel and len({cargo.sizes[p] for p in (*open, *certain)}) * len(cargo.fleet.shares) > MAX_PLACES:
            break
        model = ChoiceModel(cargo, open, certain)
        if by_vessel:
            model.put_on_vessels()
            solution = model.program.minimise(budget, seed=seed, start=model.values_of(best))
        else:
            model.respect_total_capacity()
            solution = model.program.minimise(budget.share(0.5), seed=seed)
        bound = min(bound, max(profit, -solution.bound))
        if (values := solution.values) is not None:
            found = model.loading_of(values) if by_vessel else packed(cargo, model.pieces_of(values), budget)
            best = _better(cargo, best, found)
    return best, bound


def _better(cargo: Pieces, best: Loading, found: Loading | None) -> Loading:
    # The solver's tolerance can overload a very large vessel by a unit.
    if found is None or Room(cargo, found).is_overdrawn():
        return best
    return max(best, topped_up(cargo, found), key=cargo.profit)


def _best_for_their_size(cargo: Pieces) -> list[int]:
    """The first candidates, as many as the fleet's total capacity holds."""
    room = sum(cargo.fleet.shares)
    for count, piece in enumerate(cargo.candidates):
        if (room := room - cargo.sizes[piece]) < 0:
            return cargo.candidates[:count]
    return cargo.candidates


def _undecided(cargo: Pieces, profit: float) -> tuple[list[int], list[int]]:
    """The pieces that a loading of at least this profit may take or leave, and those it must take.

    At any price of capacity, no loading earns more than the capacity's worth plus the pieces' positive margins.
    Leaving a piece with a margin, or taking one with a loss, lowers that bound by as much.
    """
    if cargo.shared_items:
        return cargo.candidates, []
    first_left = cargo.candidates[len(_best_for_their_size(cargo)) :][:1]
    price = sum(cargo.own_profits[piece] / cargo.sizes[piece] for piece in first_left)
    margins = {piece: cargo.own_profits[piece] - price * cargo.sizes[piece] for piece in cargo.candidates}
    bound = price * sum(cargo.fleet.shares) + sum(max(0.0, margin) for margin in margins.values())
    slack = bound * (1 + 1e-9) - profit
    return [p for p in margins if abs(margins[p]) <= slack], [p for p in margins if margins[p] > slack]
