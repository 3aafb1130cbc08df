"""Reports from feeds are stored whole, so that each can be replaced or withdrawn. `reported.py` merges them."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from typing import ClassVar

from hinterland.contracts import reports
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload, Reference
from hinterland.errors import InputError
from hinterland.latest_values import NEVER, Facts
from hinterland.planner import Needs
from hinterland.state import Body, State
from hinterland.validation import unknown_terminal
from hinterland_barge.service.desk import Turn
from hinterland_barge.service.import_events import CONTAINER, ENDED, TARIFFS
from hinterland_barge.service.reported import REPORT, merged_containers

RETRACTION_DAYS = 7
"""How long a container that was reported gone is kept, in case the report is withdrawn."""
CALL_DAYS = 30


class ReportDesk:
    kinds: ClassVar[tuple[str, ...]] = (REPORT,)
    events: ClassVar[tuple[type[Payload], ...]] = reports.INCOMING

    def needs(self, payload: Payload) -> Needs:
        assert isinstance(payload, Reference)
        keys = [(REPORT, name) for name in _names(payload)]
        if not isinstance(payload, reports.FeedReported):
            return Needs(keys, kinds=[REPORT])
        keys += [TARIFFS, *((CONTAINER, sighting.id) for sighting in payload.containers)]
        return Needs(keys, kinds=[REPORT] if payload.replaces else [])

    def apply(self, event: Event, state: State) -> None:
        payload, time = event.payload, event.time.timestamp()
        assert isinstance(payload, Reference)
        if not isinstance(payload, reports.FeedReported):
            _withdraw(payload.id, time, state)
            return
        if any((state.get(REPORT, name) or {}).get("time", NEVER) > time for name in _names(payload)):
            return
        _check_terminals(payload, state)
        said = payload.model_dump(mode="json", exclude={"id"}, exclude_none=True)
        # A schedule that is fetched again keeps its age, and so does not undo what a planner has entered since.
        if (stored := state.get(REPORT, payload.id)) is not None and stored.get("said") == said:
            state.put(REPORT, payload.id, stored | {"time": time})
            return
        if payload.replaces:
            _withdraw(payload.replaces, time, state)
        state.put(REPORT, payload.id, {"time": time, "since": time, "said": said})
        for sighting in payload.containers:
            _make_known(sighting, state)

    def decide(self, turn: Turn) -> None:
        """Archives what no longer bears on a plan."""
        state, today = turn.state, turn.now.date()
        if not (stored := state.live(REPORT)) and all(body["values"] for body in state.live(CONTAINER).values()):
            return
        for name, values in merged_containers(state).items():
            if not values.keys() - {ENDED}:
                state.delete(CONTAINER, name)
            elif "left" in values and date.fromisoformat(values["left"]) < today - timedelta(days=RETRACTION_DAYS):
                ended = datetime.fromisoformat(values["left"]).replace(tzinfo=UTC) + timedelta(days=RETRACTION_DAYS)
                Facts({ENDED: ended.timestamp()}, {}, "finished", ended.timestamp()).save(state, CONTAINER, name)
        live, long_ago = state.live(CONTAINER), (today - timedelta(days=CALL_DAYS)).isoformat()
        for name, body in stored.items():
            containers, calls = body["said"]["containers"], body["said"]["calls"]
            if not any(c["id"] in live for c in containers) and all(call["eta"] < long_ago for call in calls):
                state.put(REPORT, name, {"time": body["time"]}, archived=True)

    def describe(self, plan: Body) -> Mapping[str, str]:
        return {}


def _names(payload: Reference) -> set[str]:
    """Its own id, and those under which a later replacement or withdrawal of it would be remembered."""
    return {payload.id, payload.id.partition(reports.SENDER_MARK)[0], getattr(payload, "replaces", None) or payload.id}


def _withdraw(target: str, time: float, state: State) -> None:
    live = state.live(REPORT)
    heirs = (n for n in live if target in (n.partition(reports.SENDER_MARK)[0], live[n]["said"].get("replaces")))
    for name in {target, *heirs}:
        if (state.get(REPORT, name) or {}).get("time", NEVER) <= time:
            state.put(REPORT, name, {"time": time}, archived=True)


def _make_known(sighting: reports.Sighting, state: State) -> None:
    """A container that is done with comes back only on a new trip: one that arrives after the last one ended."""
    facts = Facts.load(state, CONTAINER, sighting.id)
    arrival = sighting.discharged or sighting.eta
    if facts.status == "open":
        facts.save(state, CONTAINER, sighting.id)
    elif facts.status == "finished" and arrival and arrival > datetime.fromtimestamp(facts.status_time, UTC).date():
        Facts({ENDED: facts.status_time}, status_time=facts.status_time).save(state, CONTAINER, sighting.id)


def _check_terminals(report: reports.FeedReported, state: State) -> None:
    known = Facts.load(state, *TARIFFS).values.get("terminals")
    for index, sighting in enumerate(report.containers):
        if known is not None and sighting.terminal not in (None, *known):
            raise InputError.at(f"data.containers[{index}].terminal", unknown_terminal(sighting.terminal or "", known))
