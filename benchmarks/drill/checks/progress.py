"""The last plans are up to date with the clock and the reports, and the drill has tried all that it should."""

from collections.abc import Collection, Iterator
from datetime import datetime

from benchmarks.drill.checks.decisions import ABOUT
from benchmarks.drill.clock import START
from benchmarks.drill.outcome import Outcome
from benchmarks.drill.producers import CODECS
from benchmarks.drill.sender import Sent
from benchmarks.drill.stories.author import Json, hour_of, kind_of
from benchmarks.drill.stories.block import BLOCK, stacks_in
from benchmarks.drill.stories.voyages import HOME

LEAST_HOURS = 8
"""By then midnight has passed, and the first voyage is back."""
_REACTIONS = ("voyage.accepted", "voyage.call-done", "truck.ordered", "truck.done", "service.cancelled")
_ENDED = ("done", "cancelled")


def outdated(sent: Sent, outcome: Outcome) -> Iterator[str]:
    yield from _behind_the_clock(sent, outcome)
    yield from _behind_the_reports(sent, outcome.plan("barge", HOME)["board"] or {})
    yield from _come_back(outcome)
    if (shown := stacks_in(outcome.plan("yard", BLOCK))) != sent.stacks:
        yield f"the yard shows {shown}, and the lifts left {sent.stacks}"


def untried(sent: Sent, decided: Collection[str], now: datetime) -> Iterator[str]:
    """A run proves nothing of what never happened in it. `decided` has the kinds of decision that were published."""
    if hour_of(now.isoformat()) < LEAST_HOURS:
        yield f"the clock ran only from {START} to {now}"
    has_kafka = bool(sent.by_codec)
    possible = (kind for kind in ABOUT if has_kafka or kind != "event.retimed")
    yield from (f"no {kind} was published" for kind in possible if kind not in decided)
    yield from (f"no {kind} was sent" for kind in _REACTIONS if not sent.data_of(kind))
    yield from (f"nothing was sent in {codec}" for codec in CODECS if has_kafka and not sent.by_codec[codec])


def _behind_the_clock(sent: Sent, outcome: Outcome) -> Iterator[str]:
    for scope, _ in sent.data_of("tariffs.set"):
        if (today := outcome.plan("barge", scope)["today"]) != outcome.now.date().isoformat():
            yield f"the plan of {scope} is that of {today}, at {outcome.now}"
    final = (event for event in outcome.decisions if kind_of(event) in ("match.committed", "request.declined"))
    decided = {(event["subject"], event["data"]["request"]) for event in final}
    for scope, request in sent.data_of("request.announced"):
        if datetime.fromisoformat(request["release"]) <= outcome.now and (scope, request["id"]) not in decided:
            yield f"{request['id']} in {scope} is released, and was neither committed nor declined"


def _behind_the_reports(sent: Sent, board: Json) -> Iterator[str]:
    stages = {row["id"]: row["stage"] for row in board.get("containers", ())}
    cancelled = {data["id"] for scope, data in sent.data_of("container.cancelled") if scope == HOME}
    for name in (data["id"] for _, data in sent.data_of("container.registered")):
        if name not in stages or (stages[name] == "cancelled") != (name in cancelled):
            yield f"the board has {name} as {stages.get(name, 'nothing')}"
    for name in (name for _, data in sent.data_of("truck.done") for name in data["containers"]):
        if stages.get(name) not in _ENDED:
            yield f"{name} has gone by truck, and is {stages.get(name)}"
    calls = {(voyage["id"], call["id"]): call for voyage in board.get("voyages", ()) for call in voyage["calls"]}
    for _, data in sent.data_of("voyage.call-done"):
        # A call is dropped once all its containers have gone another way.
        if (stage := calls.get((data["id"], data["call"]), {}).get("stage", "done")) != "done":
            yield f"the call {data['call']} of {data['id']} was ticked off, and is {stage}"


def _come_back(outcome: Outcome) -> Iterator[str]:
    ended: set[str] = set()
    for published in outcome.published_plans()["barge", HOME]:
        for row in (published["plan"].get("board") or {}).get("containers", ()):
            if row["stage"] in _ENDED:
                ended.add(row["id"])
            elif row["id"] in ended:
                yield f"{row['id']} had ended, and is {row['stage']} in plan {published['version']} of {HOME}"
