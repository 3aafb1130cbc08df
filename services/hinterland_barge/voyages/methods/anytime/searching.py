"""Runs the compiled search against the clock."""

import math

from hinterland.solving.budget import Budget
from hinterland.solving.compiled import new_record
from hinterland_barge.voyages.instance import Instance, Routes
from hinterland_barge.voyages.kernels.annealing import anneal
from hinterland_barge.voyages.kernels.layout import SEARCH, Search
from hinterland_barge.voyages.methods.anytime.foresight import pack_risks, with_foreseen_boxes, without_foreseen_boxes
from hinterland_barge.voyages.methods.anytime.packing import TooLargeError, best_routes, pack, pack_routes
from hinterland_barge.voyages.methods.anytime.tuning import Tuning
from hinterland_barge.voyages.timing import discharge_route

SECONDS_BETWEEN_LOOKS = 0.004
FIRST_BATCH = 4
USUAL_TUNING = Tuning()


def warm_up() -> None:
    """Compile the search, or load it from the cache, so that the first plan keeps its time limit."""
    anneal(new_record(SEARCH), 0, 0.0)


def search(
    instance: Instance, budget: Budget, seed: int, start: Routes | None, tuning: Tuning = USUAL_TUNING
) -> Routes:
    """The best routes found within the budget, from the valid routes `start` if there are any."""
    first = start or [discharge_route(instance, run) for run in instance.runs]
    if not instance.runs or not instance.boxes:
        return first
    widened = with_foreseen_boxes(instance, tuning.outlook)
    try:
        memory = pack(widened, tuning, seed)
        pack_risks(memory, instance, tuning.outlook)
        pack_routes(memory, widened, first)
    except TooLargeError:
        return first
    anneal(memory, 0, 0.0)
    _cool(memory, budget.share(1), tuning.hottest_from_a_plan if start else tuning.hottest, tuning.coldest)
    return without_foreseen_boxes(instance, best_routes(memory, first))


def _cool(memory: Search, budget: Budget, hottest: float, coldest: float) -> None:
    seconds, batch = budget.left, FIRST_BATCH
    while (before := budget.spent) < seconds:
        anneal(memory, batch, hottest * (coldest / hottest) ** (before / seconds))
        pace = SECONDS_BETWEEN_LOOKS / max(budget.spent - before, 1e-6)
        batch = math.ceil(batch * min(pace, 2))
