"""Checks and prices any plan, whoever made it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from hinterland.contracts.barge import Barge, Container
from hinterland.errors import InvalidPlanError
from hinterland_barge.plan import Assignment, Call, CostBreakdown, Evaluation, Voyage
from hinterland_barge.problem import ImportProblem
from hinterland_barge.rules import Rules, can_board


def evaluate(problem: ImportProblem, assignments: Iterable[Assignment]) -> Evaluation:
    """Price the assignments and fill in their days. Raises InvalidPlanError if they break a rule."""
    rules = Rules(problem)
    barges = {barge.id: barge for barge in problem.barges}
    aboard: dict[str, list[Container]] = defaultdict(list)
    dated = []
    demurrage = storage = 0.0
    for container, assignment in _pair_up(problem, list(assignments)):
        barge_id, day = None, None
        if assignment.mode == "barge":
            barge = barges.get(assignment.barge or "")
            if barge is None or not can_board(container, barge):
                raise InvalidPlanError(f"{container.id} cannot board {assignment.barge}")
            aboard[barge.id].append(container)
            barge_id, day = barge.id, barge.port_day
        elif assignment.mode == "truck":
            day = rules.truck_day(container)
        elif rules.must_move(container):
            raise InvalidPlanError(f"{container.id} may not wait")
        if day is not None:
            demurrage += rules.demurrage(container, day)
            storage += rules.storage(container, day)
        late = day is not None and day > container.call_date
        dated.append(Assignment(container=container.id, mode=assignment.mode, barge=barge_id, day=day, late=late))

    voyages = tuple(_voyage(barge, aboard[barge.id]) for barge in problem.barges)
    money = {
        "trucks": problem.costs.truck * sum(assignment.mode == "truck" for assignment in dated),
        "barges": sum(barge.fixed_cost for barge in problem.barges if aboard[barge.id]),
        "demurrage": demurrage,
        "storage": storage,
    }
    steering = {
        "terminal_visits": problem.costs.terminal_visit * sum(len(voyage.calls) for voyage in voyages),
        "empty_slots": problem.costs.empty_teu * sum(v.capacity_teu - v.load_teu for v in voyages),
    }
    parts = {**money, **steering, "money": sum(money.values()), "steering": sum(steering.values())}
    costs = CostBreakdown(**{name: round(amount, 6) for name, amount in parts.items()})
    cost = round(parts["money"] + parts["steering"], 6)
    return Evaluation(cost=cost, costs=costs, barges=voyages, assignments=tuple(dated))


def _pair_up(problem: ImportProblem, assignments: Sequence[Assignment]) -> list[tuple[Container, Assignment]]:
    counts = Counter(assignment.container for assignment in assignments)
    for container in problem.containers:
        if counts.pop(container.id, 0) != 1:
            raise InvalidPlanError(f"{container.id} needs exactly one assignment")
    if counts:
        raise InvalidPlanError(f"{next(iter(counts))} is not a container of this problem")
    by_id = {assignment.container: assignment for assignment in assignments}
    return [(container, by_id[container.id]) for container in problem.containers]


def _voyage(barge: Barge, aboard: Sequence[Container]) -> Voyage:
    sizes: dict[str, list[int]] = defaultdict(list)
    for container in aboard:
        sizes[container.terminal].append(container.teu)
    calls = tuple(Call(terminal=name, containers=len(teu), teu=sum(teu)) for name, teu in sorted(sizes.items()))
    load = sum(call.teu for call in calls)
    if load > barge.capacity_teu:
        raise InvalidPlanError(f"{barge.id} is overloaded: {load} TEU on {barge.capacity_teu}")
    return Voyage(id=barge.id, port_day=barge.port_day, capacity_teu=barge.capacity_teu, load_teu=load, calls=calls)
