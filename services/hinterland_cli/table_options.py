"""The options that say how a table is written."""

from typing import Annotated, Any

import typer

PANEL = "Reading tables"


def _either(flags: str, help: str) -> Any:
    return typer.Option(flags, help=help, show_default=False, rich_help_panel=PANEL)


DayFirst = Annotated[bool | None, _either("--day-first/--month-first", "How to read 03/04/2026.")]
DecimalComma = Annotated[bool | None, _either("--decimal-comma/--decimal-point", "How to read 4,500.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=PANEL)]
TimeZone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="Of times without one; UTC by default.", rich_help_panel=PANEL)
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="TITLE=FIELD", help="Read a column as this field.", rich_help_panel=PANEL),
]
