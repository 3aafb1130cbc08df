"""What the commands print: results on standard output, warnings and errors on standard error."""

import io
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import typer
from pydantic import BaseModel
from rich import box
from rich.console import Console
from rich.table import Table

from hinterland import jsonio
from hinterland.errors import FatalError, InputError

BAD_INPUT, FAILED = 2, 1
MAX_LISTED = 10


def console() -> Console:
    """Users' text is never read as markup, and a character that the terminal lacks does not stop the output."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 120)


def say(line: str = "", style: str | None = None) -> None:
    console().print(line, style=style, soft_wrap=True)


def warn(message: str) -> None:
    typer.echo(f"warning: {message}", err=True)


def print_json(plan: BaseModel) -> None:
    typer.echo(jsonio.dumps(plan.model_dump(mode="json")).decode())


def print_table(columns: dict[str, Literal["left", "right"]], rows: Iterable[Sequence[str]]) -> None:
    """A row whose first cell does not start with a space is shown bold, if others do."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title, side in columns.items():
        table.add_column(title, justify=side, overflow="fold")
    rows = list(rows)
    has_totals = any(row[0].startswith(" ") for row in rows)
    for row in rows:
        table.add_row(*row, style="bold" if has_totals and not row[0].startswith(" ") else None)
    say()
    console().print(table)


def print_some(title: str, lines: Sequence[str]) -> None:
    if lines:
        say()
        say(title, "bold yellow")
        for line in lines[:MAX_LISTED]:
            say(f"  {line}")
        if len(lines) > MAX_LISTED:
            say(f"  and {len(lines) - MAX_LISTED:,} more; --json lists all")


def check_output_path(flag: str, path: Path, inputs: Sequence[Path] = ()) -> None:
    """Call this before solving, so that no result is lost to a wrong name."""
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError.at(flag, f"{path} is one of the input files, and would be overwritten")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError.at(flag, f"{path} is a folder, or lies in one that does not exist")


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise FatalError(f"cannot write {path}: {error.strerror}") from None


def money(amount: float) -> str:
    return f"{amount:,.2f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quality(cost: float, bound: float | None, optimal: bool) -> str:
    if optimal:
        return ", proven optimal"
    return f", at most {(cost - bound) / cost:.2%} of it above the optimum" if bound else ""


@contextmanager
def exit_codes() -> Iterator[None]:
    try:
        yield
    except (InputError, FatalError) as error:
        for line in str(error).splitlines():
            typer.echo(f"error: {line}", err=True)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
