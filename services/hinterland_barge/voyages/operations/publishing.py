"""One decision of a scope on voyages, from its records to the published plan."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

from hinterland.contracts.barge_plan import IncompleteRecord
from hinterland.contracts.voyages.board import Board, Figures
from hinterland.contracts.voyages.plan import PublishedVoyagePlan
from hinterland.contracts.voyages.timetable import WeeklySailingSet, WeeklyServiceSet
from hinterland.facts import Facts
from hinterland.state import Body
from hinterland_barge.handling.handler import PendingDecision
from hinterland_barge.kinds import CONTAINER, WEEKLY
from hinterland_barge.voyages.model.bill import added_up, figures_of
from hinterland_barge.voyages.model.problem import VoyageProblem
from hinterland_barge.voyages.operations import replanning
from hinterland_barge.voyages.operations.attention import Attention, attention_of
from hinterland_barge.voyages.operations.decisions import decisions_of
from hinterland_barge.voyages.operations.ledger import Bookkeeper
from hinterland_barge.voyages.operations.records.fleet_events import revision_of
from hinterland_barge.voyages.operations.records.proposals import keep_proposals
from hinterland_barge.voyages.operations.records.quote_events import revision_of_sales
from hinterland_barge.voyages.operations.remaining import remaining_problem
from hinterland_barge.voyages.operations.room import room_left
from hinterland_barge.voyages.operations.shown.board import BoardBuilder
from hinterland_barge.voyages.operations.shown.ways import Way, ways_of
from hinterland_barge.voyages.operations.standing import Standing
from hinterland_barge.voyages.operations.weekly import timetables
from hinterland_barge.voyages.solving import Method

LEAST_PAUSE = timedelta(minutes=5)
"""The clock alone causes no plan sooner than this after the last."""


def voyage_method(day_plan_method: str) -> Method:
    """The day plan's exact methods have no part in voyages."""
    return Method.RULE_OF_THUMB if day_plan_method == Method.RULE_OF_THUMB else Method.ANYTIME


@dataclass
class Decided:
    standing: Standing
    bookkeeper: Bookkeeper
    problem: VoyageProblem
    plan: PublishedVoyagePlan
    basis: str
    is_new: bool
    """If not, the last plan is kept."""
    valid_until: datetime | None
    board: BoardBuilder
    ways: list[Way]
    attention: Attention
    total: Figures
    """Of the plan, and of what has gone already."""


def work_out(pending: PendingDecision, *, beside_the_rule: bool = False) -> Decided:
    state, method = pending.state, voyage_method(pending.method)
    decisions = decisions_of(pending)
    standing, bookkeeper = decisions.standing, Bookkeeper(decisions)
    problem = remaining_problem(decisions, bookkeeper.learned(), bookkeeper.round_numbers)
    basis, last = replanning.basis_of(problem, method, standing), pending.plan_to_keep or {}
    previous = replanning.read_plan(last["voyages"]) if last.get("voyages") else None
    is_kept = previous is not None and last["basis"] == basis and replanning.still_holds(previous, problem, state)
    if previous is not None and is_kept:
        plan = replanning.with_statuses(previous, problem, state)
        if pending.attempt and (
            better := replanning.improved(problem, state, plan, pending.attempt, pending.time_limit)
        ):
            plan, is_kept = better, False
            bookkeeper.note_round_numbers(plan)
    else:
        plan = replanning.replan(problem, state, previous, method, pending.time_limit)
        plan = replanning.with_cost_by_rule(plan, problem) if beside_the_rule else plan
        bookkeeper.note_round_numbers(plan)
    reused = (decisions.reuses.figures(reuse) for reuse in decisions.reuses.pairs if reuse.is_done)
    total = added_up(Figures, [figures_of(plan), standing.spent(), *reused])
    board = BoardBuilder(decisions, plan)
    standing.presumptions.save()
    keep_proposals(state, {standing.fleet.key_of(voyage.id): voyage for voyage in board.voyages}, pending.now)
    ways, until = ways_of(board), replanning.valid_until(plan, problem)
    attention = attention_of(board, ways)
    return Decided(standing, bookkeeper, problem, plan, basis, not is_kept, until, board, ways, attention, total)


