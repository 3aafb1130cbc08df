"""Chooses the adapters: Kafka and MongoDB when they are configured, else the embedded file."""

from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

from hinterland.embedded import EmbeddedFile
from hinterland.errors import InputError
from hinterland.messaging import Bus
from hinterland.messaging.kafka import KafkaBus
from hinterland.messaging.sqlite import SqliteBus
from hinterland.settings import Settings
from hinterland.storage import Store
from hinterland.storage.mongo import MongoStore
from hinterland.storage.sqlite import SqliteStore


@dataclass(frozen=True)
class Backend:
    bus: Bus
    store_for: Callable[[str], Store]
    """Gives a service its own database."""


@asynccontextmanager
async def open_backend(settings: Settings) -> AsyncIterator[Backend]:
    servers, uri = settings.kafka_servers, settings.mongodb_uri
    async with AsyncExitStack() as stack:
        if servers is None and uri is None:
            file = EmbeddedFile(settings.data_dir)
            stack.callback(file.close)
            yield Backend(SqliteBus(file), lambda service: SqliteStore(file, service))
        elif servers is None or uri is None:
            missing = "HINTERLAND_KAFKA_SERVERS" if servers is None else "HINTERLAND_MONGODB_URI"
            raise InputError.at(missing, "is not set; Kafka and MongoDB are used together or not at all")
        else:

            def store_for(service: str) -> Store:
                store = MongoStore(uri.get_secret_value(), f"{settings.namespace}_{service}")
                stack.push_async_callback(store.close)
                return store

            bus = KafkaBus(servers, settings.namespace, settings.partitions, settings.replication_factor)
            stack.push_async_callback(bus.close)
            yield Backend(bus, store_for)
