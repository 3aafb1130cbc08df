"""`hinterland backup` and `hinterland restore`, and the place of `hinterland dead-letters`."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from hinterland.errors import FatalError, InputError
from hinterland.summaries import counted
from hinterland_cli import dead_letters
from hinterland_cli.output import exit_codes, say

# The adapters are imported inside the commands, so that solver commands start without them.

app = typer.Typer()
app.add_typer(dead_letters.app, name="dead-letters")

DataDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="./hinterland-data by default. Not used with Kafka and MongoDB.")
]


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to write, such as backup.jsonl.gz.")],
    data_dir: DataDir = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Save every service's data, and the events not yet handled, in one file. The platform may be running."""
    from hinterland.backend import open_backend
    from hinterland.backup.saving import back_up
    from hinterland.settings import load_settings
    from hinterland_cli.roster import all_readers

    async def run() -> None:
        settings = load_settings(data_dir=data_dir)
        if settings.mongodb_uri is None and not settings.data_dir.is_dir():
            raise InputError.at(str(settings.data_dir), "is not a folder; name the platform's with --data-dir")
        async with open_backend(settings, read_only=True) as backend:
            counts = await back_up(backend, all_readers(settings), file)
        say(f"Saved {counted(counts.records, 'record')} and {counted(counts.messages, 'message')} in {file}.")

    with exit_codes(), _outage_as_error("no backup was made"):
        if file.is_dir():
            raise InputError.at(str(file), "is a folder; name a file")
        if file.exists() and not overwrite:
            raise InputError.at(str(file), "exists; name another file, or pass --overwrite")
        asyncio.run(run())


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file from `hinterland backup`.")], data_dir: DataDir = None
) -> None:
    """Restore a backup into a new data folder or into empty databases. The services must be stopped."""
    from hinterland.backend import open_backend
    from hinterland.backup import restoring
    from hinterland.settings import load_settings
    from hinterland_cli.roster import all_readers

    async def run() -> None:
        settings = load_settings(data_dir=data_dir)
        async with open_backend(settings) as backend:
            counts = await restoring.restore(backend, all_readers(settings), file)
        say(f"Restored {counted(counts.records, 'record')} and {counted(counts.messages, 'message')}.")

    with exit_codes(), _outage_as_error("the restore is incomplete; stop the services, empty the target and repeat it"):
        asyncio.run(run())


@contextmanager
def _outage_as_error(consequence: str) -> Iterator[None]:
    from hinterland.backend import OUTAGES

    try:
        yield
    except OUTAGES as error:
        raise FatalError(f"{str(error)[:300]}\n{consequence}") from None
