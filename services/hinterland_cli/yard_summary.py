"""The yard's results for people: figures, work lists, and each bay drawn before and after."""

from collections.abc import Sequence

from rich.text import Text

from hinterland_cli.output import console, counted, print_table, say
from hinterland_yard import Bay, Dig, Evaluation, Move, Placement, YardPlan, YardProblem, after_moves

GAP = 6
MOST_DRAWN = 20
LEGEND = "The lowest window leaves first; * blocks an earlier one, - has no appointment, x is out of use."


def print_evaluation(problem: YardProblem, found: Evaluation) -> None:
    quality = "proven optimal" if found.optimal else f"no policy needs fewer than {found.bound:.2f}"
    how = f"{found.method}, {found.model}, {found.runtime_seconds:.2f} s"
    say(f"Expected relocations {found.expected_relocations:.2f}; {quality} ({how})")
    if len(found.bays) > 1:
        rows = (
            (b.id, f"{b.expected_relocations:.2f}", f"{b.bound:.2f}", "yes" if b.optimal else "no") for b in found.bays
        )
        print_table({"Bay": "left", "Relocations": "right", "Bound": "right", "Proven": "left"}, rows)
    elif problem.bays:
        _print_side_by_side([(f"Bay {problem.bays[0].id}", problem.bays[0])], problem)
        say(LEGEND, "dim")


def print_plan(problem: YardProblem, plan: YardPlan) -> None:
    quality = (
        "proven optimal; "
        if plan.optimal
        else f"cost {plan.cost:.2f}, at least {plan.bound:.2f}; "
        if plan.bound
        else ""
    )
    change = f"expected relocations from {plan.relocations_before:.2f} to {plan.relocations_after:.2f}"
    say(f"{counted(len(plan.moves), 'move')}: {change} ({quality}{plan.method}, {plan.runtime_seconds:.2f} s)")
    if plan.crane and plan.crane.bays:
        visited = ", ".join(plan.crane.bays)
        say(f"The crane starts at {plan.crane.start} and works at {visited}, in {plan.crane.seconds:.0f} s")
    before, after = ({bay.id: bay for bay in yard.bays} for yard in (problem, after_moves(problem, plan.moves)))
    results, worked = {bay.id: bay for bay in plan.bays}, list(dict.fromkeys(move.bay for move in plan.moves))
    for name in worked[:MOST_DRAWN]:
        say(
            f"\nBay {name}: from {results[name].relocations_before:.2f} to {results[name].relocations_after:.2f}",
            "bold",
        )
        _print_side_by_side([("Before", before[name]), ("After", after[name])], problem)
        _print_moves([move for move in plan.moves if move.bay == name], with_stops=True)
    if len(worked) > MOST_DRAWN:
        say(f"\nand {counted(len(worked) - MOST_DRAWN, 'more bay')}; --json lists all")
    if worked:
        say(f"\n{LEGEND}", "dim")


def print_placement(problem: YardProblem, found: Placement) -> None:
    where = f"bay {found.bay}, stack {found.stack}, tier {found.tier}"
    say(f"Put it in {where}: that adds {found.added_relocations:.2f} expected relocations")
    _print_side_by_side([(f"Bay {found.bay}", problem.bays[problem.position(found.bay, "")])], problem)
    say(LEGEND, "dim")


def print_dig(problem: YardProblem, found: Dig) -> None:
    where, quality = f"bay {found.bay}, stack {found.stack}, tier {found.tier}", ", proven optimal" * found.optimal
    say(f"{found.container or 'The container'} in {where} has {counted(len(found.moves), 'blocker')}")
    say(f"Expected relocations once it has left: {found.relocations_after:.2f}{quality}")
    if found.moves:
        index = problem.position(found.bay, "")
        dug = after_moves(problem, found.moves).bays[index]
        _print_side_by_side([("Before", problem.bays[index]), ("After", dug)], problem)
        _print_moves(found.moves, with_stops=False)
        say(f"\n{LEGEND}", "dim")


def _print_moves(moves: Sequence[Move], with_stops: bool) -> None:
    rows = (
        (str(number), m.container or f"window {_label(m.window)}", str(m.from_stack), str(m.to_stack))
        + ("yes" if m.safe_to_stop else "",) * with_stops
        for number, m in enumerate(moves, start=1)
    )
    titles = ["Move", "Container", "From", "To", *["Safe to stop"] * with_stops]
    print_table(dict.fromkeys(titles, "left"), rows)


def _print_side_by_side(pictures: list[tuple[str, Bay]], problem: YardProblem) -> None:
    """One below the other where the terminal is too narrow."""
    columns = [[Text(title, "bold"), *_draw(bay, bay.max_height or problem.max_height)] for title, bay in pictures]
    width, out = max(line.cell_len for column in columns for line in column) + GAP, console()
    say()
    fits = width * len(columns) <= out.width
    for row in zip(*columns, strict=True) if fits else ((line,) for column in columns for line in column):
        line = Text().join(part + " " * (width - part.cell_len) for part in row)
        line.rstrip()
        out.print(line, soft_wrap=True)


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
