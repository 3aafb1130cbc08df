"""Prints what each new plan changes, until it is stopped: python consumer.py 127.0.0.1:9094 [NAMESPACE]"""

import asyncio
import base64
import gzip
import json
import sys

from aiokafka import AIOKafkaConsumer


async def follow(servers: str, namespace: str = "hinterland") -> None:
    versions: dict[tuple[str, str], int] = {}
    parts: dict[tuple[str, str], dict[int, str]] = {}
    topic = f"{namespace}.decisions"
    async with AIOKafkaConsumer(topic, bootstrap_servers=servers, auto_offset_reset="earliest") as consumer:
        async for message in consumer:
            event = json.loads(message.value)
            data = event["data"]
            if event["type"] == "hinterland.part.v1":
                pieces = parts.setdefault((event["source"], data["event_id"]), {})
                pieces[data["index"]] = data["content"]
                if len(pieces) < data["count"]:
                    continue
                del parts[event["source"], data["event_id"]]
                event = json.loads(gzip.decompress(base64.b64decode("".join(pieces[i] for i in sorted(pieces)))))
                data = event["data"]
            # A decision may come twice.
            owner = (event["source"], event["subject"])
            if event["type"] == "hinterland.plan.published.v1" and data["version"] > versions.get(owner, 0):
                versions[owner] = data["version"]
                for change in data["changes"]:
                    print(f"{data['service']} {data['scope']}: {change['id']} -> {change['after']}", flush=True)


asyncio.run(follow(*sys.argv[1:]))
