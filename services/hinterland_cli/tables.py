"""Tables on the command line: the flags that say how they are written, and problems made of two."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from hinterland.errors import InputError
from hinterland.files import is_json, parse_json, read_bytes
from hinterland.tables.layout import Layout, column_map
from hinterland.tables.reading import Conventions, Table, read_tables
from hinterland.validation import M
from hinterland_cli.output import warn

PANEL = "Reading tables"


def _either(flags: str, help: str) -> Any:
    return typer.Option(flags, help=help, show_default=False, rich_help_panel=PANEL)


@dataclass(frozen=True)
class TableFlags:
    day_first: Annotated[bool | None, _either("--day-first/--month-first", "How to read 03/04/2026.")] = None
    decimal_comma: Annotated[bool | None, _either("--decimal-comma/--decimal-point", "How to read 4,500.")] = None
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=PANEL)] = None
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="TITLE=FIELD", help="Read a column as this field.", rich_help_panel=PANEL),
    ] = None

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.encoding, self.day_first, self.decimal_comma, columns=column_map(self.columns))


@dataclass(frozen=True)
class TimedTableFlags(TableFlags):
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of times without one; UTC by default.", rich_help_panel=PANEL)
    ] = None


def problems_or_pairs(
    files: Sequence[Path], model: type[M], layouts: tuple[Layout, Layout], conventions: Conventions
) -> Iterator[tuple[str, M | tuple[Table, Table]]]:
    """Each with its name: a JSON problem, or two tables from files or sheets that follow each other in either order."""
    waiting: Table | None = None
    for path in files:
        raw = read_bytes(path)
        if is_json(path, raw):
            yield str(path), parse_json(model, str(path), raw, warn)
            continue
        for table in read_tables(str(path), raw, layouts, conventions, warn):
            if waiting is None:
                waiting = table
            elif waiting.layout is table.layout:
                raise _unpaired(waiting, layouts)
            else:
                first, second = (waiting, table) if waiting.layout is layouts[0] else (table, waiting)
                yield f"{first.name} and {second.name}", (first, second)
                waiting = None
    if waiting is not None:
        raise _unpaired(waiting, layouts)


def _unpaired(table: Table, layouts: tuple[Layout, Layout]) -> InputError:
    other = layouts[table.layout is layouts[0]]
    return InputError.at(table.name, f"holds {table.layout.name}; name a CSV file of {other.name} next to it")
