"""Issues work lists, keeps those that the crane is following, and withdraws those that the yard has overtaken."""

from dataclasses import dataclass, field
from datetime import datetime

from hinterland.contracts.envelope import digest
from hinterland.contracts.payload import Payload
from hinterland.contracts.yard import WorkList, WorkListIssued, WorkListWithdrawn, WorkMove
from hinterland.contracts.yard_plan import BlockPlan, DrawnBay
from hinterland.solving.budget import Budget
from hinterland_yard.methods.crane import IdlePeriod, share_time
from hinterland_yard.methods.curves import LEAST_SAVING
from hinterland_yard.methods.front import Candidate, Outcome
from hinterland_yard.methods.resources import Resources
from hinterland_yard.report import bay_report, tidy
from hinterland_yard.service.bay_view import BayView

ROUTING_SECONDS = 1


@dataclass
class Dispatcher:
    """Carries the work lists of the previous plan over to the next one."""

    views: list[BayView]
    now: datetime
    events: list[Payload] = field(default_factory=list)
    _standing: dict[str, WorkList] = field(default_factory=dict)
    _all_stand: bool = True

    def review(self, previous: BlockPlan) -> None:
        then, views = {bay.id: bay for bay in previous.bays}, {view.stored.id: view for view in self.views}
        for work in previous.work_lists:
            view = views.get(work.bay)
            if view is None:
                self._withdraw(work, "the bay is no longer in the block")
            elif (done := _progress(work, then[work.bay], view.drawn())) == len(work.moves):
                continue
            elif view.status[0] not in ("ready", "pending"):
                self._withdraw(work, str(view.status[1]))
            elif done is None:
                self._withdraw(work, "the bay or its appointments changed")
            else:
                self._standing[work.bay] = work.model_copy(update={"done": done})

    def by_weight(self, alpha: float, resources: Resources) -> list[WorkList]:
        """Every bay's best list, those that save most for each move first."""
        lists = []
        for view in self.views:
            if (standing := self._standing.get(view.stored.id)) and standing.done:
                lists.append(self._standing.pop(view.stored.id))
            elif view.curve and view.status[0] == "ready":
                lists += self._list_for(view, min(view.curve, key=lambda plan: plan.cost(alpha)), resources)
        self._withdraw_the_rest("another list, or none, is better now")
        return sorted(lists, key=lambda work: (not work.done, -work.expected_saving / len(work.moves)))

    def within(self, period: IdlePeriod, is_new: bool, resources: Resources) -> list[WorkList]:
        """The crane keeps its route for as long as all of it stands, give or take the trip and move under way."""
        route, grace = list(self._standing.values()), period.times.trip(len(self.views)) + period.times.move_seconds
        if route and not is_new and self._all_stand and self.seconds_for(route, period) <= period.seconds + grace:
            return route
        curves = [view.curve or [] if view.status[0] == "ready" else [] for view in self.views]
        choice = share_time(curves, period, Budget(min(ROUTING_SECONDS, resources.budget.left / 2)))
        lists = [work for bay, plan in choice.items() for work in self._list_for(self.views[bay], plan, resources)]
        self._withdraw_the_rest("the crane's idle time is better spent otherwise")
        return lists

    def seconds_for(self, route: list[WorkList], period: IdlePeriod) -> float:
        position = {view.stored.id: index for index, view in enumerate(self.views)}
        return period.duration([(position[work.bay], len(work.moves) - work.done) for work in route])

    def _list_for(self, view: BayView, plan: Candidate, resources: Resources) -> list[WorkList]:
        """The standing list if it has these moves left; otherwise a new one, if it saves enough."""
        standing = self._standing.get(view.stored.id)
        if standing and plan.steps == tuple(
            (m.from_stack - 1, m.to_stack - 1) for m in standing.moves[standing.done :]
        ):
            return [self._standing.pop(view.stored.id)]
        if not plan.steps:
            return []
        result, moves = bay_report(view.bay, view.layout, Outcome(plan.steps), resources)
        if result.relocations_before - result.relocations_after < LEAST_SAVING * len(moves):
            return []
        work = WorkList(
            id=digest([view.stored.id, view.stored.stacks, view.fingerprint, plan.steps, self.now.isoformat()])[:16],
            bay=view.stored.id,
            moves=tuple(WorkMove.model_validate(dict(move)) for move in moves),
            relocations_before=result.relocations_before,
            relocations_after=result.relocations_after,
            expected_saving=tidy(result.relocations_before - result.relocations_after),
        )
        self.events.append(WorkListIssued(**dict(work)))
        return [work]

    def _withdraw(self, work: WorkList, reason: str) -> None:
        """Withdrawals go out first, so that no bay ever has two lists."""
        self.events.insert(0, WorkListWithdrawn(id=work.id, bay=work.bay, reason=reason))
        self._all_stand = False

    def _withdraw_the_rest(self, reason: str) -> None:
        for work in self._standing.values():
            self._withdraw(work, reason)


def _progress(work: WorkList, then: DrawnBay, now: DrawnBay) -> int | None:
    """How many of the moves have been made, if nothing else has happened to the bay."""
    stacks, wanted = ([[(c.id, c.window) for c in stack] for stack in bay.stacks] for bay in (then, now))
    if (then.max_height, then.out_of_use) != (now.max_height, now.out_of_use):
        return None
    for done, move in enumerate(work.moves[work.done :], start=work.done):
        if stacks == wanted:
            return done
        stacks[move.to_stack - 1].append(stacks[move.from_stack - 1].pop())
    return len(work.moves) if stacks == wanted else None
