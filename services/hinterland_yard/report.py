"""Audits the steps that a method found, and works out the figures of the plan."""

from collections.abc import Sequence

from hinterland.solving.budget import Budget
from hinterland_yard.goal import TOLERANCE
from hinterland_yard.layout import Layout, Steps
from hinterland_yard.methods.front import Outcome
from hinterland_yard.methods.relocations import Engine, expectation, minmax_relocations
from hinterland_yard.methods.resources import Resources
from hinterland_yard.plan import BayResult, Move
from hinterland_yard.problem import Bay
from hinterland_yard.rules import moves_of

QUICK_RUNS, CLOSE_CALL = 64, 0.35
SECONDS_PER_CONTAINER = 0.0003
EXACT_SECONDS = 0.1


def searching_share(layouts: Sequence[Layout], budget: Budget) -> float:
    """Of the time left, leaving enough for `bay_report`."""
    reserve = SECONDS_PER_CONTAINER * sum(layout.containers for layout in layouts)
    return max(0.5, 0.97 - reserve / max(budget.left, TOLERANCE))


def safe_stops(layout: Layout, steps: Steps, before: float, seed: int) -> list[bool]:
    """After each step, whether Expected Minmax does at least as well as its `before`."""
    safe = []
    for step in steps:
        layout = layout.after([step])
        relocations = minmax_relocations(layout, seed, QUICK_RUNS, give_up_above=before)
        if abs(relocations - before) < CLOSE_CALL:
            relocations = minmax_relocations(layout, seed, give_up_above=before)
        safe.append(relocations <= before + TOLERANCE)
    return safe


def bay_report(
    bay: Bay, layout: Layout, outcome: Outcome, resources: Resources, exact_after: float | None = None
) -> tuple[BayResult, Sequence[Move]]:
    """The figures are those of Expected Minmax, unless the search has proven the relocations after the moves."""
    steps, seed = outcome.steps, resources.seed
    before = minmax_relocations(layout, seed)
    safe = safe_stops(layout, steps[:-1], before, seed)
    if exact_after is None:
        after = minmax_relocations(layout.after(steps), seed) if steps else before
    elif steps:
        budget = Budget(min(EXACT_SECONDS, resources.budget.left / 2))
        before, after = expectation(layout, Engine(resources.max_bytes), budget, seed).value, exact_after
    else:
        before = after = exact_after
    result = BayResult(
        id=bay.id,
        moves=len(steps),
        relocations_before=tidy(before),
        relocations_after=tidy(after),
        sorted=layout.after(steps).is_sorted,
        optimal=outcome.optimal,
    )
    return result, moves_of(bay, steps, [*safe, after <= before + TOLERANCE])


def tidy(relocations: float) -> float:
    """Without the dust of floating-point sums."""
    return round(float(relocations), 10) + 0.0
