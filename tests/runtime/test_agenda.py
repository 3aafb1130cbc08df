from hinterland.runtime.agenda import Agenda
from hinterland.runtime.scopes import Head


def claims_while_events_come(until):
    """An event at every tick; gives the ticks at which the scope is offered."""
    agenda, revision, claimed = Agenda(settle_seconds=2, max_wait_seconds=10), 0, []
    planned = Head()
    for tick in range(40):
        if tick < until:
            revision += 1
            agenda.note("s", Head(revision=revision), tick)
        if agenda.claim([0], tick, now=0):
            claimed.append(tick)
            planned = Head(revision=revision, planned_revision=revision, version=planned.version + 1)
            agenda.note("s", planned, tick)
            agenda.release("s", tick)
    return claimed


def test_a_burst_causes_one_solve():
    assert claims_while_events_come(until=5) == [6]


def test_a_steady_stream_never_starves_the_solve():
    assert claims_while_events_come(until=40) == [10, 21, 32]


def test_a_scope_is_planned_when_its_clock_is_due_and_only_by_its_owner():
    agenda = Agenda(0, 0)
    agenda.note("s", Head(partition=1, version=1, next_due=100), 0)
    assert [agenda.claim([1], 1, 99), agenda.claim([0], 1, 100), agenda.claim([1], 1, 100)] == [None, None, "s"]
    assert agenda.claim([1], 2, 100) is None


def test_a_failing_scope_backs_off_and_lets_others_through():
    agenda = Agenda(0, 0)
    for scope in ("failing", "other"):
        agenda.note(scope, Head(revision=1), 0)
    agenda.release(agenda.claim([0], 1, 0), 1, failed=True)
    assert [agenda.claim([0], tick, 0) for tick in (1, 1.1, 2)] == ["other", None, "failing"]
