"""Plans what is left, starting from the last plan. Accepting a voyage as it was proposed changes nothing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from cachetools import LRUCache

from hinterland.contracts.messages.envelope import digest
from hinterland.contracts.voyages.controls import AcceptedCall
from hinterland.contracts.voyages.plan import PlannedCall, PublishedVoyagePlan, VoyageConflict
from hinterland.state import Body, State
from hinterland_barge.kinds import PLANNING
from hinterland_barge.voyages.model.bill import figures_of
from hinterland_barge.voyages.model.problem import VoyageProblem
from hinterland_barge.voyages.model.service_defaults import with_notice
from hinterland_barge.voyages.operations.promises import promises_of, suits_promises
from hinterland_barge.voyages.operations.standing import Standing
from hinterland_barge.voyages.solving import Method, solve

FIRST_PLAN_SECONDS, REPLAN_SECONDS = 4.0, 1.5
MOST_COMPARED = 600
"""With more containers, the rule of thumb would take longer than the replan."""
CONTAINERS_A_SECOND = 3_000
"""A larger scope gets a second more for each so many."""
LEAST_SAVING = 0.002
"""A quiet terminal's plan is not replaced for less than this share of its cost."""
SAME_TIME = timedelta(seconds=1)
_FOLLOWING_FROM_ACCEPTANCE = {"accepted", "loads", "used_ids", "last_numbers", "pins"}
_PLAN_FIELDS = set(PublishedVoyagePlan.model_fields)

_read_plans: LRUCache[str, tuple[Body, PublishedVoyagePlan]] = LRUCache(4)
"""A large plan takes long to read, and a worker mostly gets back the one that it has written."""


def read_plan(body: Body) -> PublishedVoyagePlan:
    known, plan = _read_plans.get(body["now"] + str(body["cost"]), (None, None))
    if plan is None or known != body:
        plan = PublishedVoyagePlan.model_validate(body)
        _read_plans[body["now"] + str(body["cost"])] = body, plan
    return plan


def write_plan(plan: PublishedVoyagePlan, earlier: Body | None) -> Body:
    """A container's many unknown details are left out. `earlier` is the JSON of a plan with the same containers."""
    body = plan.model_dump(mode="json", include=_PLAN_FIELDS - {"containers"})
    if earlier is not None:
        body["containers"] = earlier["containers"]
    else:
        rows = plan.model_dump(mode="json", include={"containers"}, exclude_none=True)["containers"]
        body["containers"] = [row if "barge" in row else row | {"barge": None} for row in rows]
    _read_plans[body["now"] + str(body["cost"])] = body, plan
    return body


def basis_of(problem: VoyageProblem, method: str, standing: Standing) -> str:
    """A digest of all that is planned from, apart from which voyages are accepted and what is promised."""
    today = standing.now.astimezone(standing.fleet.zone).date()
    apart = {"now": True, "containers": True, "sailings": True, "controls": _FOLLOWING_FROM_ACCEPTANCE}
    firm = {sailing.id for sailing in standing.fleet.sailings.values() if sailing.firm}
    sailings = [(s.model_dump_json(exclude={"firm"}), s.id in firm) for s in problem.sailings]
    cargo: list[str] = []
    for container in problem.containers:
        shipment = standing.shipments[container.id]
        known, pin = shipment.conversion, shipment.trip.record.pin
        cargo += [pin.model_dump_json()] if pin else []
        is_as_known = container is known.cargo
        cargo.append(container.id + known.revision if is_as_known else container.model_dump_json(exclude={"promised"}))
    return digest([method, today.isoformat(), problem.model_dump_json(exclude=apart), sailings, cargo])  # type: ignore[arg-type]


