"""Which containers a page's query asks for, and in what order. The table, its downloads and bulk actions share it."""

from collections.abc import Callable, Sequence

from hinterland.contracts.voyage_board import BoardContainer
from hinterland_gateway.dashboard.rendering import Query
from hinterland_gateway.dashboard.voyages.boards import BoardView
from hinterland_gateway.dashboard.voyages.rows import COLUMNS, ENDED, Row

MAX_SEARCH_LENGTH, MAX_SEARCH_WORDS = 200, 8
FILTERS: dict[str, tuple[str, Callable[[BoardContainer], object]]] = {
    "": ("All open", lambda c: c.stage not in ENDED),
    "imports": ("Imports", lambda c: c.stage not in ENDED and c.direction != "export"),
    "exports": ("Exports", lambda c: c.stage not in ENDED and c.direction == "export"),
    "barge": ("By barge", lambda c: c.stage not in ENDED and c.mode == "barge"),
    "to-order": ("Truck to order", lambda c: c.mode == "truck" and c.stage == "proposed"),
    "ordered": ("Truck ordered", lambda c: c.mode == "truck" and c.stage in ("ordered", "under_way")),
    "trucked": ("Gone by truck", lambda c: c.mode == "truck" and c.stage == "done"),
    "late": ("Late", lambda c: c.stage not in ENDED and c.late_hours),
    "demurrage": ("With demurrage", lambda c: c.stage not in ENDED and c.demurrage),
    "pinned": ("Pinned", lambda c: c.pinned),
    "unplanned": ("Held or not planned", lambda c: c.stage in ("held", "set_aside")),
    "ended": ("Done or cancelled", lambda c: c.stage in ENDED),
    "all": ("Open and ended", lambda c: True),
}


def listed(view: BoardView, query: Query) -> list[BoardContainer]:
    """By `show`, `voyage`, `item` (of attention), `q` and `sort`, a column's name that a minus reverses."""
    _, is_shown = FILTERS.get(query.get("show", ""), FILTERS[""])
    rows = [row for row in view.rows.values() if is_shown(row.container)]
    if voyage := query.get("voyage"):
        rows = [row for row in rows if row.container.barge_voyage == voyage]
    if item := query.get("item"):
        names = {name for found in view.board.attention if found.id == item for name in found.containers}
        rows = [row for row in rows if row.container.id in names]
    if wanted := query.get("q", "")[:MAX_SEARCH_LENGTH].strip().casefold():
        rows = _found(rows, wanted)
    return _sorted(view, [row.container for row in rows], query.get("sort", ""))


def _found(rows: Sequence[Row], wanted: str) -> list[Row]:
    """The text as it stands; else as a container number, which people type with spaces; else each of its words."""
    for phrase in dict.fromkeys((wanted, wanted.replace(" ", "").replace("-", "") or wanted)):
        if found := [row for row in rows if phrase in row.text]:
            return found
    found = list(rows)
    for word in wanted.split()[:MAX_SEARCH_WORDS]:
        found = [row for row in found if word in row.text]
    return found


def _sorted(view: BoardView, containers: Sequence[BoardContainer], sort: str) -> list[BoardContainer]:
    """Empty cells come last either way."""
    column = COLUMNS.get(sort.removeprefix("-"), COLUMNS["due"])
    keys = [column.order(container, view.locale) for container in containers]
    filled = [
        (key, container.id, container) for key, container in zip(keys, containers, strict=True) if key is not None
    ]
    filled.sort(key=lambda entry: entry[:2], reverse=sort.startswith("-"))
    return [entry[2] for entry in filled] + [c for key, c in zip(keys, containers, strict=True) if key is None]
