"""The matcher as a service: events become state, and state becomes an epoch's problem."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import ClassVar

from hinterland.budget import Budget
from hinterland.contracts import matcher as events
from hinterland.contracts.envelope import Event
from hinterland.contracts.matcher import MatchCosts, Shipment, Timetable
from hinterland.contracts.payload import Payload, Reference
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.facts import Facts, complete_records
from hinterland.planner import Decision, Needs
from hinterland.state import Body, State
from hinterland_matcher.evaluate import loads
from hinterland_matcher.network import Network
from hinterland_matcher.plan import Leg, Match
from hinterland_matcher.problem import terminal_faults
from hinterland_matcher.rolling import match_open_requests

REQUEST, COMMITMENT = "requests", "commitments"
TIMETABLE = ("timetables", "current")
_NO_COSTS = MatchCosts(handling_per_teu={}, handling_hours={}, storage_per_teu_hour=0, carbon_per_kg=0)


@dataclass(frozen=True)
class Matcher:
    name: ClassVar[str] = "matcher"
    kinds: ClassVar[tuple[str, ...]] = (REQUEST, COMMITMENT, TIMETABLE[0])
    events: ClassVar[tuple[type[Payload], ...]] = events.INCOMING

    def warm_up(self) -> None:
        """There is nothing to compile."""

    def needs(self, payload: Payload) -> Needs:
        if isinstance(payload, Reference):
            return Needs([TIMETABLE, (REQUEST, payload.id), (COMMITMENT, payload.id)])
        return Needs([TIMETABLE], kinds=[COMMITMENT])

    def apply(self, event: Event, state: State, now: datetime) -> None:
        payload = event.payload
        if isinstance(payload, Timetable):
            _replace_timetable(payload, event, state, now)
        elif isinstance(payload, Reference):
            _update_request(payload, event, state, now)

    def decide(self, state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
        budget = Budget(time_limit)
        published = Facts.load(state, *TIMETABLE).values.get("timetable")
        network = Network(Timetable.model_validate(published or {"start": now, "costs": _NO_COSTS, "services": ()}))
        committed = _archive_delivered(state, now)
        requests, incomplete = complete_records(state, REQUEST, Shipment)
        undecided = {request.id: request for request in requests if request.id not in committed}
        earlier = {match["request"]: tuple(match["services"]) for match in (previous or {}).get("matches", ())}
        plan = match_open_requests(network, list(committed.values()), list(undecided.values()), now, earlier, budget)

        commitments, due = [], []
        for match in plan.matches:
            if match.status == "provisional":
                due.append(network.last_epoch_before(undecided[match.request].release))
                continue
            due.append(network.next_epoch(match.delivered))
            if match.request in undecided:
                commitments.append(events.MatchCommitted(request=match.request, match=match.model_dump(mode="json")))
                state.put(COMMITMENT, match.request, commitments[-1].match)
        body = plan.model_dump(mode="json") | {"incomplete": incomplete}
        if published is None:
            body["unmatched"] = [{"request": name, "reason": "no timetable has been published"} for name in undecided]
        relies_on = [TIMETABLE, *((REQUEST, commitment.request) for commitment in commitments)] if commitments else []
        return Decision(body, min(due, default=None), relies_on, commitments)

    def describe(self, plan: Body) -> Mapping[str, str]:
        matched = {match["request"]: f"{match['status']}: {' > '.join(match['services'])}" for match in plan["matches"]}
        return matched | {entry["request"]: "unmatched" for entry in plan["unmatched"]}


def _update_request(payload: Reference, event: Event, state: State, now: datetime) -> None:
    before = Facts.load(state, REQUEST, payload.id)
    if (known := Facts.load(state, *TIMETABLE).values.get("terminals")) is not None:
        faults = terminal_faults(getattr(payload, "origin", None), getattr(payload, "destination", None), known)
        refuse(Fault(f"data.{fault.place}", fault.cause) for fault in faults)
    match payload:
        case events.RequestAnnounced():
            facts = before.opened(event, instead=events.RequestChanged.event_type)
        case events.RequestChanged():
            facts = before.changed(payload.changed_fields(), event)
        case _:
            facts = before.closed("cancelled", event)
    if "origin" in facts.values and facts.values["origin"] == facts.values.get("destination"):
        raise InputError.at("data", f"{quoted(payload.id)} would start and end at {quoted(facts.values['origin'])}")

    commitment = state.get(COMMITMENT, payload.id)
    if facts.status == "cancelled":
        state.delete(COMMITMENT, payload.id)
    elif not before.missing(Shipment) and _shipment(payload.id, facts) != _shipment(payload.id, before):
        if facts.status == "finished":
            raise InputError.at("data.id", f"{quoted(payload.id)} has been delivered and cannot change")
        if commitment is not None and (started := Match.model_validate(commitment).loading_starts) < now:
            cause = f"{quoted(payload.id)} is under way since {started:%Y-%m-%d %H:%M} UTC"
            raise InputError.at("data.id", f"{cause}; cancel it and announce the rest of its trip as a new request")
        state.delete(COMMITMENT, payload.id)
    facts.save(state, REQUEST, payload.id)


def _shipment(name: str, facts: Facts) -> Shipment:
    return Shipment.model_validate({"id": name, **facts.values})


def _replace_timetable(timetable: Timetable, event: Event, state: State, now: datetime) -> None:
    values = {"timetable": timetable.model_dump(mode="json"), "terminals": sorted(timetable.terminals())}
    before = Facts.load(state, *TIMETABLE)
    facts = before.changed(values, event)
    if facts.values != before.values:
        refuse(_broken_commitments(Network(timetable), list(_commitments(state).values()), now))
    facts.save(state, *TIMETABLE)


def _broken_commitments(network: Network, committed: list[Match], now: datetime) -> Iterator[Fault]:
    for match in committed:
        for leg in match.legs:
            if leg.arrival > now and not _still_runs(network, leg):
                cause = f"{quoted(leg.service)} carries the committed request {quoted(match.request)}"
                yield Fault("data.services", f"{cause}; keep its route and times, or cancel the request first")
    for service, teu in loads(network, committed).items():
        if teu > network.capacity[service]:
            cause = (
                f"{quoted(service)} has {teu} TEU committed, more than its new capacity of {network.capacity[service]}"
            )
            yield Fault("data.services", cause)


def _still_runs(network: Network, leg: Leg) -> bool:
    link = network.links.get(leg.service)
    if link is None or (link.service.mode, link.service.origin, link.service.destination) != (
        leg.mode,
        leg.origin,
        leg.destination,
    ):
        return False
    if link.departure is None:
        return True
    return (network.moment(link.departure), network.moment(link.departure + link.transit)) == (
        leg.departure,
        leg.arrival,
    )


def _commitments(state: State) -> dict[str, Match]:
    return {name: Match.model_validate(body) for name, body in state.live(COMMITMENT).items()}


def _archive_delivered(state: State, now: datetime) -> dict[str, Match]:
    """Archive the requests whose planned delivery has passed, and give the commitments that remain."""
    committed = _commitments(state)
    for name in [name for name, match in committed.items() if match.delivered < now]:
        replace(Facts.load(state, REQUEST, name), status="finished").save(state, REQUEST, name)
        state.put(COMMITMENT, name, committed.pop(name).model_dump(mode="json"), archived=True)
    return committed
