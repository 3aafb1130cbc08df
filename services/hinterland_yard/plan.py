"""What the yard's solvers give."""

from hinterland.fields import Model


class Move(Model):
    bay: str
    container: str | None
    """Null if the problem gave only its window."""
    window: int | None = None
    from_stack: int
    to_stack: int
    safe_to_stop: bool | None = None
    """Whether stopping after this move leaves the bay no worse than it began. Null in a dig, which cannot stop."""


class BayResult(Model):
    id: str
    moves: int
    relocations_before: float
    relocations_after: float
    sorted: bool
    """Afterwards, no container stands on one of an earlier window."""
    optimal: bool


class CraneRoute(Model):
    start: str
    bays: tuple[str, ...]
    """Those with moves, in the order of the visits."""
    seconds: float


class YardPlan(Model):
    moves: tuple[Move, ...]
    relocations_before: float
    relocations_after: float
    cost: float
    """What the method minimised: see `plan` and `premarshal`."""
    bound: float | None
    optimal: bool
    bays: tuple[BayResult, ...]
    crane: CraneRoute | None = None
    method: str
    runtime_seconds: float


class BayEvaluation(Model):
    id: str
    expected_relocations: float
    bound: float
    optimal: bool


class Evaluation(Model):
    expected_relocations: float
    bound: float
    optimal: bool
    bays: tuple[BayEvaluation, ...]
    model: str
    method: str
    runtime_seconds: float


class Placement(Model):
    container: str | None
    bay: str
    stack: int
    tier: int
    added_relocations: float
    runtime_seconds: float = 0.0
    optimal: bool = False


class Dig(Model):
    """Where each blocker of a container goes, in order."""

    container: str | None
    bay: str
    stack: int
    tier: int
    moves: tuple[Move, ...]
    relocations_after: float
    """Expected in the bay once the container has left."""
    runtime_seconds: float = 0.0
    optimal: bool
