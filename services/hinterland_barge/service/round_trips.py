"""Round trips in two steps: calls and exports when one is requested, and imports as its moves are confirmed."""

from collections.abc import Mapping
from typing import ClassVar

from hinterland.contracts import barge_round_trip as events
from hinterland.contracts.barge_round_trip import GrantedMoves, RoundTripPlanned, RoundTripRequested
from hinterland.contracts.envelope import Event, digest
from hinterland.contracts.payload import Payload, Reference
from hinterland.errors import Fault, InputError, InvalidPlanError, quoted, refuse
from hinterland.latest_values import Facts
from hinterland.planner import Needs
from hinterland.state import Body, State
from hinterland_barge.round_trip import Commitments, RoundTripProblem, follow_up, solve
from hinterland_barge.round_trip.moves import learned
from hinterland_barge.round_trip.problem import unknown_call
from hinterland_barge.service import granted_moves
from hinterland_barge.service.desk import Turn, error_lines
from hinterland_barge.service.granted_moves import GRANTED

TRIP, TRIP_PLAN = "round_trips", "round_trip_plans"
REQUEST, DEPARTED, MOVES, USE = "request", "departed", "moves/", "use"
"""A trip's fields. USE counts the earlier trips under its id."""
MAX_OPEN_TRIPS = 50
FOLLOW_UP_SECONDS = 2


class RoundTripDesk:
    kinds: ClassVar[tuple[str, ...]] = (TRIP, TRIP_PLAN, GRANTED)
    events: ClassVar[tuple[type[Payload], ...]] = events.INCOMING

    def needs(self, payload: Payload) -> Needs:
        keys = [(TRIP, payload.id)] if isinstance(payload, Reference) else []
        if isinstance(payload, RoundTripRequested):
            return Needs(keys, kinds=[TRIP, GRANTED])
        return Needs(keys + ([(GRANTED, terminal)] if (terminal := getattr(payload, "terminal", None)) else []))

    def apply(self, event: Event, state: State) -> None:
        payload = event.payload
        if isinstance(payload, events.MovesObserved):
            calls = {f"{event.identity}/{number}": moves for number, moves in enumerate(payload.moves)}
            granted_moves.remember(state, payload.terminal, calls, event)
            return
        assert isinstance(payload, Reference)
        facts = Facts.load(state, TRIP, payload.id)
        match payload:
            case RoundTripRequested():
                facts = _requested(facts, payload, event, state)
            case events.RoundTripDeparted():
                facts = facts.changed({DEPARTED: True}, event)
            case events.MovesConfirmed():
                facts = _confirmed(facts, payload, event, state)
            case events.RoundTripClosed():
                facts = facts.closed("finished", event)
        facts.save(state, TRIP, payload.id)

    def decide(self, turn: Turn) -> None:
        state = turn.state
        trips = {name: body["values"] for name, body in state.live(TRIP).items()}
        for name in state.live(TRIP_PLAN).keys() - trips.keys():
            state.delete(TRIP_PLAN, name)
        for name, values in trips.items():
            stored, basis = state.get(TRIP_PLAN, name) or {}, digest(values)
            if REQUEST not in values:
                turn.plan["incomplete"].append({"kind": TRIP, "id": name, "missing": [REQUEST]})
            elif stored.get("basis") != basis and turn.take_request():
                earlier = stored.get("plan", {}) if stored.get(USE) == values.get(USE) else {}
                plan = _plan(name, values, earlier, turn)
                state.put(TRIP_PLAN, name, {"basis": basis, USE: values.get(USE), "plan": plan})
                turn.events.append(RoundTripPlanned(id=name, plan=plan))
        turn.plan["round_trips"] = {name: stored["plan"] for name, stored in state.live(TRIP_PLAN).items()}
        turn.plan["granted_moves"] = granted_moves.overview(state)

    def describe(self, plan: Body) -> Mapping[str, str]:
        words = {}
        for name, trip in plan.get("round_trips", {}).items():
            for direction, field in (("export", "assignments"), ("import", "imports")):
                for placed in trip.get(field, ()):
                    way = " ".join(filter(None, (direction, "by", placed["mode"], placed["barge"])))
                    words[f"{name}/{placed['container']}"] = way + (", firm" if placed.get("firm") else "")
            for stranded in trip.get("recourse", ()):
                words[f"{name}/{stranded['container']}"] += ", needs recourse"
        return words


def _requested(facts: Facts, request: RoundTripRequested, event: Event, state: State) -> Facts:
    refuse(
        Fault(f"data.terminals[{index}].moves", f"is missing, and {quoted(terminal.id)} has granted no moves yet")
        for index, terminal in enumerate(request.terminals)
        if terminal.moves is None and not granted_moves.observed(state, terminal.id)
    )
    others = [name for name, body in state.live(TRIP).items() if name != request.id and REQUEST in body["values"]]
    if len(others) >= MAX_OPEN_TRIPS:
        cause = f"{MAX_OPEN_TRIPS} round trips are open, which is the limit; send {events.RoundTripClosed.event_type}"
        raise InputError.at("data.id", cause)
    values = {REQUEST: request.model_dump(mode="json")}
    if facts.status != "open" and event.time.timestamp() >= facts.status_time:
        facts = Facts().changed({USE: facts.values.get(USE, 0) + 1}, event)
    return facts.changed(values, event).closed("open", event)


def _confirmed(facts: Facts, granted: events.MovesConfirmed, event: Event, state: State) -> Facts:
    if REQUEST in facts.values:
        faults = unknown_call(RoundTripRequested.model_validate(facts.values[REQUEST]), granted)
        refuse(Fault(f"data.{fault.place}", fault.cause) for fault in faults)
    call = digest([granted.id, facts.values.get(USE), granted.barge, granted.terminal])
    granted_moves.remember(state, granted.terminal, {call: granted.moves}, event)
    return facts.changed({MOVES + call: granted.model_dump(exclude={"id"}), DEPARTED: True}, event)


def _plan(name: str, values: Body, earlier: Body, turn: Turn) -> Body:
    """A request that cannot be planned keeps its last plan, with the errors beside it."""
    request = RoundTripRequested.model_validate(values[REQUEST])
    confirmed = (GrantedMoves(**fields) for field, fields in values.items() if field.startswith(MOVES))
    problem = RoundTripProblem(
        recourse_cost=request.recourse_cost,
        barges=request.barges,
        terminals=tuple(
            terminal.model_copy(
                update={"moves": learned(terminal.moves, granted_moves.observed(turn.state, terminal.id))}
            )
            for terminal in request.terminals
        ),
        containers=request.containers,
        confirmed=tuple(granted for granted in confirmed if not any(unknown_call(request, granted))),
    )
    departed = values.get(DEPARTED, False)
    try:
        if departed and "visits" in earlier:
            limit = min(turn.time_limit, FOLLOW_UP_SECONDS)
            plan = follow_up(problem, Commitments.model_validate(earlier), time_limit=limit)
        else:
            # If the barges leave during this solve, they leave with the plan that was published.
            turn.relies_on.append((TRIP, name))
            plan = solve(problem, method=request.method, time_limit=turn.time_limit)
    except (InputError, InvalidPlanError) as error:
        return earlier | {"departed": departed, "errors": list(error_lines(error))}
    return plan.model_dump(mode="json") | {"departed": departed, "errors": []}
