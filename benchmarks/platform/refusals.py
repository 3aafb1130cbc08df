"""The time and the memory that the costliest refusals take, on the gateway's routes and over Kafka. Needs Linux."""

import asyncio
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from aiokafka import AIOKafkaProducer

from benchmarks.harness import print_table, print_target
from benchmarks.platform.bench import BOOKED, Bench, renamed
from benchmarks.rig.processes import Process

MOST_SECONDS, MOST_MEGABYTES = 1, 200
EVENTS, IMPORTS = "/api/v1/events", "/api/v1/imports?scope=terminal"
_REFUSED = 'hinterland_events_total{outcome="refused"'
Costs = dict[str, tuple[float, float]]


async def measure(bench: Bench) -> None:
    costs: Costs = {}
    for name, route, body in _requests():
        # Memory that an earlier case left to the process would hide this one's.
        gateway = await bench.serve("gateway")
        with _measured(gateway, costs, f"{route.partition('?')[0]}: {name}"):
            status = gateway.http.post(route, content=body, timeout=120).status_code
        assert status in (413, 422), (name, status)
        gateway.kill()
    service = await bench.serve("barge", workers=1)
    options = {"compression_type": "gzip", "max_request_size": 2**26}
    async with AIOKafkaProducer(bootstrap_servers=bench.settings["kafka_servers"], **options) as producer:
        for count, (name, body) in enumerate((*_single_events(), ("18 MB in gzip", _departure([1] * 9_000_000))), 1):
            await producer.send_and_wait(f"{bench.settings['namespace']}.shipments", body, b"terminal")
            with _measured(service, costs, f"Kafka: {name}"):
                while service.metric(_REFUSED) < count:
                    await asyncio.sleep(0.02)
    rows = [(name, f"{seconds:.2f}", f"{megabytes:.0f}") for name, (seconds, megabytes) in costs.items()]
    print_table("Refusals", ("Input", "Seconds", "More memory at the peak, MB"), rows)
    longest, largest = (max(figures) for figures in zip(*costs.values(), strict=True))
    print_target(f"any refusal within {MOST_SECONDS} s", f"{longest:.2f} s", longest <= MOST_SECONDS)
    print_target(f"and within {MOST_MEGABYTES} MB", f"{largest:.0f} MB", largest <= MOST_MEGABYTES)


def _single_events() -> Iterator[tuple[str, bytes]]:
    yield "4 million list entries", _departure([1] * 4_000_000)
    yield "440,000 wrong entries, within the size of an event", _departure([1] * 440_000)
    yield "290,000 empty containers", _event("feed.reported", {"id": "R", "containers": [{}] * 290_000})
    yield "85,000 unknown fields", _event("container.booked", {f"{n:x}": 1 for n in range(85_000)})


def _requests() -> Iterator[tuple[str, str, bytes]]:
    yield from ((name, EVENTS, body) for name, body in _single_events())
    yield "5 million empty objects", EVENTS, _compact([{}] * 5_000_000)
    good = [renamed(BOOKED, "terminal", number, f"C{number}").value for number in range(19_999)]
    yield "a full batch whose last event is bad", EVENTS, b"[%b,{}]" % b",".join(good)
    yield "18 events of 440,000 wrong entries", EVENTS, b"[%b]" % b",".join([_departure([1] * 440_000)] * 18)
    yield "an event of 2.9 million list entries", IMPORTS, _departure([1] * 2_900_000)
    yield "1.4 million empty objects", IMPORTS, _compact([{}] * 1_400_000)
    yield "30 million rows", IMPORTS, b"container,terminal,teu\n" + b"x\n" * 30_000_000
    yield "100,000 wrong rows", IMPORTS, b"container,terminal,teu,eta\n" + b"x,Delta,many,never\n" * 99_999
    yield "8 MB of empty segments", IMPORTS, b"UNB+UNOC:3+A+B+260302:0800+1'" + b"A'" * 4_000_000


def _departure(containers: list[int]) -> bytes:
    return _event("barge.departed", {"id": "B", "containers": containers})


def _event(kind: str, data: Any) -> bytes:
    envelope = {"specversion": "1.0", "id": "refused", "source": "benchmark", "subject": "terminal"}
    return _compact(envelope | {"type": f"hinterland.{kind}.v1", "data": data})


def _compact(data: Any) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode()


@contextmanager
def _measured(process: Process, costs: Costs, name: str) -> Iterator[None]:
    folder = Path(f"/proc/{process.popen.pid}")

    def peak_megabytes() -> float:
        return int((folder / "status").read_text().partition("VmHWM:")[2].split()[0]) / 1024

    # This sets the peak back to the present size.
    (folder / "clear_refs").write_text("5")
    before, started = peak_megabytes(), time.monotonic()
    yield
    costs[name] = time.monotonic() - started, peak_megabytes() - before
