"""Pipage rounding (Lemma 8.3) and the matching of split pieces to vessels (Lemma 8.4)."""

import math
from collections import defaultdict
from collections.abc import Iterator

from hinterland_barge.allocation.cargo import Loading, Pieces
from hinterland_barge.allocation.methods.relaxation import GRAIN, Spread, is_whole, share_taken

Edge = tuple[int, int]
"""A piece and a vessel that holds a fraction of it."""


class SupportGraph:
    """The split pieces and their vessels. It is a forest."""

    def __init__(self, cargo: Pieces, spread: Spread) -> None:
        self.vessels_of = {piece: spread[piece] for piece in spread if not is_whole(cargo, spread, piece)}
        self.pieces_on: dict[int, list[int]] = defaultdict(list)
        for piece, vessels in self.vessels_of.items():
            for vessel in vessels:
                self.pieces_on[vessel].append(piece)

    def leaves(self) -> list[int]:
        return [piece for piece, vessels in self.vessels_of.items() if len(vessels) == 1]

    def walk(self, root: int) -> Iterator[tuple[int, int, int]]:
        """The tree from this piece on, as a piece, the vessel it is reached through, and the piece before that."""
        stack = [(root, -1)]
        while stack:
            parent, came_through = stack.pop()
            for vessel in self.vessels_of[parent]:
                for piece in self.pieces_on[vessel] if vessel != came_through else ():
                    if piece != parent:
                        yield piece, vessel, parent
                        stack.append((piece, vessel))

    def path_between_leaves(self) -> list[Edge] | None:
        for root in self.leaves():
            reached = {}
            for piece, vessel, parent in self.walk(root):
                reached[piece] = (vessel, parent)
                if len(self.vessels_of[piece]) == 1:
                    path = []
                    while piece != root:
                        vessel, parent = reached[piece]
                        path += [(piece, vessel), (parent, vessel)]
                        piece = parent
                    return path
        return None

    def matching(self) -> Loading:
        """A vessel of its own for every piece. It needs a forest in which no tree has two pieces as leaves."""
        matched: Loading = {}
        for root in (*self.leaves(), *self.vessels_of):
            if root not in matched:
                matched[root] = next(iter(self.vessels_of[root]))
                for piece, above, _ in self.walk(root):
                    matched[piece] = next(vessel for vessel in self.vessels_of[piece] if vessel != above)
        return matched


def round_by_pipage(cargo: Pieces, spread: Spread) -> Spread:
    """Shift load along paths between two split pieces until none is left. The expected coverage never falls."""
    split = {piece: spread[piece] for piece in spread if not is_whole(cargo, spread, piece)}
    spread = dict(spread)
    while path := SupportGraph(cargo, split).path_between_leaves():
        ends = (path[0][0], path[-1][0])
        # The coverage is convex in the amount shifted, so one of the two extremes is at least as good.
        options = [_shifted(cargo, spread, edges) for edges in (path, path[::-1])]
        worth = []
        for option in options:
            spread.update(option)
            worth.append(_expected_coverage(cargo, spread, ends))
        for piece, parts in options[worth[1] > worth[0]].items():
            spread[piece] = split[piece] = parts
            if not parts:
                del spread[piece], split[piece]
    return spread


def _shifted(cargo: Pieces, spread: Spread, path: list[Edge]) -> Spread:
    """The path's pieces once its even edges have gained, and its odd ones lost, as much as they can."""
    amount = min(
        *(cargo.sizes[piece] * GRAIN - spread[piece][vessel] for piece, vessel in path[::2]),
        *(spread[piece][vessel] for piece, vessel in path[1::2]),
    )
    moved = {piece: dict(spread[piece]) for piece, _ in path}
    for index, (piece, vessel) in enumerate(path):
        moved[piece][vessel] += -amount if index % 2 else amount
    return {piece: {vessel: part for vessel, part in parts.items() if part} for piece, parts in moved.items()}


def _expected_coverage(cargo: Pieces, spread: Spread, pieces: tuple[int, int]) -> float:
    """The terms of (8.7) that these pieces have a part in."""
    total = sum(cargo.own_profits[piece] * share_taken(cargo, spread, piece) for piece in pieces)
    for item in cargo.covered_by(pieces):
        profit, holders = cargo.shared_items[item]
        total += profit * (1 - math.prod(1 - share_taken(cargo, spread, holder) for holder in holders))
    return total
