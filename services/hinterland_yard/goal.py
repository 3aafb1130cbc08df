"""What moves in advance should achieve."""

from dataclasses import dataclass

from hinterland_yard.kernels.limits import MOST_MOVES

TOLERANCE = 1e-9
LEAST_ALPHA = 1e-6
"""Stands in for 0, so that the shorter of two equal plans wins."""
LEAST_SAVING = 0.05
"""For each move. However long the crane is idle, less is not worth its while, and is within the simulation's error."""


@dataclass(frozen=True)
class Goal:
    """Minimise `alpha` for each move plus the relocations expected afterwards, in at most `max_moves`."""

    alpha: float = 0.0
    max_moves: int = MOST_MOVES
    sorting: bool = False
    """Count the containers that stand on an earlier one, in place of relocations."""

    @property
    def is_limited(self) -> bool:
        return self.max_moves < MOST_MOVES

    @property
    def price(self) -> float:
        """Of a move in the lower bound: under a limit even a free move has one, since it uses up another."""
        return max(self.alpha, 0.5) if self.is_limited else self.alpha


SORTING = Goal(alpha=1 / 1024, sorting=True)
"""Pre-marshalling: MOST_MOVES weigh less than one container left out of order."""
