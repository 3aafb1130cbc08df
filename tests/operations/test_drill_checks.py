"""The drill's checks pass a good run, and each notices its own kind of harm."""

import asyncio
from copy import deepcopy
from itertools import islice

import pytest

from benchmarks.drill import checks
from benchmarks.drill.outcome import read_outcome
from benchmarks.drill.stream import Story, Stream
from hinterland.backend import open_backend
from hinterland.contracts.envelope import parse_event
from hinterland.messaging import Message
from hinterland.settings import Settings
from hinterland_cli.roster import PORTS
from tests.support.builders import MONDAY, SetClock
from tests.support.steps import Stepped


@pytest.fixture(scope="module")
def good_run(tmp_path_factory):
    stream = Stream(seed=1)
    sent = Story(stream.setting())
    for story in islice(stream.stories(), 60):
        sent.valid += story.valid
        sent.refusable += story.refusable

    async def run():
        async with open_backend(Settings(data_dir=tmp_path_factory.mktemp("drill"))) as backend:
            events = [parse_event(raw, MONDAY) for raw in (*sent.valid, *sent.refusable)]
            await backend.bus.publish([Message(event.payload.topic, event.scope, event.encode()) for event in events])
            await (await Stepped(backend, SetClock()).open()).settle()
            return await read_outcome(backend, PORTS, has_settled=True)

    return sent, asyncio.run(run())


def breaches(sent, outcome, undisturbed):
    return [
        *checks.unaccounted(sent, outcome),
        *checks.unpublished(outcome),
        *checks.overbooked(outcome),
        *checks.differences(outcome, undisturbed),
    ]


def decision(outcome, kind):
    return next(event for event in outcome.decisions if kind in event["type"])


def commit_again(outcome, **changes):
    copy = deepcopy(decision(outcome, "match.committed")) | {"id": "another"}
    copy["data"]["request"] = "another"
    copy["data"]["match"] |= changes
    outcome.decisions.append(copy)


def test_a_good_run_passes_even_with_repeated_decisions(good_run):
    sent, good = good_run
    repeated = deepcopy(good)
    repeated.decisions *= 2
    assert breaches(sent, repeated, good) == []


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda o: o.records["router", "seen"].clear(), "router never applied it"),
        (lambda o: o.records["barge", "scopes"]["Venlo", ""].update(revision=999), "applied 999 events to Venlo"),
        (lambda o: o.refused.pop(), "no dead letter for"),
        (lambda o: o.decisions.remove(decision(o, "plan.published")), "lost: [1]"),
        (lambda o: o.decisions.append(decision(o, "plan.published") | {"time": "later"}), "two different decisions"),
        (lambda o: o.decisions.reverse(), "out of order"),
        (lambda o: commit_again(o, teu=11), "TEU are committed to"),
        (lambda o: o.records["barge", "containers"].popitem(), "in the undisturbed run"),
    ],
)
def test_harm_is_noticed(good_run, harm, words):
    sent, good = good_run
    harmed = deepcopy(good)
    harm(harmed)
    assert any(words in line for line in breaches(sent, harmed, good))