def still_holds(plan: PublishedVoyagePlan, problem: VoyageProblem, state: State) -> bool:
    """Whether a plan with the same basis needs no new search. One might stir it up for nothing."""
    planning = state.get(*PLANNING) or {}
    then, now = planning.get("accepted"), _accepted_by_voyage(problem)
    loads = {load.service: set(load.containers) for load in problem.controls.loads}
    if then is None or not then.keys() <= now.keys() or not suits_promises(plan, planning.get("promised", {}), problem):
        return False
    since = [calls for id, calls in now.items() if then.get(id) != _digest_of(calls)]
    if not all(_is_as_planned(calls, plan) for calls in since) or not _has_loads(plan, loads):
        return False
    return problem.now <= (valid_until(plan, problem) or problem.now)


def valid_until(plan: PublishedVoyagePlan, problem: VoyageProblem) -> datetime | None:
    """The first moment at which the plan has something happen that nobody has decided on."""
    accepted = _accepted_containers(problem)
    moments = [
        call.leave_by if accepted.isdisjoint((*call.load, *call.unload)) else call.start
        for barge in plan.barges
        for call in barge.calls
        if not accepted.issuperset((*call.load, *call.unload))
    ]
    moments += (service.closes for service in plan.services if not accepted.issuperset(service.containers))
    moments += (shunt.leaves for shunt in plan.shunts if shunt.container not in accepted)
    proposed = {
        (b.id, call.start) for b in plan.barges for call in b.calls if accepted.isdisjoint(call.load + call.unload)
    }
    moments += (r.request_by for r in plan.requests if r.request_by and (r.barge, r.start) in proposed)
    wanted = {reuse.wanted for reuse in plan.reused if not reuse.confirmed}
    moments += (c.due for c in plan.containers if c.id in wanted and c.due is not None)
    trucks = (c.truck_leave_by for c in plan.containers if c.mode == "truck" and c.truck_leave_by is not None)
    return min((*moments, *(moment for moment in trucks if moment > plan.now)), default=None)


def with_statuses(plan: PublishedVoyagePlan, problem: VoyageProblem, state: State) -> PublishedVoyagePlan:
    """Of a plan that is kept while voyages of it are accepted, or that acceptance is taken back."""
    accepted = {(call.voyage, name) for call in problem.controls.accepted for name in call.unload}
    decided = {c.id for c in plan.containers if (c.barge_voyage, c.id) in accepted}

    def marked(call: PlannedCall) -> PlannedCall:
        is_accepted = not decided.isdisjoint((*call.load, *call.unload))
        return call.model_copy(update={"status": "accepted" if is_accepted else "proposed"})

    barges = tuple(barge.model_copy(update={"calls": tuple(map(marked, barge.calls))}) for barge in plan.barges)
    loads = {load.service: load.containers for load in problem.controls.loads}
    services = tuple(service.model_copy(update={"accepted": loads.get(service.id, ())}) for service in plan.services)
    conflicts = tuple(filter(None, (_as_it_stands(conflict, problem) for conflict in plan.conflicts)))
    if conflicts != plan.conflicts:
        _note_decisions(problem, state)  # Only a new search brings a conflict back.
    return plan.model_copy(update={"barges": barges, "services": services, "conflicts": conflicts})


def _as_it_stands(conflict: VoyageConflict, problem: VoyageProblem) -> VoyageConflict | None:
    """Without the containers that have since been taken off the voyage that could not load them."""
    if conflict.kind not in ("accepted", "load") or not conflict.containers:
        return conflict
    lists = [call.load for call in problem.controls.accepted if call.voyage == conflict.voyage]
    lists += [load.containers for load in problem.controls.loads if load.service == conflict.service]
    left = tuple(name for name in conflict.containers if any(name in listed for listed in lists))
    return conflict.model_copy(update={"containers": left}) if left else None


def replan(
    problem: VoyageProblem, state: State, previous: PublishedVoyagePlan | None, method: str, time_limit: float
) -> PublishedVoyagePlan:
    usual = FIRST_PLAN_SECONDS if previous is None else REPLAN_SECONDS
    seconds = min(time_limit, usual + len(problem.containers) / CONTAINERS_A_SECOND)
    _note_decisions(problem, state)
    return solve(with_notice(problem), method=method, time_limit=seconds, previous=previous)


