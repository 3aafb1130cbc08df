"""Which of a table's first rows is its header, which layout that fits, and what it lacks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hinterland.errors import Fault, quoted
from hinterland.tables.grid import Row
from hinterland.tables.layout import Column, Layout
from hinterland.tables.table import Conventions
from hinterland.tables.titles import plain

MAX_TITLE_ROWS = 30
SAMPLE_ROWS = 10
TOP_ROWS = MAX_TITLE_ROWS + 1 + SAMPLE_ROWS
Found = dict[str, list[int]]


@dataclass(frozen=True)
class Header:
    layout: Layout
    row: int
    titles: list[str]
    found: Found
    delimiter: str
    below: Sequence[Row]
    by_cells: tuple[str, ...] = ()
    """The fields that were found by their cells, and not by their title."""

    def fit(self) -> tuple[int, bool, int]:
        telling = sum(column.telling for column in self.layout.columns if column.field in self.found)
        return telling, not self.layout.lacking(self.found), len(self.found)

    def others(self) -> dict[int, str]:
        """The titles that are not known, by position."""
        used = {index for places in self.found.values() for index in places}
        return {index: title for index, title in enumerate(self.titles) if title and index not in used}

    def faults(self) -> list[Fault]:
        causes = [f"the column {quoted(self.titles[at[0]])} appears twice" for at in self.found.values() if len(at) > 1]
        for field in self.layout.lacking(self.found):
            near = next((title for title in self.others().values() if self.layout.nearest(title, [field])), None)
            mend = (
                f"--column {quoted(f'{near}={field}')} maps the nearest" if near else f"--column TITLE={field} maps one"
            )
            has = ", ".join(f"{quoted(self.titles[at[0]])} as {name}" for name, at in self.found.items())
            causes.append(f"the column {field!r} is missing; {needs(self.layout)}, and it has {has}. {mend}")
        return [Fault(f"row {self.row}", cause) for cause in causes]

    def is_enough(self) -> bool:
        """One known title makes a header only if the cells below bear it out."""
        columns = [column for column in self.layout.columns if column.field in self.found]
        if len(columns) > 1:
            return any(column.telling for column in columns)
        return bool(self.others()) and _bears_out(columns[0], self.found[columns[0].field][0], self.below)


def headers(top: Sequence[Row], layouts: Sequence[Layout], known: Conventions, delimiter: str) -> Iterator[Header]:
    """Each reading of each row that has a known title."""
    titled = [layout.with_titles(known.columns) for layout in layouts]
    for index, (number, cells) in enumerate(top[: MAX_TITLE_ROWS + 1]):
        for layout, with_titles in zip(layouts, titled, strict=True):
            if found := with_titles.find(cells, known.inland_places):
                below = top[index + 1 : index + 1 + SAMPLE_ROWS]
                shown = _by_cells(with_titles, cells, found, below)
                yield Header(layout, number, cells, found | shown, delimiter, below, tuple(shown))


def needs(layout: Layout) -> str:
    return f"{layout.name} need {', '.join(column.field for column in layout.columns if column.required)}"


def _by_cells(layout: Layout, titles: list[str], found: Found, below: Sequence[Row]) -> Found:
    shown, used = {}, {index for places in found.values() for index in places}
    for column in layout.columns:
        if column.looks_like is not None and column.field not in found:
            free = (at for at, title in enumerate(titles) if title and at not in used)
            fitting = (
                at for at in free if not column.looks_like.fullmatch(titles[at]) and _bears_out(column, at, below)
            )
            if (index := next(fitting, None)) is not None and plain(titles[index]) not in layout.taken:
                shown[column.field] = [index]
    return shown


def _bears_out(column: Column, index: int, below: Sequence[Row]) -> bool:
    cells = [cells[index] for _, cells in below if index < len(cells) and cells[index]]
    pattern = column.looks_like
    return pattern is not None and 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)
