"""Books a container over Kafka: python producer.py 127.0.0.1:9094 [NAMESPACE]"""

import asyncio
import json
import sys
from pathlib import Path

from aiokafka import AIOKafkaProducer


async def book(servers: str, namespace: str = "hinterland") -> None:
    event = json.loads((Path(__file__).parent / "booking.json").read_text())
    async with AIOKafkaProducer(bootstrap_servers=servers, acks="all", enable_idempotence=True) as producer:
        # The key keeps the events of one scope in order.
        await producer.send_and_wait(f"{namespace}.shipments", json.dumps(event).encode(), event["subject"].encode())
    print(f"sent {event['id']}")


asyncio.run(book(*sys.argv[1:]))
