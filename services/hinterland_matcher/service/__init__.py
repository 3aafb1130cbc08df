"""The matcher as a service: events become state, and state becomes an epoch's problem."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import ClassVar

from hinterland.contracts import matcher as events
from hinterland.contracts.envelope import Event
from hinterland.contracts.matcher import MatchCosts, Shipment, Timetable
from hinterland.contracts.matcher_forecast import ForecastPublished
from hinterland.contracts.matcher_plan import Itinerary, Match
from hinterland.contracts.payload import Payload, Reference
from hinterland.latest_values import Facts, complete_records
from hinterland.planner import Decision, Needs
from hinterland.solving.budget import Budget
from hinterland.state import Body, State
from hinterland_matcher.network import ServiceNetwork
from hinterland_matcher.paths import PathFinder
from hinterland_matcher.plan import MatchPlan
from hinterland_matcher.policy import DEFAULT_POLICY
from hinterland_matcher.repair import repair
from hinterland_matcher.service import intake, stored
from hinterland_matcher.service.rolling import Situation, match_open_requests
from hinterland_matcher.service.stored import BOOKING, COMMITMENT, NOTICE, REQUEST, SETTINGS, TIMETABLE
from hinterland_matcher.solving import strategy_of

_NO_COSTS = MatchCosts(handling_per_teu={}, handling_hours={}, storage_per_teu_hour=0, carbon_per_kg=0)


@dataclass(frozen=True)
class Matcher:
    name: ClassVar[str] = "matcher"
    kinds: ClassVar[tuple[str, ...]] = stored.KINDS
    events: ClassVar[tuple[type[Payload], ...]] = events.INCOMING

    def warm_up(self) -> None:
        strategy_of(DEFAULT_POLICY)

    def needs(self, payload: Payload) -> Needs:
        if isinstance(payload, events.ServiceNews):
            return Needs([TIMETABLE, (NOTICE, payload.id)])
        if isinstance(payload, Reference):
            return Needs([TIMETABLE, *((kind, payload.id) for kind in (REQUEST, COMMITMENT, BOOKING))])
        if isinstance(payload, Timetable):
            return Needs([TIMETABLE], kinds=[COMMITMENT, NOTICE])
        return Needs([TIMETABLE, SETTINGS])

    def apply(self, event: Event, state: State, now: datetime) -> None:
        payload = event.payload
        if isinstance(payload, events.ServiceNews):
            intake.disrupt(payload, event, state, now)
        elif isinstance(payload, Reference):
            intake.update_request(payload, event, state, now)
        elif isinstance(payload, Timetable):
            intake.replace_timetable(payload, event, state, now)
        elif isinstance(payload, ForecastPublished | events.PolicyChosen):
            intake.change_settings(payload, event, state)

    def decide(self, state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
        budget = Budget(time_limit)
        timetable = _timetable(state)
        finder = PathFinder(ServiceNetwork(timetable or Timetable(start=now, costs=_NO_COSTS, services=())))
        records, incomplete = complete_records(state, REQUEST, Shipment)
        requests, committed = {request.id: request for request in records}, stored.commitments(state)
        undecided = {name: request for name, request in requests.items() if name not in committed}

        revised = _rematch_disrupted(
            state, finder, [(requests[name], committed[name]) for name in committed], now, budget
        )
        committed |= {trip.request: trip for trip in revised}
        earlier = {match["request"]: tuple(match["services"]) for match in (previous or {}).get("matches", ())}
        under_way, forecaster = _archive_delivered(state, committed, now), stored.forecaster(state, now)
        situation = Situation(now, finder, under_way, list(undecided.values()), earlier, forecaster)
        plan = match_open_requests(situation, stored.policy(state), budget)

        fixed = [match for match in plan.matches if match.status == "committed" and match.request in undecided]
        news = [
            *(events.MatchRevised(request=trip.request, match=trip.model_dump(mode="json")) for trip in revised),
            *(events.MatchCommitted(request=match.request, match=_commit(state, match)) for match in fixed),
        ]
        body = plan.model_dump(mode="json") | {"incomplete": incomplete}
        if timetable is None:
            body["unmatched"] = [{"request": name, "reason": "no timetable has been published"} for name in undecided]
        relies_on = [TIMETABLE, *((REQUEST, trip.request) for trip in (*revised, *fixed))] if state.writes else []
        return Decision(body, _next_due(finder.network, plan, undecided), relies_on, news)

    def describe(self, plan: Body) -> Mapping[str, str]:
        matched = {match["request"]: _in_words(match) for match in plan["matches"]}
        return matched | {entry["request"]: "unmatched" for entry in plan["unmatched"]}


def _timetable(state: State) -> Timetable | None:
    values = Facts.load(state, *TIMETABLE).values
    return stored.schedule_of(values["timetable"], values["news"]).timetable() if values else None


def _rematch_disrupted(
    state: State, finder: PathFinder, committed: list[tuple[Shipment, Itinerary]], now: datetime, budget: Budget
) -> list[Itinerary]:
    notices = stored.notices(state)
    revised = repair(finder, committed, notices, now, budget.share(0.5))
    for trip in revised:
        _commit(state, trip)
    for service in notices:
        state.delete(NOTICE, service)
    return revised


def _commit(state: State, trip: Itinerary) -> Body:
    body = trip.model_dump(mode="json")
    state.put(COMMITMENT, trip.request, body)
    return body


def _archive_delivered(state: State, committed: Mapping[str, Itinerary], now: datetime) -> list[Itinerary]:
    """Archive the requests whose planned delivery has passed, and give the commitments that remain."""
    remaining = []
    for name, trip in committed.items():
        if isinstance(trip, Match) and trip.delivered < now:
            replace(Facts.load(state, REQUEST, name), status="finished").save(state, REQUEST, name)
            state.put(COMMITMENT, name, trip.model_dump(mode="json"), archived=True)
        else:
            remaining.append(trip)
    return remaining


def _next_due(network: ServiceNetwork, plan: MatchPlan, undecided: Mapping[str, Shipment]) -> datetime | None:
    moments = (
        network.next_epoch(match.delivered)
        if match.status == "committed"
        else network.last_epoch_before(undecided[match.request].release)
        for match in plan.matches
    )
    return min(moments, default=None)


def _in_words(match: Body) -> str:
    """A revision shows as a change of plan even if only the times change."""
    revised = f" (revision {len(match['revisions'])})" if match.get("revisions") else ""
    return f"{match['status']}: {' > '.join(match['services'])}{revised}"