def publish(decided: Decided, pending: PendingDecision) -> None:
    standing, plan, bookkeeper, fleet = decided.standing, decided.plan, decided.bookkeeper, decided.standing.fleet
    if decided.is_new:
        bookkeeper.count_late_changes(plan)
    weekly = timetables(standing.state).values()
    board = Board(
        site=fleet.stated_site,
        fleet=tuple((fleet.barges | {barge.id: barge for barge in fleet.stated_barges}).values()),
        sailings=tuple(fleet.stated_sailings),
        services=tuple(fleet.services.stated),
        weekly_sailings=tuple(timetable for timetable in weekly if isinstance(timetable, WeeklySailingSet)),
        weekly_services=tuple(timetable for timetable in weekly if isinstance(timetable, WeeklyServiceSet)),
        levels={passage.id: passage.levels for passage in fleet.site.passages if passage.levels},
        revisions=_revisions(standing),
        requests=tuple(decided.board.requests),
        shunts=tuple(decided.board.shunts),
        reuses=plan.reused,
        voyages=tuple(decided.board.voyages),
        attention=decided.attention.items,
        dismissed=decided.attention.dismissed,
        late=sum(way.is_open and way.late_hours > 0 for way in decided.ways),
        learned=bookkeeper.learned(),
        ledger=bookkeeper.settle(),
    )
    pending.containers_in_use.update(bookkeeper.containers_in_use())
    shown: Body = {"voyages": [], "attention": []} | board.model_dump(mode="json", exclude_defaults=True)
    shown["containers"] = [way.as_json() for way in decided.ways]
    aside = (IncompleteRecord(kind=CONTAINER, id=id, reason=reason) for id, reason in standing.set_aside.items())
    pending.plan |= {
        "cost": plan.cost,
        "notes": [],
        "voyages": replanning.write_plan(plan, None if decided.is_new else (pending.previous or {})["voyages"]),
        "board": shown | {"room": _room(decided, shown, pending.previous or {})},
        "incomplete": [note.model_dump(mode="json", exclude_none=True) for note in (*aside, *fleet.set_aside)],
        "basis": decided.basis,
    }
    pending.may_improve = plan.method == Method.ANYTIME and any(way.stage == "proposed" for way in decided.ways)
    pending.due.append(_next_due(decided))


def _room(decided: Decided, board: Body, previous: Body) -> Body:
    """It is kept while the rest of the board is, so that the clock alone publishes no plan."""
    earlier = dict(previous.get("board") or {})
    kept: Body | None = earlier.pop("room", None)
    if kept is not None and earlier == board and previous["basis"] == decided.basis:
        sales = kept.get("revisions", {}).items()
        if all(revision == revision_of_sales(decided.standing.state, carrier) for carrier, revision in sales):
            return kept
    return room_left(decided.problem, decided.board).model_dump(mode="json", exclude_defaults=True)


def _revisions(standing: Standing) -> dict[str, str]:
    fleet, weekly = standing.fleet, Facts.live(standing.state, WEEKLY)
    records = {"site": fleet.site_facts} | {
        f"weekly/{id}": facts for id, facts in weekly.items() if facts.values[WEEKLY]
    }
    records |= {f"sailing/{s.id}": fleet.sailing_facts[fleet.key_of(s.id)] for s in fleet.services.stated}
    records |= {f"barge/{barge.id}": fleet.barge_facts[barge.id] for barge in fleet.stated_barges}
    records |= {f"sailing/{s.id}": fleet.sailing_facts[fleet.key_of(s.id)] for s in fleet.stated_sailings}
    return {name: revision_of(facts) for name, facts in records.items()}


def _next_due(decided: Decided) -> datetime:
    """When a call starts or ends, and each hour for what comes to need attention. Only a change is published."""
    zone, now = decided.standing.fleet.zone, decided.standing.now
    midnight = datetime.combine(now.astimezone(zone).date() + timedelta(days=1), time(), zone)
    if not decided.ways and not decided.board.voyages:
        return midnight
    moments = [midnight, now.replace(minute=0, second=0, microsecond=0) + timedelta(hours=1)]
    for voyage in decided.board.voyages:
        moments += [voyage.departs, *(moment for call in voyage.calls for moment in (call.start, call.end))]
    if decided.valid_until is not None:
        moments.append(max(decided.valid_until + timedelta(seconds=1), now + LEAST_PAUSE))
    return max(min(moment for moment in moments if moment > now), now + timedelta(minutes=1))
