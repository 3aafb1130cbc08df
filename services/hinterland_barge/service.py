"""The barge planner as a service: events become state, and state becomes a problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import ClassVar
from zoneinfo import ZoneInfo

from hinterland.contracts import barge as events
from hinterland.contracts.barge import DEFAULT_TARIFFS, Barge, Container, TariffsSet
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Change, Payload, Reference
from hinterland.errors import InputError
from hinterland.facts import Facts, complete_records
from hinterland.planner import Decision, Needs
from hinterland.state import Body, State
from hinterland.validation import unknown_terminal
from hinterland_barge.plan import ImportPlan
from hinterland_barge.problem import ImportProblem
from hinterland_barge.rules import can_board
from hinterland_barge.solving import DEFAULT_METHOD, Method, solve

CONTAINER, BARGE, LOAD_LIST = "containers", "barges", "load_lists"
TARIFFS = ("tariffs", "current")
_ABOUT_BARGES = (events.BargeScheduled, events.BargeChanged, events.BargeCancelled, events.BargeDeparted)


@dataclass(frozen=True)
class BargePlanner:
    name: ClassVar[str] = "barge"
    kinds: ClassVar[tuple[str, ...]] = (CONTAINER, BARGE, LOAD_LIST, TARIFFS[0])
    events: ClassVar[tuple[type[Payload], ...]] = events.INCOMING
    method: Method = DEFAULT_METHOD

    def warm_up(self) -> None:
        """There is nothing to compile."""

    def needs(self, payload: Payload) -> Needs:
        keys = [TARIFFS]
        if isinstance(payload, Reference):
            keys.append((_kind(payload), payload.id))
        if not isinstance(payload, events.BargeDeparted):
            return Needs(keys)
        if payload.containers is None:
            return Needs([*keys, (LOAD_LIST, payload.id)], kinds=[CONTAINER])
        return Needs(keys + [(CONTAINER, name) for name in payload.containers])

    def apply(self, event: Event, state: State, now: datetime) -> None:
        payload = event.payload
        if not isinstance(payload, Reference):
            Facts.load(state, *TARIFFS).changed(payload.model_dump(mode="json"), event).save(state, *TARIFFS)
            return
        _check_terminal(state, getattr(payload, "terminal", None))
        facts = Facts.load(state, _kind(payload), payload.id)
        match payload:
            case events.ContainerBooked():
                facts = facts.opened(event, instead=events.ContainerChanged.event_type)
            case events.BargeScheduled():
                facts = facts.opened(event, instead=events.BargeChanged.event_type)
            case Change():
                facts = facts.changed(payload.changed_fields(), event)
            case events.ContainerCancelled() | events.BargeCancelled():
                facts = facts.closed("cancelled", event)
            case events.ContainerPickedUp():
                facts = facts.closed("finished", event)
            case events.BargeDeparted():
                for name in _aboard(state, payload, facts, event):
                    Facts.load(state, CONTAINER, name).closed("finished", event).save(state, CONTAINER, name)
                facts = facts.closed("finished", event)
        facts.save(state, _kind(payload), payload.id)

    def decide(self, state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
        tariffs = TariffsSet.model_validate({"costs": DEFAULT_TARIFFS} | Facts.load(state, *TARIFFS).values)
        zone = ZoneInfo(tariffs.time_zone)
        today = now.astimezone(zone).date()
        horizon_end = today + timedelta(days=tariffs.horizon_days - 1)
        containers, partial_containers = complete_records(state, CONTAINER, Container)
        barges, partial_barges = complete_records(state, BARGE, Barge)
        sailing = [barge for barge in barges if today <= barge.port_day <= horizon_end]
        # Each record was checked when its event came in.
        problem = ImportProblem.model_construct(
            today=today,
            horizon_end=horizon_end,
            costs=tariffs.costs,
            barges=tuple(sorted(sailing, key=lambda barge: barge.port_day)),
            containers=tuple(containers),
        )
        earlier = ImportPlan.model_validate(previous) if previous else None
        plan = solve(problem, method=self.method, time_limit=time_limit, previous=earlier)
        overdue = [barge.id for barge in barges if barge.port_day < today]
        _keep_load_lists(state, plan, overdue)
        notices = {"incomplete": partial_containers + partial_barges, "overdue_barges": overdue}
        midnight = datetime.combine(today + timedelta(days=1), time(), zone)
        return Decision(plan.model_dump(mode="json") | notices, midnight if containers or barges else None)

    def describe(self, plan: Body) -> Mapping[str, str]:
        return {
            a["container"]: " ".join(filter(None, (a["mode"], a["barge"], a["day"] and f"on {a['day']}")))
            for a in plan["assignments"]
        }


def _kind(payload: Reference) -> str:
    return BARGE if isinstance(payload, _ABOUT_BARGES) else CONTAINER


def _check_terminal(state: State, terminal: str | None) -> None:
    known = Facts.load(state, *TARIFFS).values.get("terminals")
    if terminal is not None and known is not None and terminal not in known:
        raise InputError.at("data.terminal", unknown_terminal(terminal, known))


def _aboard(state: State, departed: events.BargeDeparted, facts: Facts, event: Event) -> list[str]:
    """The containers named, or else those of the barge's last plan that could still have boarded."""
    if departed.containers is not None:
        return list(departed.containers)
    load_list = state.get(LOAD_LIST, departed.id)
    leaves_now = facts.status == "open" and facts.closed("finished", event).status == "finished"
    if load_list is None or not leaves_now or facts.missing(Barge):
        return []
    barge = Barge(id=departed.id, **facts.values)
    planned = {name: Facts.load(state, CONTAINER, name) for name in load_list["containers"]}
    return [
        name
        for name, known in planned.items()
        if known.status == "open" and not known.missing(Container)
        if can_board(Container(id=name, **known.values), barge)
    ]


def _keep_load_lists(state: State, plan: ImportPlan, overdue: list[str]) -> None:
    """A barge's departure may be reported after its day has left the plan, so its last list is kept."""
    lists: dict[str, list[str]] = {voyage.id: [] for voyage in plan.barges}
    for assignment in plan.assignments:
        if assignment.barge is not None:
            lists[assignment.barge].append(assignment.container)
    for name in state.live(LOAD_LIST).keys() - lists.keys() - set(overdue):
        state.delete(LOAD_LIST, name)
    for name, containers in lists.items():
        state.put(LOAD_LIST, name, {"containers": containers})
