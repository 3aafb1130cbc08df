"""What the commands print: results on standard output, warnings and errors on standard error."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer
from pydantic import BaseModel

from hinterland import jsonio
from hinterland.errors import FatalError, InputError
from hinterland.summaries import Summary

BAD_INPUT, FAILED = 2, 1


def say(line: str = "", style: str | None = None) -> None:
    summary = Summary()
    summary.line(line, style or "")
    summary.show()


def warn(message: str) -> None:
    typer.echo(f"warning: {message}", err=True)


def print_json(plan: BaseModel) -> None:
    typer.echo(jsonio.dumps(plan.model_dump(mode="json")).decode())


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


@contextmanager
def exit_codes() -> Iterator[None]:
    try:
        yield
    except (InputError, FatalError) as error:
        for line in str(error).splitlines():
            typer.echo(f"error: {line}", err=True)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
