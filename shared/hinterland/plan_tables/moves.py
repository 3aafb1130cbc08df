"""The crane's moves, from a block's work lists or from a yard command's plan."""

from hinterland.fields import Model
from hinterland.plan_tables.rows import Sheets, rows_of


class ListedMove(Model):
    bay: str | None = None
    container: str | None = None
    from_stack: int
    to_stack: int
    to_bay: str | None = None
    safe_to_stop: bool | None = None


class MoveList(Model):
    """What a work list and a yard command's plan have in common."""

    id: str | None = None
    moves: tuple[ListedMove, ...]
    done: int = 0


class WorkLists(Model):
    """The part of a block's plan that is listed."""

    work_lists: tuple[MoveList, ...]


def move_sheets(*lists: MoveList) -> Sheets:
    """The column `to_bay` is there only if a container goes to another bay."""
    moves = [
        vars(move) | {"work_list": work.id, "step": step, "done": step <= work.done}
        for work in lists
        for step, move in enumerate(work.moves, start=1)
    ]
    columns = "work_list step bay container from_stack to_stack safe_to_stop done"
    return {"Work lists": rows_of(moves, columns + (" to_bay" if any(move["to_bay"] for move in moves) else ""))}
