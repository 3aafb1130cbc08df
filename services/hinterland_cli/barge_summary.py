"""An import plan, for people."""

from collections import Counter
from collections.abc import Sequence

from hinterland_barge.imports.plan import Change, Evaluation, ImportPlan, Voyage
from hinterland_barge.imports.reasons import TITLES
from hinterland_barge.imports.what_if import WhatIf
from hinterland_cli.output import counted, money, print_some, print_table, quality, say


def print_summary(title: str, plan: ImportPlan, *, replanned: bool) -> None:
    say(f"{title}: {plan.today} to {plan.horizon_end}", "bold")
    say(f"{counted(len(plan.assignments), 'container')}: {_shares(plan)}")
    how = f"{plan.method}, {plan.runtime_seconds:.1f} s"
    say(f"Cost {money(plan.cost)}{quality(plan.cost, plan.bound, plan.optimal)} ({how})")
    _print_voyages(plan)
    rows = ((name, money(amount)) for name, amount in _amounts(plan, bool(plan.costs.changes)).items())
    print_table({"Cost": "left", "Amount": "right"}, rows)
    _print_reasons(plan)
    saving = plan.saving
    say("\nAgainst the planner's rule of thumb")
    say(f"  in total:      {_difference(saving.cost, saving.rule_of_thumb_cost)}")
    say(f"  in real money: {_difference(saving.money, saving.rule_of_thumb_money)}")
    if more := saving.more_containers_moved:
        moved = counted(abs(more), "more container" if more > 0 else "fewer container")
        say(f"  This plan moves {moved}. Those that wait are paid for in a later plan.")
    late = [f"{assignment.container}: {assignment.reason}" for assignment in plan.assignments if assignment.late]
    print_some(f"Late: {counted(len(late), 'container')}", late)
    if replanned:
        _print_changes(plan.changed)


def print_what_if(title: str, current: ImportPlan, answer: WhatIf) -> None:
    say(f"{title}: {current.today} to {current.horizon_end}", "bold")
    say(f"As it stands: {_shares(current)}")
    say(f"What if:      {_shares(answer)}")
    _print_voyages(answer)
    costs = current.costs.model_copy(update={"changes": 0, "steering": current.costs.steering - current.costs.changes})
    standing = current.model_copy(update={"cost": answer.current_cost, "costs": costs})
    before, after = (_amounts(plan, bool(answer.costs.changes)) for plan in (standing, answer))
    print_table(
        {"Cost": "left", "As it stands": "right", "What if": "right", "Difference": "right"},
        ((name, money(before[name]), money(after[name]), f"{after[name] - before[name]:+,.2f}") for name in after),
    )
    _print_changes(answer.changed)


def _shares(plan: Evaluation) -> str:
    modes = Counter(assignment.mode for assignment in plan.assignments)
    return f"{modes['barge']:,} by barge, {modes['truck']:,} by truck, {modes['wait']:,} waiting"


def _amounts(plan: Evaluation, with_changes: bool) -> dict[str, float]:
    costs = plan.costs
    return {
        "  Trucks": costs.trucks,
        "  Barges": costs.barges,
        "  Demurrage": costs.demurrage,
        "  Storage": costs.storage,
        "Real money": costs.money,
        "  Terminal calls": costs.terminal_visits,
        "  Empty slots": costs.empty_slots,
        **({"  Changes": costs.changes} if with_changes else {}),
        "Steering, not invoiced": costs.steering,
        "Total": plan.cost,
    }


def _print_voyages(plan: Evaluation) -> None:
    if plan.barges:
        print_table(
            {"Barge": "left", "In port": "left", "TEU": "right", "Full": "right", "Calls (containers)": "left"},
            map(_voyage_row, plan.barges),
        )


def _voyage_row(voyage: Voyage) -> tuple[str, ...]:
    calls = ", ".join(f"{call.terminal} ({call.containers})" for call in voyage.calls) or "does not sail"
    full = f"{voyage.load_teu / voyage.capacity_teu:.0%}" if voyage.capacity_teu else ""
    name = voyage.id + (" (fixed)" if voyage.frozen else "")
    return name, f"{voyage.port_day:%a %d %b}", f"{voyage.load_teu} of {voyage.capacity_teu}", full, calls


def _print_reasons(plan: Evaluation) -> None:
    by_mode = Counter((a.reason_code, a.mode) for a in plan.assignments)
    if codes := Counter(a.reason_code for a in plan.assignments if a.reason_code):
        print_table(
            {"Not on a barge, because": "left", "By truck": "right", "Waiting": "right"},
            (
                (TITLES[code], f"{by_mode[code, 'truck']:,}", f"{by_mode[code, 'wait']:,}")
                for code, _ in codes.most_common()
            ),
        )


def _print_changes(changes: Sequence[Change]) -> None:
    lines = [f"{c.container}: {c.before or 'new'} -> {c.after or 'gone'}" for c in changes]
    print_some(f"Changed: {counted(len(lines), 'container')}", lines)
    if not lines:
        say("\nNo container changed its place.")


def _difference(saved: float, baseline: float) -> str:
    if abs(saved) < 0.005:
        return "the same"
    share = f" ({abs(saved) / baseline:.1%})" if baseline else ""
    return f"{money(abs(saved))}{share} {'saved' if saved > 0 else 'more'} on {money(baseline)}"
