"""An import plan, for people."""

from collections import Counter

from hinterland_barge.plan import ImportPlan, Voyage
from hinterland_barge.problem import ImportProblem
from hinterland_cli.output import counted, money, print_some, print_table, quality, say


def print_summary(title: str, problem: ImportProblem, plan: ImportPlan) -> None:
    modes = Counter(assignment.mode for assignment in plan.assignments)
    say(f"{title}: {plan.today} to {plan.horizon_end}", "bold")
    shares = f"{modes['barge']:,} by barge, {modes['truck']:,} by truck, {modes['wait']:,} waiting"
    say(f"{counted(len(plan.assignments), 'container')}: {shares}")
    how = f"{plan.method}, {plan.runtime_seconds:.1f} s"
    say(f"Cost {money(plan.cost)}{quality(plan.cost, plan.bound, plan.optimal)} ({how})")
    if plan.barges:
        print_table(
            {"Barge": "left", "In port": "left", "TEU": "right", "Full": "right", "Calls (containers)": "left"},
            map(_voyage_row, plan.barges),
        )
    costs = plan.costs
    amounts = {
        "  Trucks": costs.trucks,
        "  Barges": costs.barges,
        "  Demurrage": costs.demurrage,
        "  Storage": costs.storage,
        "Real money": costs.money,
        "  Terminal calls": costs.terminal_visits,
        "  Empty slots": costs.empty_slots,
        "Steering, not invoiced": costs.steering,
        "Total": plan.cost,
    }
    print_table({"Cost": "left", "Amount": "right"}, ((name, money(amount)) for name, amount in amounts.items()))
    saving = plan.saving
    say("\nAgainst the planner's rule of thumb")
    say(f"  in total:      {_difference(saving.cost, saving.rule_of_thumb_cost)}")
    say(f"  in real money: {_difference(saving.money, saving.rule_of_thumb_money)}")
    if more := saving.more_containers_moved:
        moved = counted(abs(more), "more container" if more > 0 else "fewer container")
        say(f"  This plan moves {moved}. Those that wait are paid for in a later plan.")
    late = [
        f"{container.id}: called for {container.call_date}, and the first truck goes on {assignment.day}"
        for container, assignment in zip(problem.containers, plan.assignments, strict=True)
        if assignment.late
    ]
    print_some(f"Late: {counted(len(late), 'container')}", late)


def _voyage_row(voyage: Voyage) -> tuple[str, ...]:
    calls = ", ".join(f"{call.terminal} ({call.containers})" for call in voyage.calls) or "does not sail"
    full = f"{voyage.load_teu / voyage.capacity_teu:.0%}" if voyage.capacity_teu else ""
    return voyage.id, f"{voyage.port_day:%a %d %b}", f"{voyage.load_teu} of {voyage.capacity_teu}", full, calls


def _difference(saved: float, baseline: float) -> str:
    if abs(saved) < 0.005:
        return "the same"
    share = f" ({abs(saved) / baseline:.1%})" if baseline else ""
    return f"{money(abs(saved))}{share} {'saved' if saved > 0 else 'more'} on {money(baseline)}"
