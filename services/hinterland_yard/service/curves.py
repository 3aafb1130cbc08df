"""What each number of moves can save in each bay. It is stored, so that only the bays that changed are searched."""

from hinterland.state import State
from hinterland_yard.kernels.limits import MOST_MOVES
from hinterland_yard.methods.best_plans import Candidate
from hinterland_yard.methods.resources import Resources
from hinterland_yard.service import bay_view
from hinterland_yard.service.bay_view import BayView
from hinterland_yard.service.stored import CURVES


def recall_curves(state: State, views: list[BayView]) -> None:
    known = state.live(CURVES)
    for name in known.keys() - {view.stored.id for view in views}:
        state.delete(CURVES, name)
    for view in views:
        if (body := known.get(view.stored.id)) and body["fingerprint"] == view.fingerprint:
            view.curve = [Candidate(tuple(map(tuple, steps)), left) for steps, left in body["curve"]]


def search_curves(state: State, views: list[BayView], resources: Resources) -> list[str]:
    """Search the bays that have none, as far as time allows. Gives those that were searched."""
    from hinterland_yard.methods.curves import curve

    changed = [view for view in views if view.curve is None and not view.too_full]

    def search(view: BayView, each: Resources) -> None:
        # A curve is kept until its bay changes, so a bay gets its full time or waits for the next plan.
        if resources.budget.left or view is changed[0]:
            seconds = max(bay_view.SECONDS_PER_BAY / 4, min(bay_view.SECONDS_PER_BAY, each.budget.left))
            view.curve = curve(view.layout, MOST_MOVES, each.lasting(seconds)).candidates

    resources.spread(search, changed)
    for view in changed:
        if view.curve:
            points = [[[list(step) for step in plan.steps], plan.relocations] for plan in view.curve]
            state.put(CURVES, view.stored.id, {"fingerprint": view.fingerprint, "curve": points})
    return [view.stored.id for view in changed if view.curve]
