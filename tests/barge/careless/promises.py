"""What must hold of every published plan, whatever the planner has done."""

from collections import Counter
from datetime import timedelta

import pytest

PAST = ("presumed", "done")


def check_plan(plan):
    board = plan.board
    assert not any("checks behind this list" in item.message for item in board.attention)
    assert len({row.id for row in board.containers}) == len(board.containers)
    assert len({voyage.id for voyage in board.voyages}) == len(board.voyages)
    check_lists_and_board_agree(board)
    check_plan_and_board_agree(plan.voyages, board)
    check_loads(board)
    check_lateness_is_shown(board)


def check_lists_and_board_agree(board):
    rows = {row.id: row for row in board.containers}
    to_unload = Counter(n for v in board.voyages for call in v.calls if call.stage not in PAST for n in call.unload)
    assert set(to_unload.values()) <= {1}, to_unload
    for voyage in board.voyages:
        mode = "service" if voyage.service else "barge"
        aboard = {n for call in voyage.calls for n in call.unload} - {n for call in voyage.calls for n in call.load}
        for call in voyage.calls:
            assert aboard >= set(call.unload), f"{voyage.id} unloads at {call.id} what it has not loaded"
            aboard = aboard.difference(call.unload).union(call.load)
            for name in (*call.load, *call.unload) if call.stage not in PAST else ():
                assert (rows[name].mode, rows[name].barge_voyage) == (mode, voyage.id), (voyage.id, name)
    stayed = (
        name for item in (*board.attention, *board.dismissed) if item.kind == "on_board" for name in item.containers
    )
    assert all(rows[name].mode == "barge" or rows[name].stage == "set_aside" for name in stayed)
    for row in rows.values():
        assert row.mode or row.stage in ("held", "set_aside", "done", "cancelled"), row
        if row.barge_voyage and row.stage in ("proposed", "accepted"):
            assert row.id in to_unload, row


def check_plan_and_board_agree(plan, board):
    rows = {row.id: row for row in board.containers}
    for container in plan.containers:
        row = rows[container.id]
        way = (
            None if container.mode == "held" else container.mode,
            container.barge,
            container.barge_voyage or container.service,
        )
        assert (row.mode, row.barge, row.barge_voyage) == way, (row, container)
    starts = {(name, call.terminal): call.start for barge in plan.barges for call in barge.calls for name in call.load}
    assert {(s.container, s.leaves) for s in plan.shunts} <= {(s.container, s.leaves) for s in board.shunts}
    for voyage in (voyage for voyage in board.voyages if not voyage.service):
        for call in (call for call in voyage.calls if call.stage not in PAST):
            assert all(starts.get((name, call.terminal)) == call.start for name in call.load), (voyage.id, call)


def check_loads(board):
    conflicts = {item.voyage for item in (*board.attention, *board.dismissed) if item.kind == "conflict"}
    for voyage in (voyage for voyage in board.voyages if voyage.capacity_teu is not None):
        passed = [call for call in voyage.calls if call.stage in PAST and (call.load or call.unload)]
        coming = [call for call in voyage.calls if call.stage not in PAST and (call.load or call.unload)]
        if any(call.teu_after > voyage.capacity_teu for call in (*passed[-1:], *coming)) and coming:
            assert voyage.id in conflicts, voyage


def check_lateness_is_shown(board):
    late = {row.id for row in board.containers if row.late_hours and row.stage not in ("done", "cancelled")}
    assert late <= {name for item in (*board.attention, *board.dismissed) for name in item.containers}
    assert board.late == len(late)


def check_ledger(board, late_cost_at):
    """The open weeks hold what was reported, as the board itself prices it."""
    closed = [week.monday for week in board.ledger.weeks if week.closed]
    first = max(closed) + timedelta(days=7) if closed else None
    rows = {row.id: row for row in board.containers}

    def is_counted(moment):
        return first is None or moment.date() >= first

    trucks = [row for row in rows.values() if row.mode == "truck" and row.stage == "done" and is_counted(row.pickup)]
    voyages = [voyage for voyage in board.voyages if voyage.stage == "done"]
    timetabled = (*board.sailings, *board.services)
    if not all(is_counted(voyage.departs) for voyage in board.voyages) or any(s.firm for s in timetabled):
        return
    weeks = [week.done for week in board.ledger.weeks if not week.closed]
    assert sum(week.by_truck for week in weeks) == len(trucks)
    assert sum(week.costs.trucks for week in weeks) == pytest.approx(sum(row.truck_price for row in trucks))
    sailed = sum(week.costs.sailing + week.costs.calls + week.costs.services for week in weeks)
    assert sailed == pytest.approx(sum(v.cost for v in voyages), abs=0.1)
    carried = [rows[name] for voyage in voyages for call in voyage.calls for name in call.unload]
    if all(row.stage == "done" and row.pickup and row.delivery for row in carried):
        gone = [*trucks, *{row.id: row for row in carried if row.barge_voyage}.values()]
        if not any(call.left_behind for voyage in voyages for call in voyage.calls):
            assert sum(week.costs.demurrage for week in weeks) == pytest.approx(sum(row.demurrage for row in gone))
            late = sum(row.late_hours for row in gone) * late_cost_at
            assert sum(week.costs.late for week in weeks) == pytest.approx(late, abs=0.2 * len(gone) + 0.1)


def as_proposed(plan):
    """All that accepting must leave as it is. A truck that is late already gets later by the minute."""
    voyages = {
        voyage.id: (
            round(voyage.departs.timestamp()),
            round(voyage.returns.timestamp()),
            round(voyage.cost, 2),
            [(call.terminal, round(call.start.timestamp()), call.unload, call.load) for call in voyage.calls],
        )
        for voyage in plan.board.voyages
    }
    return (
        round(plan.cost - plan.voyages.costs.late, 4),
        voyages,
        {row.id: (row.mode, row.barge_voyage) for row in plan.board.containers},
    )


def as_decided(plan):
    """All that an action which is taken back must leave as it was. The search may propose otherwise."""
    board = plan.board
    voyages = {
        voyage.id: [
            (call.id, round(call.start.timestamp()), call.stage, call.unload, call.load, call.left_behind)
            for call in map(_without_proposed, voyage.calls)
            if call.stage != "proposed"
        ]
        for voyage in board.voyages
        if voyage.stage != "proposed"
    }
    rows = {
        row.id: (row.revision.partition(".")[2], row.stage, row.pinned, row.stage != "proposed" and row.barge_voyage)
        for row in board.containers
        if row.stage not in ("done", "cancelled")
    }
    return voyages, rows, board.ledger.done, board.site, board.fleet, board.sailings, board.services


def _without_proposed(call):
    lists = {side: tuple(id for id in getattr(call, side) if id not in call.proposed) for side in ("load", "unload")}
    return call.model_copy(update=lists)
