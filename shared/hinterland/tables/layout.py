"""The columns that a kind of table has, and how to find them in a header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from hinterland.errors import InputError, quoted

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@dataclass(frozen=True)
class Column:
    field: str
    kind: Literal["text", "number", "date", "time", "size", "yes_no"]
    aliases: tuple[str, ...] = ()
    required: bool = True
    mapped: tuple[str, ...] | None = None
    """Replaces the field's name and its aliases."""

    def titles(self) -> tuple[str, ...]:
        return (self.field, *self.aliases) if self.mapped is None else self.mapped


@dataclass(frozen=True)
class Layout:
    name: str
    """What the rows are, in the plural."""
    columns: tuple[Column, ...]

    def with_titles(self, fields: Mapping[str, str]) -> "Layout":
        """Also find a field under the title that the user maps to it, and that title as nothing else."""
        taken = set(map(_plain, fields))

        def retitled(column: Column) -> Column:
            own = [title for title, field in fields.items() if field == column.field]
            return replace(column, mapped=(*own, *(t for t in column.titles() if _plain(t) not in taken)))

        return replace(self, columns=tuple(map(retitled, self.columns))) if fields else self

    def find(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each field, where its title stands. An earlier name in the column's list wins over a later one."""
        titles = [_plain(title) for title in header]
        found = {}
        for column in self.columns:
            for name in map(_plain, column.titles()):
                if name in titles:
                    found[column.field] = [index for index, title in enumerate(titles) if title == name]
                    break
        return found


@lru_cache(maxsize=4_096)
def _plain(title: str) -> str:
    """`Capacity (TEU)`, `capacity_teu` and `CapacityTEU` are one title; so are `Größe` and `Groesse`."""
    spelt = unicodedata.normalize("NFC", title[:200]).casefold().translate(_UMLAUTS)
    return re.sub(r"[\W_]", "", spelt)


def column_map(pairs: Sequence[str] | None) -> dict[str, str]:
    """From the `TITLE=FIELD` of a flag or a query."""
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError.at("--column", f"must be TITLE=FIELD, such as 'Box no=id' (got {quoted(pair)})")
    return {title.strip(): field.strip() for title, _, field in (pair.rpartition("=") for pair in pairs or ())}
