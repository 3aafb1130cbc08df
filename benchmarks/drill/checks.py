"""The platform's promises. Each check gives a line for every breach that it finds."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from benchmarks.drill import stream
from benchmarks.drill.outcome import Outcome
from benchmarks.drill.stream import Json, Story
from hinterland.contracts.catalog import INCOMING
from hinterland.contracts.decisions import PlanPublished
from hinterland.contracts.envelope import parse_event
from hinterland.contracts.matcher import MatchCommitted
from hinterland.facts import Facts
from hinterland.runtime.scopes import SEEN
from hinterland.settings import Settings
from hinterland_cli.roster import GATEWAY, all_planners
from hinterland_gateway.view import VERSIONS

PLANNERS = all_planners(Settings.model_construct())
_OWNERS = {payload: planner.name for planner in PLANNERS for payload in planner.events}
_BOOKINGS = {
    "barge": (stream.TERMINALS, ("containers", "barges")),
    "matcher": (stream.NETWORKS, ("requests",)),
    "yard": ((stream.BLOCK,), ("visits",)),
    "router": ((stream.CORRIDOR,), ("requests", "legs")),
}
"""The scopes that only the stream feeds, and the documents that do not depend on when plans were made."""


def unaccounted(sent: Story, outcome: Outcome) -> Iterator[str]:
    """Every acknowledged event was applied once, or dead-lettered."""
    counts: Counter[tuple[str, str]] = Counter()
    for raw in sent.valid:
        event, service = parse_event(raw, stream.START), _OWNERS[INCOMING[raw["type"]]]
        counts[service, event.scope] += 1
        if ("", event.identity) not in outcome.records[service, SEEN]:
            yield f"event {event.id} was acknowledged, and {service} never applied it"
    # A booking for an unknown terminal is refused, and its fact is kept all the same.
    counts.update((_OWNERS[INCOMING[raw["type"]]], raw["subject"]) for raw in sent.refusable)
    for service, (scopes, _) in _BOOKINGS.items():
        revisions = {scope: head.revision for scope, head in outcome.heads(service).items()}
        for scope in scopes:
            if revisions.get(scope) != counts[service, scope]:
                yield f"{service} applied {revisions.get(scope)} events to {scope}, of {counts[service, scope]} sent"
    bad = {*sent.malformed, *(parse_event(raw, stream.START).encode() for raw in sent.refusable)}
    yield from (f"no dead letter for {value!r}" for value in bad - outcome.refused)
    yield from (f"a good event was refused: {value!r}" for value in outcome.refused - bad)


def unpublished(outcome: Outcome) -> Iterator[str]:
    """Every stored decision was published, in version order, and a repeat says the same."""
    first: dict[tuple[str, str], Json] = {}
    plans: dict[tuple[str, str], list[Json]] = defaultdict(list)
    for event in outcome.decisions:
        name = event["source"], event["id"]
        if name not in first and event["type"] == PlanPublished.event_type:
            plans[event["data"]["service"], event["subject"]].append(event["data"])
        if first.setdefault(name, event) != event:
            yield f"{event['source']} published two different decisions as {event['id']}"
    for service in (planner.name for planner in PLANNERS):
        for scope, head in outcome.heads(service).items():
            versions, stored = [plan["version"] for plan in plans[service, scope]], list(range(1, head.version + 1))
            if versions != stored:
                lost = sorted(set(stored) - set(versions))
                yield f"{service} stored {head.version} plans for {scope}; " + (
                    f"lost: {lost}" if lost else "out of order"
                )
            elif versions and plans[service, scope][-1]["plan"] != outcome.plan(service, scope):
                yield f"the last plan that {service} published for {scope} is not the one that it stored"
            elif (
                versions and outcome.records[GATEWAY, VERSIONS].get((service, scope), {}).get("version") != head.version
            ):
                yield f"the gateway does not show the last plan of {service} for {scope}"


def overbooked(outcome: Outcome) -> Iterator[str]:
    """No plan loads more than fits, and nor do all the commitments that were ever published."""
    promised: dict[tuple[str, str], Json] = {}
    for event in outcome.decisions:
        data = event["data"]
        if event["type"] == PlanPublished.event_type and data["service"] in ("barge", "matcher"):
            for vehicle in data["plan"]["barges" if data["service"] == "barge" else "services"]:
                if vehicle["load_teu"] > vehicle["capacity_teu"]:
                    yield f"plan {event['id']} has {vehicle['load_teu']} TEU on {vehicle['id']}"
        elif event["type"] == MatchCommitted.event_type:
            first = promised.setdefault((event["subject"], data["request"]), data["match"])
            if first != data["match"]:
                yield f"request {data['request']} was committed twice"
    loads: Counter[tuple[str, str]] = Counter()
    for (scope, _), match in promised.items():
        loads.update({(scope, service): match["teu"] for service in match["services"] if service != "truck"})
    yield from (f"{teu} TEU are committed to {place}" for place, teu in loads.items() if teu > stream.SAILING_TEU)


def differences(outcome: Outcome, undisturbed: Outcome) -> Iterator[str]:
    """The final state equals an undisturbed run's."""
    if not (outcome.has_settled and undisturbed.has_settled):
        yield "a run did not come to rest"
    ours, theirs = _state(outcome), _state(undisturbed)
    for name in sorted(ours.keys() | theirs.keys()):
        if ours.get(name) != theirs.get(name):
            yield f"{name} is {ours.get(name)}, and in the undisturbed run {theirs.get(name)}"
    for scope in stream.TERMINALS:
        one, other = outcome.plan("barge", scope), undisturbed.plan("barge", scope)
        if one["optimal"] and other["optimal"] and abs(one["cost"] - other["cost"]) > 0.01:
            yield f"the best plan for {scope} costs {one['cost']}, and in the undisturbed run {other['cost']}"
    yield from _broken_links(outcome)


