"""Every kind of decision is counted against what the plans and the questions call for."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise

from benchmarks.drill.outcome import Outcome
from benchmarks.drill.sender import Sent
from benchmarks.drill.stories.author import Json, kind_of
from benchmarks.drill.stories.block import stacks_in

Due = Iterator[tuple[str, str]]
"""Kinds of decision, each with what it is about."""

ABOUT = {
    "match.committed": "request",
    "match.revised": "request",
    "request.declined": "request",
    "work-list.issued": "id",
    "work-list.withdrawn": "id",
    "bay.discrepancy-found": "container",
    "route.offered": "request",
    "route.at-risk": "request",
    "route.recovered": "request",
    "barge.what-if-answered": "id",
    "allocation.decided": "request",
    "round-trip.planned": "id",
    "event.retimed": "event_id",
}
"""The field that names what each kind is about."""
_ANSWERS = {
    "barge.what-if-asked": "barge.what-if-answered",
    "allocation.requested": "allocation.decided",
    "round-trip.requested": "round-trip.planned",
}
_MAY_RECUR = {"match.revised", "bay.discrepancy-found", "route.offered", "route.at-risk", "route.recovered"}


def unannounced(sent: Sent, outcome: Outcome) -> Iterator[str]:
    """Each decision that was called for was published, and none that is final was published anew."""
    published = Counter(
        (kind, event["subject"], event["data"][ABOUT[kind]])
        for event in outcome.distinct_decisions()
        if (kind := kind_of(event)) in ABOUT
    )
    due = Counter([*_answers_due(sent), *_due_with_plans(outcome)])
    for key in sorted(due.keys() | published.keys()):
        kind, scope, name = key
        is_surplus = kind not in _MAY_RECUR and published[key] > 1
        if published[key] < due[key] or is_surplus:
            yield f"{kind} for {name} in {scope} was published {published[key]} times, and due {due[key]}"


def _answers_due(sent: Sent) -> Iterator[tuple[str, str, str]]:
    for question, answer in _ANSWERS.items():
        yield from ((answer, scope, data["id"]) for scope, data in sent.data_of(question))
    yield from (("event.retimed", raw["subject"], raw["id"]) for raw in sent.dated_ahead)


def _due_with_plans(outcome: Outcome) -> Iterator[tuple[str, str, str]]:
    between: dict[str, Callable[[Json, Json], Due]] = {"matcher": _of_matcher, "yard": _of_yard, "router": _of_router}
    for (service, scope), published in outcome.published_plans().items():
        if service in between:
            plans: list[Json] = [defaultdict(list), *(event["plan"] for event in published)]
            for before, after in pairwise(plans):
                yield from ((kind, scope, name) for kind, name in between[service](before, after))


def _of_matcher(before: Json, after: Json) -> Due:
    for field, kind in (("matches", "match.committed"), ("declined", "request.declined")):
        earlier = {part["request"]: part for part in before[field] if part["status"] == "committed"}
        for part in (part for part in after[field] if part["status"] == "committed"):
            if part["revisions"] != earlier.get(part["request"], {}).get("revisions", []):
                yield "match.revised", part["request"]
            elif part["request"] not in earlier:
                yield kind, part["request"]


def _of_yard(before: Json, after: Json) -> Due:
    earlier, later = ({work["id"]: work for work in plan["work_lists"]} for plan in (before, after))
    yield from (("work-list.issued", name) for name in later.keys() - earlier.keys())
    for name in earlier.keys() - later.keys():
        bay = earlier[name]["bay"]
        if _after_moves(stacks_in(before)[bay], earlier[name]) != stacks_in(after)[bay]:
            yield "work-list.withdrawn", name
    known = [found for bay in before["bays"] for found in bay["discrepancies"]]
    for bay in after["bays"]:
        yield from (("bay.discrepancy-found", new["container"]) for new in bay["discrepancies"] if new not in known)


def _after_moves(stacks: list[list[str]], work: Json) -> list[list[str]]:
    for move in work["moves"][work["done"] :]:
        container = stacks[move["from_stack"] - 1].pop()
        if not move.get("to_bay"):
            stacks[move["to_stack"] - 1].append(container)
    return stacks


def _of_router(before: Json, after: Json) -> Due:
    earlier = {shipment["id"]: shipment for shipment in before["shipments"]}
    for shipment in after["shipments"]:
        was = earlier.get(shipment["id"], {})
        if shipment["booked"] is None:
            if not was or any(was[field] != shipment[field] for field in ("recommended", "deadline")):
                yield "route.offered", shipment["id"]
        elif (shipment["status"] == "at_risk") != (was.get("status") == "at_risk"):
            yield "route.at-risk" if shipment["status"] == "at_risk" else "route.recovered", shipment["id"]
