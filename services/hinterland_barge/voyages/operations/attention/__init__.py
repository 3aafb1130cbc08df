"""What needs a planner, each with the events that settle it. It is worked out from the plan, and never fails it."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from hinterland.contracts.voyages.board import AttentionItem
from hinterland.contracts.voyages.events import AttentionRestored
from hinterland.facts import Facts
from hinterland_barge.kinds import DISMISSAL
from hinterland_barge.voyages.operations.attention import containers, corridor, empties, loads, promises, voyages
from hinterland_barge.voyages.operations.attention.desk import Desk, action
from hinterland_barge.voyages.operations.shown.board import BoardBuilder
from hinterland_barge.voyages.operations.shown.ways import Way

CHECKS = (*containers.CHECKS, *voyages.CHECKS, *loads.CHECKS, *corridor.CHECKS, *empties.CHECKS, *promises.CHECKS)
log = logging.getLogger(__name__)


class Attention(NamedTuple):
    """Each list has the most pressing first."""

    items: tuple[AttentionItem, ...]
    dismissed: tuple[AttentionItem, ...]


def attention_of(board: BoardBuilder, ways: Sequence[Way]) -> Attention:
    """A dismissal is forgotten with its item."""
    desk, state = Desk(board, ways), board.standing.state
    found: dict[str, AttentionItem] = {}
    for check in CHECKS:
        try:
            found |= {item.id: item for item in check(desk) if _can_be_settled(item, desk)}
        except Exception:
            log.exception("a check for attention failed")
            message = (
                "One of the checks behind this list has failed, so it may be incomplete. The plan itself is sound."
            )
            item = desk.item("conflict", message, urgent=True)
            found[item.id] = item
    items = sorted(found.values(), key=lambda item: (not item.urgent, item.by is None, item.by or desk.now, item.id))
    dismissals = Facts.live(state, DISMISSAL)
    for id in dismissals.keys() - found.keys():
        state.delete(DISMISSAL, id)
    seen = {id for id, facts in dismissals.items() if facts.values["seen"]}
    dismissed = (
        item.model_copy(update={"actions": (action("Show it again", AttentionRestored(id=item.id)),)})
        for item in items
        if item.id in seen
    )
    return Attention(tuple(item for item in items if item.id not in seen), tuple(dismissed))


def _can_be_settled(item: AttentionItem, desk: Desk) -> bool:
    return item.voyage not in desk.standing.closed or item.kind == "on_board"
