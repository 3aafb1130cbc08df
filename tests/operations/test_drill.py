"""The short drill passes on a real Kafka and MongoDB, and each of its checks notices its own kind of harm."""

import pickle
import uuid
from datetime import timedelta

import pytest

from benchmarks.drill.checks import breaches
from benchmarks.drill.checks.decisions import ABOUT, unannounced
from benchmarks.drill.checks.loads import overbooked
from benchmarks.drill.running import short_run
from benchmarks.drill.stories.author import kind_of
from benchmarks.drill.stories.voyages import HOME


@pytest.fixture(scope="module")
def good_run(servers, tmp_path_factory):
    settings = servers | {"namespace": f"drill-{uuid.uuid4().hex[:12]}"}
    return pickle.dumps(short_run(tmp_path_factory.mktemp("drill"), settings, seed=1))


@pytest.fixture
def run(good_run):
    """A copy that a test may harm."""
    return pickle.loads(good_run)


def found(run):
    return {name: lines for name, lines in breaches(run.sent, run.outcome, run.undisturbed).items() if lines}


def decision(run, kind):
    return next(event for event in run.outcome.decisions if kind_of(event) == kind)


def lose(run, event):
    run.outcome.decisions = [other for other in run.outcome.decisions if other != event]


def commit_again(run):
    run.outcome.decisions.append(decision(run, "match.committed") | {"id": "another"})


def publish_another_under_its_id(run):
    run.outcome.decisions.append(decision(run, "plan.published") | {"time": "later"})


def let_a_day_pass(run):
    run.outcome.now += timedelta(days=1)


def revive(run):
    *_, before, last = (plan["plan"]["board"]["containers"] for plan in run.outcome.published_plans()["barge", HOME])
    ended = next(row["id"] for row in before if row["stage"] in ("done", "cancelled"))
    next(row for row in last if row["id"] == ended)["stage"] = "proposed"


def test_the_short_drill_passes(run):
    assert found(run) == {}


def test_a_decision_may_be_published_again_under_its_id(run):
    run.outcome.decisions *= 2
    assert found(run) == {}


@pytest.mark.parametrize("kind", ABOUT)
def test_the_loss_of_any_kind_of_decision_is_noticed(run, kind):
    run.outcome.decisions = [event for event in run.outcome.decisions if kind_of(event) != kind]
    assert {line.split()[0] for line in unannounced(run.sent, run.outcome)} == {kind}


@pytest.mark.parametrize(
    ("harm", "count", "words"),
    [
        (lambda run: run.outcome.records["router", "seen"].clear(), "unaccounted", "router never applied it"),
        (lambda run: run.outcome.records["barge", "scopes"][HOME, ""].update(revision=1), "unaccounted", "applied 1 "),
        (lambda run: run.outcome.refused.popitem(), "unaccounted", "no dead letter for"),
        (lambda run: lose(run, decision(run, "plan.published")), "unpublished", "lost: [1]"),
        (publish_another_under_its_id, "unpublished", "two different decisions"),
        (lambda run: run.outcome.decisions.reverse(), "unpublished", "out of order"),
        (lambda run: lose(run, decision(run, "match.committed")), "unannounced", "published 0 times, and due 1"),
        (commit_again, "unannounced", "published 2 times, and due 1"),
        (let_a_day_pass, "outdated", "the plan of quiet-terminal is that of"),
        (lambda run: run.sent.stacks["A"].append([]), "outdated", "the lifts left"),
        (revive, "outdated", "had ended, and is proposed"),
        (lambda run: run.outcome.records["barge", "containers"].popitem(), "different", "in the undisturbed run"),
        (lambda run: run.sent.by_codec.pop("lz4"), "untried", "nothing was sent in lz4"),
    ],
)
def test_harm_is_noticed(run, harm, count, words):
    harm(run)
    assert any(words in line for line in found(run)[count])


@pytest.mark.parametrize(
    ("kind", "words"),
    [("request.announced", "what was committed in"), ("container.booked", "on B"), ("container.registered", "on V")],
)
def test_loads_are_summed_from_the_bookings_whatever_the_plans_say(run, kind, words):
    for _, booking in run.sent.data_of(kind):
        booking["teu"] *= 30
    assert any(words in line for line in overbooked(run.sent, run.outcome))
