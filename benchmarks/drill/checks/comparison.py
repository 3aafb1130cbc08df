"""The same facts give the same state, whatever went wrong on the way."""

from collections.abc import Iterator
from datetime import datetime

from benchmarks.drill.outcome import Outcome
from benchmarks.drill.stories.author import FAR_HOUR, Json, hour_of
from benchmarks.drill.stories.block import BLOCK
from benchmarks.drill.stories.corridor import CORRIDOR
from benchmarks.drill.stories.networks import LINKED_NETWORK, NETWORKS, QUIET_NETWORK
from benchmarks.drill.stories.terminals import LINKED_BLOCK, LINKED_TERMINAL, QUIET_TERMINAL, TERMINALS
from benchmarks.drill.stories.voyages import HOME
from hinterland.facts import Facts

_DAY_PLANS = (*TERMINALS, QUIET_TERMINAL)
_BOOKINGS = {
    "barge": ((*_DAY_PLANS, HOME), ("containers", "barges", "sailings")),
    "matcher": ((*NETWORKS, QUIET_NETWORK), ("requests",)),
    "yard": ((BLOCK,), ("visits",)),
    "router": ((CORRIDOR,), ("requests", "legs")),
}
"""The scopes that only the stream feeds, and the documents that do not depend on when plans were made."""


def different(outcome: Outcome, undisturbed: Outcome) -> Iterator[str]:
    """The final state equals that of a run which got all events at once, in order, at the final time."""
    if not (outcome.has_settled and undisturbed.has_settled):
        yield "a run did not come to rest"
    ours, theirs = (dict([*_records(run), *_plans(run), *_board(run)]) for run in (outcome, undisturbed))
    for name in sorted(ours.keys() | theirs.keys()):
        if ours.get(name) != theirs.get(name):
            yield f"{name} is {ours.get(name)}, and in the undisturbed run {theirs.get(name)}"
    for scope in _DAY_PLANS:
        one, other = outcome.plan("barge", scope), undisturbed.plan("barge", scope)
        if one["optimal"] and other["optimal"] and abs(one["cost"] - other["cost"]) > 0.01:
            yield f"the best plan for {scope} costs {one['cost']}, and in the undisturbed run {other['cost']}"
    yield from _broken_links(outcome)


def _records(outcome: Outcome) -> Iterator[tuple[str, object]]:
    """When a request is delivered depends on when it was matched, so only a cancellation counts as its ending."""
    for service, (scopes, kinds) in _BOOKINGS.items():
        for kind in kinds:
            for (scope, key), body in outcome.records[service, kind].items():
                if scope in scopes:
                    facts = Facts.of(body)
                    is_open = facts.status == "open" or (service, facts.status) == ("matcher", "finished")
                    yield f"{service} {kind} {key} in {scope}", facts.values if is_open else facts.status


def _plans(outcome: Outcome) -> Iterator[tuple[str, object]]:
    """Which barge a booking gets depends on who came first, so plans are compared by what they cover."""
    for scope in _DAY_PLANS:
        yield from ((f"{row['container']} in the plan", True) for row in outcome.plan("barge", scope)["assignments"])
    for scope in NETWORKS:
        for match in outcome.plan("matcher", scope)["matches"]:
            if hour_of(match["loading_starts"]) >= FAR_HOUR and match["status"] == "provisional":
                yield f"{match['request']} in the plan", (match["teu"], match["due"])
    for shipment in outcome.plan("router", CORRIDOR)["shipments"]:
        yield f"{shipment['id']} in the plan", [shipment[field] for field in ("status", "booked", "recommended")]


def _board(outcome: Outcome) -> Iterator[tuple[str, object]]:
    """What the planner has decided or reported. Proposals depend on the plans before them."""
    board: Json = outcome.plan("barge", HOME)["board"] or {}
    for row in board.get("containers", ()):
        way = () if row["stage"] == "proposed" else (row.get("mode"), row.get("barge_voyage"))
        yield f"{row['id']} on the board", (row["stage"], *way)
    for voyage in board.get("voyages", ()):
        for call in (call for call in voyage["calls"] if call["stage"] != "proposed"):
            moves = (sorted(call.get(move, ())) for move in ("unload", "load"))
            yield f"the call {call['id']} of {voyage['id']}", (call["stage"], *moves)


def _broken_links(outcome: Outcome) -> Iterator[str]:
    by_barge = {row["container"] for row in outcome.plan("barge", LINKED_TERMINAL)["assignments"] if row["barge"]}
    expected = {arrival["container"] for arrival in outcome.plan("yard", LINKED_BLOCK)["arrivals"]}
    yield from (f"the yard and the barge plan disagree on {name}" for name in by_barge ^ expected)
    matches = [match for match in outcome.plan("matcher", LINKED_NETWORK)["matches"] if match["status"] == "committed"]
    # The router is done with a shipment when it arrives, and the matcher at the first epoch after its unloading.
    arrived = {m["request"] for m in matches if datetime.fromisoformat(m["legs"][-1]["arrival"]) <= outcome.now}
    committed = {(match["request"], *match["services"]) for match in matches}
    watched = {(s["id"], *(s["booked"] or ())) for s in outcome.plan("router", LINKED_NETWORK)["shipments"]}
    yield from (f"the router and the matcher disagree on {way}" for way in committed ^ watched if way[0] not in arrived)
