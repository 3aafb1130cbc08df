"""`hinterland convert`, `send` and `template`."""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hinterland.errors import InputError
from hinterland.files import read_bytes
from hinterland.summaries import counted
from hinterland.tables.writing import csv_bytes, xlsx_bytes
from hinterland_cli.flag_groups import with_flag_groups
from hinterland_cli.gateway_client import DEFAULT_URL, GatewayClient
from hinterland_cli.options import Token, Url
from hinterland_cli.output import BAD_INPUT, exit_codes, print_json, say, warn, write_file
from hinterland_cli.tables import TimedTableFlags

if TYPE_CHECKING:
    from hinterland_gateway.feeds.conversion import Conversion

app = typer.Typer()
MAX_WARNINGS_SHOWN = 20

KindName = Literal[
    "containers", "barges", "requests", "services", "timetable", "legs", "positions", "appointments", "vessels"
]
Files = Annotated[list[Path], typer.Argument(help="CSV, TSV, xlsx, EDIFACT, DCSA JSON, or events as JSON.")]
Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="HINTERLAND_FEED_CONFIG", help="Scopes, the time zone and names of places."),
]
Scope = Annotated[str | None, typer.Option(metavar="NAME", help="The terminal, block or network that it is about.")]
Kind = Annotated[KindName | None, typer.Option(help="What a table's rows are, if its header does not tell.")]
AsOf = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%dT%H:%M%z"],
        metavar="TIME",
        help="When a file without times was true, such as 2026-03-02T08:00Z. It then counts as a new file.",
    ),
]


@dataclass(frozen=True)
class FeedFlags(TimedTableFlags):
    scope: Scope = None
    config: Config = None
    kind: Kind = None
    as_of: AsOf = None


@app.command()
@with_flag_groups
def convert(
    files: Files,
    flags: FeedFlags,
) -> None:
    """Print the events in feed files or spreadsheets, one JSON object on a line. Exits with 2 if a part is refused."""
    with exit_codes():
        for conversion in _conversions(files, flags):
            sys.stdout.writelines(f"{message.value.decode()}\n" for message in conversion.messages(flags.as_of))
            typer.echo(_account(conversion), err=True)


@app.command()
@with_flag_groups
def send(
    files: Files,
    flags: FeedFlags,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print each file's receipt as a JSON object.")] = False,
) -> None:
    """Convert files and deliver their events to a gateway."""

    with exit_codes():
        gateway = GatewayClient(url, token)
        for conversion in _conversions(files, flags):
            scopes = gateway.deliver(conversion.messages(flags.as_of))
            if as_json:
                print_json(conversion.receipt())
            else:
                say(_account(conversion) + (f"; delivered for {', '.join(sorted(scopes))}" if scopes else ""))


@app.command()
def template(
    kind: Annotated[KindName, typer.Argument(help="What the rows are.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A new .csv or .xlsx file; else CSV is printed."),
    ] = None,
) -> None:
    """Write a table to start from, with every column and a few synthetic rows."""
    from hinterland_gateway.feeds.convert import table_kind
    from hinterland_gateway.feeds.templates import template as rows_for

    with exit_codes():
        header, *rows = rows_for(table_kind(kind), datetime.now().astimezone().date())
        content = csv_bytes(list(map(str, header)), rows)
        if output is None:
            typer.echo(content, nl=False)
            return
        if output.exists():
            raise InputError.at("--output", f"{output} exists, and would be overwritten")
        write_file(output, xlsx_bytes({kind: [header, *rows]}) if output.suffix.lower() == ".xlsx" else content)
        say(f"Wrote {output}")


def _conversions(files: list[Path], flags: FeedFlags) -> Iterator["Conversion"]:
    """Tells what each file's conversion found. A file that cannot be read holds up no other."""
    from hinterland_gateway.feeds.config import WRITTEN, overridden, read_config
    from hinterland_gateway.feeds.convert import convert as convert_file

    written = {name: getattr(flags, name) for name in WRITTEN}
    site, is_whole = overridden(read_config(flags.config), flags.scope, flags.columns, **written), True
    for path in files:
        try:
            conversion = convert_file(str(path), read_bytes(path), site, flags.kind)
        except InputError as error:
            faults = list(error.faults)
        else:
            faults = conversion.refusals
            _tell(conversion)
            yield conversion
        for fault in faults:
            typer.echo(f"error: {fault}", err=True)
        is_whole = is_whole and not faults
    if not is_whole:
        raise typer.Exit(BAD_INPUT)


def _tell(conversion: "Conversion") -> None:
    warnings = conversion.receipt().warnings
    for warning in warnings[:MAX_WARNINGS_SHOWN]:
        warn(warning)
    if len(warnings) > MAX_WARNINGS_SHOWN:
        warn("there are more warnings; `hinterland send --json` lists them")
    first = {part.cause: part.place for part in reversed(conversion.ignored)}
    for cause, count in Counter(part.cause for part in conversion.ignored).items():
        typer.echo(f"ignored: {first[cause]}{f' and {count - 1:,} more' if count > 1 else ''}: {cause}", err=True)


def _account(conversion: "Conversion") -> str:
    receipt = conversion.receipt()
    counts = f"{receipt.accepted:,} accepted, {receipt.ignored:,} ignored, {receipt.refused:,} refused"
    return f"{conversion.name} ({receipt.format}): {counts}; {counted(sum(receipt.events.values()), 'event')}"
