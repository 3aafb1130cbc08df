"""From the start of `hinterland up` on an empty kernel cache to each service's first plan."""

import asyncio
import os
import time
from itertools import islice
from tempfile import TemporaryDirectory
from unittest.mock import patch

import httpx

from benchmarks.drill.stream import Stream
from benchmarks.harness import print_table, print_target
from benchmarks.platform.bench import Bench
from benchmarks.rig.processes import Process

SERVICES = ("barge", "yard", "router", "matcher")
MOST_SECONDS, GIVE_UP_SECONDS = 10, 240


async def measure(bench: Bench) -> None:
    stream = Stream(seed=1)
    events = [*stream.setting(), *(event for story in islice(stream.stories(), 100) for event in story.valid)]
    with TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        started = time.monotonic()
        platform = bench.start("up", kafka_servers="", mongodb_uri="", data_dir=f"{empty}/data")
        while not _accepts(platform, events):
            await asyncio.sleep(0.1)
        planned: dict[str, float] = {}
        warming: dict[str, float] = {}
        still_warming: list[str] = []
        while (still_warming or planned.keys() < set(SERVICES)) and time.monotonic() - started < GIVE_UP_SECONDS:
            await asyncio.sleep(0.25)
            for plan in platform.http.get("/api/v1/plans").json():
                if plan["service"] in SERVICES:
                    planned.setdefault(plan["service"], time.monotonic() - started)
            still_warming = platform.http.get("/api/v1/status").json()["warming_up"]
            warming |= dict.fromkeys(still_warming, time.monotonic() - started)
        platform.kill()
    rows = [
        (name, *(f"{times[name]:.1f}" if name in times else "" for times in (planned, warming))) for name in SERVICES
    ]
    print_table("Seconds from a start on an empty cache", ("Service", "First plan", "Warming up until"), rows)
    last = max(planned.get(name, GIVE_UP_SECONDS) for name in SERVICES)
    print_target(f"every service plans within {MOST_SECONDS} s", f"{last:.1f} s", last <= MOST_SECONDS)


def _accepts(platform: Process, events: object) -> bool:
    assert not platform.has_ended(), platform.log.read_text()
    try:
        platform.post(events)
    except httpx.TransportError:
        return False
    return True
