"""One drill: the disturbed run, an undisturbed run of the same events, and the comparison."""

import asyncio
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from random import Random

from benchmarks.drill import checks
from benchmarks.drill.faults import deployed_faults, embedded_faults
from benchmarks.drill.fleet import EMBEDDED, Fleet
from benchmarks.drill.outcome import Outcome, settled_outcome
from benchmarks.drill.sender import Sender, Sent
from benchmarks.rig.servers import started_servers
from hinterland.backend import open_backend
from hinterland.settings import Settings
from hinterland_cli.roster import GATEWAY, PORTS, all_readers


@dataclass(frozen=True)
class Run:
    sent: Sent
    outcome: Outcome
    faults: int


def deployed_run(folder: Path, seed: int, without: str | None) -> Run:
    with started_servers(folder) as servers, Fleet(folder, servers.settings(), without) as fleet:
        for name in PORTS:
            fleet.add(name)
        fleet.ready()
        return asyncio.run(_disturb(fleet, GATEWAY, deployed_faults(fleet, servers, Random(seed)), seed))


def embedded_run(folder: Path, seed: int, kills: int) -> Run:
    with Fleet(folder, {"data_dir": folder / "embedded"}) as fleet:
        fleet.add(EMBEDDED).ready()
        return asyncio.run(_disturb(fleet, EMBEDDED, embedded_faults(fleet, Random(seed), kills), seed))


def breaches(run: Run, folder: Path) -> dict[str, list[str]]:
    with Fleet(folder, {"data_dir": folder / f"undisturbed-{time.time_ns()}"}) as fleet:
        fleet.add(EMBEDDED).ready().post(run.sent.valid)
        undisturbed = asyncio.run(_outcome(fleet))
    return {
        "unaccounted": list(checks.unaccounted(run.sent, run.outcome)),
        "unpublished": list(checks.unpublished(run.outcome)),
        "overbooked": list(checks.overbooked(run.outcome)),
        "different": list(checks.differences(run.outcome, undisturbed)),
    }


async def _disturb(fleet: Fleet, gateway: str, faults: Iterable[str], seed: int) -> Run:
    async with open_backend(Settings(**fleet.settings), read_only=True) as backend:
        sender = Sender(fleet.first(gateway).address, None if gateway == EMBEDDED else backend.bus, seed)
        async with asyncio.TaskGroup() as group:
            inflicting = group.create_task(asyncio.to_thread(_inflict, faults))
            await sender.send_until(inflicting.done)
    return Run(sender.sent, await _outcome(fleet), inflicting.result())


def _inflict(faults: Iterable[str]) -> int:
    started, count = time.monotonic(), 0
    for count, line in enumerate(faults, start=1):
        print(f"{time.monotonic() - started:5.0f} s  fault {count}: {line}", flush=True)
    return count


async def _outcome(fleet: Fleet) -> Outcome:
    settings = Settings(**fleet.settings)
    async with open_backend(settings, read_only=True) as backend:
        return await settled_outcome(backend, all_readers(settings))