def _state(outcome: Outcome) -> dict[str, object]:
    """Which barge a request gets depends on who came first, so plans are compared by what they cover."""
    state: dict[str, object] = {
        f"{service} {kind} {key} in {scope}": _record(body)
        for service, (scopes, kinds) in _BOOKINGS.items()
        for kind in kinds
        for (scope, key), body in outcome.records[service, kind].items()
        if scope in scopes
    }
    for scope in stream.TERMINALS:
        state |= {f"{a['container']} in the plan": True for a in outcome.plan("barge", scope)["assignments"]}
    for scope in stream.NETWORKS:
        state |= {
            f"{m['request']} in the plan": (m["status"], m["teu"]) for m in outcome.plan("matcher", scope)["matches"]
        }
    for shipment in outcome.plan("router", stream.CORRIDOR)["shipments"]:
        state[f"{shipment['id']} in the plan"] = shipment["recommended"]
    return state


def _record(body: Json) -> object:
    facts = Facts.of(body)
    return facts.values if facts.status == "open" else facts.status


def _broken_links(outcome: Outcome) -> Iterator[str]:
    by_barge = {a["container"] for a in outcome.plan("barge", stream.LINKED_TERMINAL)["assignments"] if a["barge"]}
    expected = {arrival["container"] for arrival in outcome.plan("yard", stream.LINKED_BLOCK)["arrivals"]}
    yield from (f"the yard and the barge plan disagree on {name}" for name in by_barge ^ expected)
    matches = outcome.plan("matcher", stream.LINKED_NETWORK)["matches"]
    committed = {(match["request"], *match["services"]) for match in matches if match["status"] == "committed"}
    watched = {(s["id"], *(s["booked"] or ())) for s in outcome.plan("router", stream.LINKED_NETWORK)["shipments"]}
    yield from (f"the router and the matcher disagree on {route}" for route in committed ^ watched)
