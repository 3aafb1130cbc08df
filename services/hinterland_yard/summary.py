"""The yard's results for people: figures, work lists, and each bay drawn before and after."""

import shutil
from collections.abc import Sequence

from rich.text import Text

from hinterland.summaries import WIDTH, Summary, counted
from hinterland_yard import Bay, Dig, Evaluation, Move, Placement, YardPlan, YardProblem, after_moves

GAP = 6
MOST_DRAWN = 20
LEGEND = "The lowest window leaves first; * blocks an earlier one, - has no appointment, x is out of use."


def evaluation_summary(problem: YardProblem, found: Evaluation) -> Summary:
    out = Summary()
    quality = "proven optimal" if found.optimal else f"no policy needs fewer than {found.bound:.2f}"
    how = f"{found.method}, {found.model}, {found.runtime_seconds:.2f} s"
    out.line(f"Expected relocations {found.expected_relocations:.2f}; {quality} ({how})")
    if len(found.bays) > 1:
        rows = (
            (b.id, f"{b.expected_relocations:.2f}", f"{b.bound:.2f}", "yes" if b.optimal else "no") for b in found.bays
        )
        out.table({"Bay": "left", "Relocations": "right", "Bound": "right", "Proven": "left"}, rows)
    elif problem.bays:
        _add_side_by_side(out, [(f"Bay {problem.bays[0].id}", problem.bays[0])], problem)
        out.line(LEGEND, "dim")
    return out


def plan_summary(problem: YardProblem, plan: YardPlan) -> Summary:
    out = Summary()
    quality = (
        "proven optimal; "
        if plan.optimal
        else f"cost {plan.cost:.2f}, at least {plan.bound:.2f}; "
        if plan.bound
        else ""
    )
    change = f"expected relocations from {plan.relocations_before:.2f} to {plan.relocations_after:.2f}"
    out.line(f"{counted(len(plan.moves), 'move')}: {change} ({quality}{plan.method}, {plan.runtime_seconds:.2f} s)")
    if plan.crane and plan.crane.bays:
        visited = ", ".join(plan.crane.bays)
        out.line(f"The crane starts at {plan.crane.start} and works at {visited}, in {plan.crane.seconds:.0f} s")
    before, after = ({bay.id: bay for bay in yard.bays} for yard in (problem, after_moves(problem, plan.moves)))
    results, worked = {bay.id: bay for bay in plan.bays}, list(dict.fromkeys(move.bay for move in plan.moves))
    for name in worked[:MOST_DRAWN]:
        out.line(
            f"\nBay {name}: from {results[name].relocations_before:.2f} to {results[name].relocations_after:.2f}",
            "bold",
        )
        _add_side_by_side(out, [("Before", before[name]), ("After", after[name])], problem)
        _add_moves(out, [move for move in plan.moves if move.bay == name], with_stops=True)
    if len(worked) > MOST_DRAWN:
        out.line(f"\nand {counted(len(worked) - MOST_DRAWN, 'more bay')}; --json lists all")
    if worked:
        out.line(f"\n{LEGEND}", "dim")
    return out


def placement_summary(problem: YardProblem, found: Placement) -> Summary:
    out = Summary()
    where = f"bay {found.bay}, stack {found.stack}, tier {found.tier}"
    out.line(f"Put it in {where}: that adds {found.added_relocations:.2f} expected relocations")
    _add_side_by_side(out, [(f"Bay {found.bay}", problem.bays[problem.position(found.bay, "")])], problem)
    out.line(LEGEND, "dim")
    return out


def dig_summary(problem: YardProblem, found: Dig) -> Summary:
    out = Summary()
    where, quality = f"bay {found.bay}, stack {found.stack}, tier {found.tier}", ", proven optimal" * found.optimal
    out.line(f"{found.container or 'The container'} in {where} has {counted(len(found.moves), 'blocker')}")
    out.line(f"Expected relocations once it has left: {found.relocations_after:.2f}{quality}")
    if found.moves:
        index = problem.position(found.bay, "")
        dug = after_moves(problem, found.moves).bays[index]
        _add_side_by_side(out, [("Before", problem.bays[index]), ("After", dug)], problem)
        _add_moves(out, found.moves, with_stops=False)
        out.line(f"\n{LEGEND}", "dim")
    return out


def _add_moves(out: Summary, moves: Sequence[Move], with_stops: bool) -> None:
    rows = (
        (str(number), m.container or f"window {_label(m.window)}", str(m.from_stack), str(m.to_stack))
        + ("yes" if m.safe_to_stop else "",) * with_stops
        for number, m in enumerate(moves, start=1)
    )
    titles = ["Move", "Container", "From", "To", *["Safe to stop"] * with_stops]
    out.table(dict.fromkeys(titles, "left"), rows)


def _add_side_by_side(out: Summary, pictures: list[tuple[str, Bay]], problem: YardProblem) -> None:
    """One below the other where the terminal is too narrow."""
    columns = [[Text(title, "bold"), *_draw(bay, bay.max_height or problem.max_height)] for title, bay in pictures]
    width = max(line.cell_len for column in columns for line in column) + GAP
    out.line()
    fits = width * len(columns) <= min(WIDTH, shutil.get_terminal_size((WIDTH, 0)).columns)
    for row in zip(*columns, strict=True) if fits else ((line,) for column in columns for line in column):
        line = Text().join(part + " " * (width - part.cell_len) for part in row)
        line.rstrip()
        out.line(line)


def _draw(bay: Bay, max_height: int) -> list[Text]:
    digits = max([2, *(len(_label(container.window)) for stack in bay.stacks for container in stack)])
    lines = []
    for tier in reversed(range(max_height)):
        line = Text()
        for number, stack in enumerate(bay.stacks, start=1):
            if tier >= len(stack):
                line.append(f" {'x' if number in bay.out_of_use else '.':>{digits}}  ", "dim")
                continue
            blocks = any(below.turn < stack[tier].turn for below in stack[:tier])
            line.append(
                f"[{_label(stack[tier].window):>{digits}}{'*' if blocks else ' '}]", "red" if blocks else "green"
            )
        lines.append(line)
    numbers = "".join(f" {number:>{digits}}  " for number in range(1, len(bay.stacks) + 1))
    return [*lines, Text("-" * len(numbers), "dim"), Text(numbers, "dim")]


def _label(window: int | None) -> str:
    return "-" if window is None else str(window)
