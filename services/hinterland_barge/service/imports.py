"""The import plan, which is the body of the service's plan."""

from collections.abc import Mapping
from typing import ClassVar

from hinterland.contracts.barge import IMPORT_EVENTS
from hinterland.contracts.envelope import Event, digest
from hinterland.contracts.payload import Payload
from hinterland.planner import Needs
from hinterland.state import Body, State
from hinterland_barge.imports.conflicts import Conflict, ConflictError, set_aside
from hinterland_barge.imports.plan import ImportPlan, Published
from hinterland_barge.imports.problem import ImportProblem
from hinterland_barge.imports.solving import solve, usual_time_limit
from hinterland_barge.service import import_events
from hinterland_barge.service.desk import Turn
from hinterland_barge.service.import_events import BARGE, CONTAINER, LOAD_LIST, STEERING, TARIFFS, TERMINAL
from hinterland_barge.service.situation import situation


class ImportDesk:
    kinds: ClassVar[tuple[str, ...]] = (CONTAINER, BARGE, LOAD_LIST, TERMINAL, TARIFFS[0], STEERING[0])
    events: ClassVar[tuple[type[Payload], ...]] = IMPORT_EVENTS

    def needs(self, payload: Payload) -> Needs:
        return import_events.needs(payload)

    def apply(self, event: Event, state: State) -> None:
        import_events.apply(event, state)

    def decide(self, turn: Turn) -> None:
        now = situation(turn.state, turn.now)
        basis = digest([turn.method, now.problem.model_dump_json()])
        # A question or a round trip must not stir up the imports, as a second search might.
        if turn.previous is not None and turn.previous.get("basis") == basis:
            plan: Body = {name: turn.previous[name] for name in (*ImportPlan.model_fields, "conflicts")} | {
                "changed": []
            }
        else:
            plan = _plan(now.problem, turn)
        turn.plan |= plan | now.notices | {"basis": basis}
        _keep_load_lists(turn.state, turn.plan)
        if now.changes_at is not None:
            turn.due.append(now.changes_at)

    def describe(self, plan: Body) -> Mapping[str, str]:
        return {
            a["container"]: " ".join(filter(None, (a["mode"], a["barge"], a["day"] and f"on {a['day']}")))
            for a in plan["assignments"]
        }


def _plan(problem: ImportProblem, turn: Turn) -> Body:
    """While pins conflict, the last good plan stays, and only what is new or has lost its place is planned."""
    previous = None if turn.previous is None else Published.model_validate(turn.previous)
    limit = min(turn.time_limit, usual_time_limit(problem, turn.method, previous))
    conflicts: list[Conflict] = []
    while True:
        try:
            plan = solve(
                problem, method=turn.method, time_limit=limit, previous=previous, keep_previous=bool(conflicts)
            )
        except ConflictError as error:
            conflicts += error.conflicts
            problem = problem.model_copy(update={"controls": set_aside(problem.controls, error.conflicts)})
        else:
            return plan.model_dump(mode="json") | {"conflicts": [c.model_dump(mode="json") for c in conflicts]}


def _keep_load_lists(state: State, plan: Body) -> None:
    """A barge's departure may be reported after its day has left the plan, so its last list is kept."""
    lists: dict[str, list[str]] = {voyage["id"]: [] for voyage in plan["barges"]}
    for assignment in plan["assignments"]:
        if assignment["barge"] is not None:
            lists[assignment["barge"]].append(assignment["container"])
    for name in state.live(LOAD_LIST).keys() - lists.keys() - set(plan["overdue_barges"]):
        state.delete(LOAD_LIST, name)
    for name, containers in lists.items():
        state.put(LOAD_LIST, name, {"containers": containers})
