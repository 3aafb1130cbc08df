"""The columns that a kind of table has, and how to find them in a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    field: str
    kind: Literal["text", "number", "date"]
    aliases: tuple[str, ...] = ()
    required: bool = True


@dataclass(frozen=True)
class Layout:
    name: str
    """What the rows are, in the plural."""
    columns: tuple[Column, ...]

    def find(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each field, where its title stands. An earlier name in the column's list wins over a later one."""
        titles = [_plain(title) for title in header]
        found = {}
        for column in self.columns:
            for name in map(_plain, (column.field, *column.aliases)):
                if name in titles:
                    found[column.field] = [index for index, title in enumerate(titles) if title == name]
                    break
        return found


def _plain(title: str) -> str:
    """`Capacity (TEU)`, `capacity_teu` and `CapacityTEU` are one title."""
    return re.sub(r"[\W_]", "", title.casefold())
