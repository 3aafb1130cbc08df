"""One bay during a decision: its layout, what moves could save in it, and its picture in the plan."""

from dataclasses import dataclass
from functools import cached_property

from hinterland.contracts.envelope import digest
from hinterland.contracts.yard import Discrepancy
from hinterland.contracts.yard_plan import DrawnBay, DrawnContainer, Status
from hinterland.state import State
from hinterland_yard.kernels.limits import MOST_MOVES
from hinterland_yard.layout import Layout
from hinterland_yard.methods.curves import curve
from hinterland_yard.methods.front import Candidate
from hinterland_yard.methods.resources import Resources
from hinterland_yard.methods.thesis.estimates import blocking_chances
from hinterland_yard.problem import Bay, YardProblem
from hinterland_yard.report import tidy
from hinterland_yard.rules import too_full
from hinterland_yard.service.block import bay_of
from hinterland_yard.service.stored import CURVES, StoredBay, Visit

SECONDS_PER_BAY = 0.08


@dataclass
class BayView:
    stored: StoredBay
    visits: dict[str, Visit]
    curve: list[Candidate] | None = None

    @cached_property
    def bay(self) -> Bay:
        return bay_of(self.stored, self.visits)

    @cached_property
    def layout(self) -> Layout:
        return as_problem([self.bay]).layout(self.bay).ranked()

    @cached_property
    def fingerprint(self) -> str:
        """Of all that the search depends on."""
        return digest([self.layout.stacks, self.layout.max_height, sorted(self.layout.closed)])

    @cached_property
    def too_full(self) -> str | None:
        return too_full(self.bay, self.layout)

    @cached_property
    def next_truck(self) -> tuple[int, int] | None:
        """The stack and tier of the container whose truck has waited longest."""
        waiting = [
            (visit.truck_since, name)
            for stack in self.stored.stacks
            for name in stack
            if (visit := self._visit(name)).truck_since is not None
        ]
        return self.stored.find(min(waiting)[1]) if waiting else None

    @property
    def status(self) -> tuple[Status, str | None]:
        if self.stored.discrepancies:
            return "in_doubt", "an event contradicted the stored bay; send a snapshot of it"
        if self.too_full:
            return "too_full", self.too_full
        if self.next_truck:
            return "truck_waiting", "a truck is waiting at the bay"
        return ("ready", None) if self.curve else ("pending", "there was no time to search it; the next plan will")

    def drawn(self) -> DrawnBay:
        stacks = zip(self.stored.stacks, self.layout.stacks, strict=True)
        status, message = self.status
        return DrawnBay(
            id=self.stored.id,
            length_ft=self.stored.length_ft,
            max_height=self.stored.max_height,
            out_of_use=tuple(self.stored.out_of_use),
            stacks=tuple(
                tuple(map(self._drawn, names, windows, blocking_chances(windows))) for names, windows in stacks
            ),
            relocations=tidy(self.curve[0].relocations) if self.curve else None,
            status=status,
            message=message,
            discrepancies=tuple(map(Discrepancy.model_validate, self.stored.discrepancies)),
        )

    def _visit(self, container: str) -> Visit:
        return self.visits.get(container, Visit())

    def _drawn(self, name: str, window: int, blocking: float) -> DrawnContainer:
        visit = self._visit(name)
        (start, end), waiting = visit.times or (None, None), visit.truck_since is not None
        return DrawnContainer(
            id=name, window=window, start=start, end=end, truck_waiting=waiting, blocking=round(blocking, 3)
        )


def as_problem(bays: list[Bay]) -> YardProblem:
    """Each stored bay has its own height, and was checked when its events came in."""
    return YardProblem.model_construct(max_height=1, bays=tuple(bays))


def find_curves(state: State, views: list[BayView], resources: Resources) -> list[str]:
    """Search the bays that changed, as far as time allows, and take the others' curves from the state."""
    known = state.live(CURVES)
    for name in known.keys() - {view.stored.id for view in views}:
        state.delete(CURVES, name)
    changed = []
    for view in views:
        if (body := known.get(view.stored.id)) and body["fingerprint"] == view.fingerprint:
            view.curve = [Candidate(tuple(map(tuple, steps)), left) for steps, left in body["curve"]]
        elif not view.too_full:
            changed.append(view)

    def search(view: BayView, each: Resources) -> None:
        if resources.budget.left or view is changed[0]:
            share = min(1.0, SECONDS_PER_BAY / max(each.budget.left, 1e-9))
            view.curve = curve(view.layout, MOST_MOVES, each.share(share)).candidates

    resources.spread(search, changed)
    for view in changed:
        if view.curve:
            points = [[[list(step) for step in plan.steps], plan.relocations] for plan in view.curve]
            state.put(CURVES, view.stored.id, {"fingerprint": view.fingerprint, "curve": points})
    return [view.stored.id for view in changed if view.curve]
