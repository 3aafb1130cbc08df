"""The rules of a bay that need no search: which moves are possible, and whether there is room to dig."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from hinterland.errors import Fault, InvalidPlanError, quoted, refuse
from hinterland_yard.layout import Layout, Steps
from hinterland_yard.plan import Move
from hinterland_yard.problem import Bay, YardProblem


def moves_of(bay: Bay, steps: Steps, safe: Sequence[bool] | None = None) -> list[Move]:
    stacks, moves = [list(stack) for stack in bay.stacks], []
    for index, (source, target) in enumerate(steps):
        stacks[target].append(container := stacks[source].pop())
        places = {"from_stack": source + 1, "to_stack": target + 1, "safe_to_stop": safe[index] if safe else None}
        moves.append(
            Move.model_validate({"bay": bay.id, "container": container.id, "window": container.window} | places)
        )
    return moves


def after_moves(problem: YardProblem, moves: Iterable[Move]) -> YardProblem:
    """The yard once the moves are made. Raises InvalidPlanError for one that the crane cannot make."""
    bays = {bay.id: bay for bay in problem.bays}
    stacks = {bay.id: [list(stack) for stack in bay.stacks] for bay in problem.bays}
    for number, move in enumerate(moves, start=1):
        if move.bay not in bays:
            raise InvalidPlanError(f"move {number}: there is no bay {quoted(move.bay)}")
        bay, piles = bays[move.bay], dict(enumerate(stacks[move.bay], start=1))
        source, target = piles.get(move.from_stack), piles.get(move.to_stack)
        if not source or target is None or source is target:
            raise InvalidPlanError(f"move {number}: nothing can go from stack {move.from_stack} to {move.to_stack}")
        if move.container not in (None, source[-1].id):
            raise InvalidPlanError(f"move {number}: {quoted(move.container)} is not on top of stack {move.from_stack}")
        if move.to_stack in bay.out_of_use or len(target) >= (bay.max_height or problem.max_height):
            raise InvalidPlanError(f"move {number}: stack {move.to_stack} is full or out of use")
        target.append(source.pop())
    moved = (bay.model_copy(update={"stacks": tuple(map(tuple, stacks[bay.id]))}) for bay in problem.bays)
    return problem.model_copy(update={"bays": tuple(moved)})


def shortage(layout: Layout) -> tuple[int, int, int] | None:
    """The stack, tier and missing slots of the container that is hardest to dig out, if any lacks room.

    When its truck comes first in its window, the bay has its free slots and those of the earlier containers. The
    slots above it in its own stack are of no use, however many of them are filled by then.
    """
    in_use = [stack for index, stack in enumerate(layout.stacks) if index not in layout.closed]
    free = len(in_use) * layout.max_height - sum(map(len, in_use))
    windows, worst = sorted(window for stack in in_use for window in stack), None
    for index, stack in enumerate(layout.stacks):
        for tier, window in enumerate(stack):
            if window == min(stack[: tier + 1]):
                above = layout.max_height - tier - 1
                if index in layout.closed:
                    above = len(stack) - tier - 1 - sum(other < window for other in stack[tier:])
                missing = above - free - bisect_left(windows, window)
                if missing > (worst[2] if worst else 0):
                    worst = index, tier, missing
    return worst


def too_full(bay: Bay, layout: Layout) -> str | None:
    if (found := shortage(layout)) is None:
        return None
    return no_room(bay, *found)


def no_room(bay: Bay, stack: int, tier: int, missing: int) -> str:
    return (
        f"too full to dig out {bay.stacks[stack][tier]} (stack {stack + 1}, tier {tier + 1}): the other stacks have "
        f"no room for {missing} of its blockers; take that many to another bay first"
    )


def check_room_to_dig(problem: YardProblem) -> None:
    causes = ((bay, too_full(bay, problem.layout(bay))) for bay in problem.bays)
    refuse(Fault(f"bay {quoted(bay.id)}", cause) for bay, cause in causes if cause)