def improved(
    problem: VoyageProblem, state: State, kept: PublishedVoyagePlan, attempt: int, seconds: float
) -> PublishedVoyagePlan | None:
    """A plan that saves more than the price of its changes, with no more late containers or conflicts, or None."""
    plan = solve(with_notice(problem), time_limit=seconds, previous=kept, seed=attempt)
    saving = kept.cost - plan.cost - problem.controls.change_cost * len(plan.changed)
    is_worse = figures_of(plan).late > figures_of(kept).late or len(plan.conflicts) > len(kept.conflicts)
    if is_worse or saving <= LEAST_SAVING * kept.cost:
        return None
    _note_decisions(problem, state)
    return plan.model_copy(update={"rule_of_thumb_cost": kept.rule_of_thumb_cost})


def _note_decisions(problem: VoyageProblem, state: State) -> None:
    accepted = {id: _digest_of(calls) for id, calls in _accepted_by_voyage(problem).items()}
    state.put(*PLANNING, {"accepted": accepted, "promised": promises_of(problem)})


def with_cost_by_rule(plan: PublishedVoyagePlan, problem: VoyageProblem) -> PublishedVoyagePlan:
    """What the rule of thumb would pay for the same containers. It is never cut short, which would weaken it.

    A plan that provides for bookings still to come sails rounds that the rule does not, so the two are not compared.
    Nor are they where the site has a usual week or sailings, which is then the only baseline.
    """
    foresees_bookings = problem.forecast and (problem.forecast.containers_per_week or problem.forecast.bookings)
    if problem.usual_week or problem.sailings:
        return plan
    if plan.method == Method.RULE_OF_THUMB or foresees_bookings or len(problem.containers) > MOST_COMPARED:
        return plan
    by_rule = solve(with_notice(problem), method=Method.RULE_OF_THUMB, time_limit=None)
    return plan.model_copy(update={"rule_of_thumb_cost": by_rule.cost})


def _accepted_containers(problem: VoyageProblem) -> set[str]:
    on_barges = {name for call in problem.controls.accepted for name in (*call.load, *call.unload)}
    return on_barges.union(*(load.containers for load in problem.controls.loads))


def _has_loads(plan: PublishedVoyagePlan, loads: Mapping[str, set[str]]) -> bool:
    """Whether the plan's services have all that is accepted of them, and nothing that was is free again."""
    planned = {service.id: set(service.containers) for service in plan.services}
    is_planned = all(containers <= planned.get(id, set()) for id, containers in loads.items())
    return is_planned and all(loads.get(service.id, set()).issuperset(service.accepted) for service in plan.services)


def _accepted_by_voyage(problem: VoyageProblem) -> dict[str, list[AcceptedCall]]:
    calls: dict[str, list[AcceptedCall]] = defaultdict(list)
    for call in problem.controls.accepted:
        calls[call.voyage or ""].append(call)
    return calls


def _digest_of(calls: Sequence[AcceptedCall]) -> str:
    return digest([call.model_dump_json() for call in calls])


def _is_as_planned(calls: Sequence[AcceptedCall], plan: PublishedVoyagePlan) -> bool:
    """Whether the plan has this voyage with just these calls, times and containers, within its granted moves."""
    own = {container.id for container in plan.containers if container.barge_voyage == calls[0].voyage}
    planned = [
        (call, own.intersection(call.unload), own.intersection(call.load))
        for barge in plan.barges
        for call in barge.calls
        if barge.id == calls[0].barge and not own.isdisjoint((*call.unload, *call.load))
    ]
    return len(planned) == len(calls) and all(
        (call.terminal, set(call.unload), set(call.load)) == (other.terminal, unload, load)
        and (call.max_moves is None or not load or len(unload) + len(load) <= call.max_moves)
        and abs(call.start - other.start) < SAME_TIME
        for call, (other, unload, load) in zip(calls, planned, strict=True)
    )
