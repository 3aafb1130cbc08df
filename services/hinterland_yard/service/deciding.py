"""One decision for a block: work lists, digs for the trucks that wait, and places for the containers that come."""

from collections.abc import Iterator
from datetime import datetime

from hinterland.contracts.yard import BlockConfigured, DiscrepancyFound, WorkList
from hinterland.contracts.yard_plan import ArrivalAdvice, BlockPlan, DigAdvice, IdleCrane, Relocation
from hinterland.errors import InputError
from hinterland.latest_values import Facts
from hinterland.planner import Decision
from hinterland.state import Body, State
from hinterland_yard.advice import dig, place
from hinterland_yard.methods.crane import IdlePeriod
from hinterland_yard.methods.resources import DEFAULT_MEMORY_MB, Resources
from hinterland_yard.problem import Container
from hinterland_yard.report import tidy
from hinterland_yard.service.bay_view import BayView, as_problem, find_curves
from hinterland_yard.service.block import middle, open_visits
from hinterland_yard.service.stored import CRANE, REPORTS, SETTINGS, Visit, stored_bays
from hinterland_yard.service.work_lists import Dispatcher

DIG_SECONDS = 0.2
MOST_ARRIVALS = 100


def decide(state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
    bays = stored_bays(state)
    resources = Resources.granted(time_limit, len(bays), 0, DEFAULT_MEMORY_MB)
    visits = open_visits(state, bays, now)
    views = [BayView(bay, visits) for bay in bays]
    digs = tuple(_digs(views, resources.share(0.2)))
    recomputed = find_curves(state, views, resources.share(0.5))
    arrivals = tuple(_arrivals(views, visits, resources.share(0.3)))

    dispatcher, earlier = Dispatcher(views, now), BlockPlan.model_validate(previous) if previous else None
    if earlier:
        dispatcher.review(earlier)
    work_lists, crane = _dispatch(state, dispatcher, earlier.crane if earlier else None, resources)
    drawn = tuple(view.drawn() for view in views)
    before = {bay.id: bay.relocations or 0.0 for bay in drawn}
    after = sum((before | {work.bay: work.relocations_after for work in work_lists}).values())
    plan = BlockPlan(
        cost=tidy(after),
        relocations_before=tidy(sum(before.values())),
        expected_saving=tidy(sum(before.values()) - after),
        crane=crane,
        work_lists=tuple(work_lists),
        digs=digs,
        arrivals=arrivals,
        bays=drawn,
        recomputed=tuple(recomputed),
    )
    next_due = now if any(bay.status == "pending" for bay in drawn) else crane.until if crane else None
    return Decision(plan.model_dump(mode="json"), next_due, events=[*_discrepancies(state), *dispatcher.events])


def _dispatch(
    state: State, dispatcher: Dispatcher, earlier: IdleCrane | None, resources: Resources
) -> tuple[list[WorkList], IdleCrane | None]:
    settings = BlockConfigured.model_validate(Facts.load(state, *SETTINGS).values)
    crane, names = Facts.load(state, *CRANE).values, [view.stored.id for view in dispatcher.views]
    until = datetime.fromisoformat(crane["until"]) if crane.get("until") else dispatcher.now
    if until <= dispatcher.now or crane["bay"] not in names:
        return dispatcher.by_weight(settings.alpha, resources), None
    period = IdlePeriod(names.index(crane["bay"]), (until - dispatcher.now).total_seconds(), settings.crane)
    route = dispatcher.within(period, earlier is None or earlier.until != until, resources)
    return route, IdleCrane(bay=crane["bay"], until=until, seconds=dispatcher.seconds_for(route, period))


def _digs(views: list[BayView], resources: Resources) -> Iterator[DigAdvice]:
    """For the first truck at each bay. The next one's advice depends on where these blockers really go."""
    for view in views:
        if view.next_truck is None:
            continue
        stack, tier = view.next_truck
        advice = DigAdvice(
            container=view.stored.stacks[stack - 1][tier - 1], bay=view.stored.id, stack=stack, tier=tier
        )
        try:
            seconds = min(DIG_SECONDS, resources.budget.left / 2)
            moves = dig(as_problem([view.bay]), view.stored.id, stack, tier, time_limit=seconds).moves
        except InputError as error:
            yield advice.model_copy(update={"message": error.faults[0].cause})
        else:
            steps = tuple(Relocation.model_validate(dict(move)) for move in moves)
            yield advice.model_copy(
                update={"moves": steps, "message": view.status[1] if view.stored.discrepancies else None}
            )


def _arrivals(views: list[BayView], visits: dict[str, Visit], resources: Resources) -> Iterator[ArrivalAdvice]:
    """In the order of the announcements. Each takes it that those before it have gone where they were sent."""
    present = {container for view in views for stack in view.stored.stacks for container in stack}
    bays = {view.stored.id: view.bay for view in views if not view.stored.discrepancies and not view.next_truck}
    coming = [(name, visit) for name, visit in visits.items() if visit.announced_ft and name not in present]
    for order, (name, visit) in enumerate(sorted(coming, key=lambda entry: entry[1].announced_at or 0)):
        if order >= MOST_ARRIVALS:
            yield ArrivalAdvice(container=name, message=f"only the first {MOST_ARRIVALS} announced get a place")
            continue
        container = Container(id=name, window=int(middle(visit.times).timestamp()) if visit.times else None)
        try:
            problem, seconds = as_problem(list(bays.values())), resources.budget.left / 2
            found = place(problem, container, visit.announced_ft or 0, time_limit=seconds)
        except InputError as error:
            yield ArrivalAdvice(container=name, message=str(error))
            continue
        stacks = list(bays[found.bay].stacks)
        stacks[found.stack - 1] += (container,)
        bays[found.bay] = bays[found.bay].model_copy(update={"stacks": tuple(stacks)})
        yield ArrivalAdvice.model_validate(dict(found))


def _discrepancies(state: State) -> list[DiscrepancyFound]:
    """Each is announced once."""
    reports = state.live(REPORTS)
    for name in reports:
        state.delete(REPORTS, name)
    return sorted(map(DiscrepancyFound.model_validate, reports.values()), key=lambda found: found.time)
