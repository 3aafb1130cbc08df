"""Writes the stored fixtures of the current format: `python -m tests.formats.write`.

Never run it for a format that has been released. Those files stand for the data that users have.
"""

import asyncio
import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rig.servers import started_servers
from hinterland.backend import open_backend
from hinterland.backup.restoring import restore
from hinterland.backup.saving import back_up
from hinterland.runtime.outbox import messages_of
from hinterland.settings import Settings
from hinterland.storage import FORMAT
from hinterland_cli.demo import script
from hinterland_cli.roster import all_readers
from tests.support.builders import SetClock, container, event
from tests.support.running import publish
from tests.support.steps import Stepped

FOLDER = Path(__file__).parent / f"format-{FORMAT}"
HOURS = (0, 20, 60)


async def write_embedded(settings):
    """The demo's first days and a dead letter."""
    clock, events = SetClock(), script.week_of_events(script.cast())
    async with open_backend(settings) as backend:
        platform = await Stepped(backend, clock).open()
        await publish(backend.bus, event("container.booked", container(teu=-1)))
        for clock.hour in HOURS:
            await backend.bus.publish(messages_of(e for e in events if e.time <= clock.now()))
            events = [e for e in events if e.time > clock.now()]
            await platform.settle()
        # Without the decisions, what the gateway shows can only come from its own stored data.
        with closing(sqlite3.connect(settings.data_dir / "hinterland.db")) as file, file:
            file.execute("DELETE FROM messages WHERE topic IN ('decisions', 'dead-letters')")
        await back_up(backend, all_readers(settings), FOLDER / "backup.jsonl.gz")
    with closing(sqlite3.connect(settings.data_dir / "hinterland.db")) as file:
        save("embedded.sql.gz", "\n".join([*file.iterdump(), f"PRAGMA user_version = {FORMAT};"]))


async def write_mongodb(servers):
    settings = Settings(**servers.settings(), partitions=1)
    async with open_backend(settings) as backend:
        await restore(backend, all_readers(settings), FOLDER / "backup.jsonl.gz")
    with servers.mongodb.client() as client:
        databases = {name: client[f"{settings.namespace}_{name}"] for name in all_readers(settings)}
        found = {name: {c: list(db[c].find()) for c in db.list_collection_names()} for name, db in databases.items()}
    save("mongodb.json.gz", json.dumps(found))


def save(name, text):
    (FOLDER / name).write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with TemporaryDirectory() as scratch, started_servers(Path(scratch)) as started:
        asyncio.run(write_embedded(Settings(data_dir=Path(scratch) / "embedded")))
        asyncio.run(write_mongodb(started))
