"""The processes under test."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks.drill.clock import DrillClock
from benchmarks.rig.processes import START_SECONDS, Process
from benchmarks.rig.waiting import wait_for

PLATFORM = "up"
"""All services in one process."""
PARTITIONS = 4
_SETTINGS = {
    "partitions": PARTITIONS,
    "workers": 1,
    "solve_seconds": 0.5,
    "max_wait_seconds": 2,
    "settle_seconds": 0.5,
}


class Fleet(ExitStack):
    def __init__(self, folder: Path, settings: dict[str, Any], clock: DrillClock, without: Sequence[str] = ()) -> None:
        super().__init__()
        self.settings: dict[str, Any] = _SETTINGS | settings
        self.replicas: dict[str, list[Process]] = {}
        self.clock, self.without, self._folder = clock, without, folder
        self._module = ("benchmarks.drill.launch", str(clock.file), " ".join(without))

    def add(self, name: str) -> Process:
        arguments = (PLATFORM,) if name == PLATFORM else ("serve", name)
        process = Process(self._folder, *arguments, port=None, module=self._module, **self.settings)
        self.callback(process.close)
        self.replicas.setdefault(name, []).append(process)
        return process

    def first(self, name: str) -> Process:
        return self.replicas[name][0]

    def ready(self) -> None:
        """Wait until each service's replicas all work, and have all its partitions between them."""
        for name, replicas in self.replicas.items():
            for replica in replicas:
                replica.ready()
            if name != PLATFORM:
                self.await_owners(name, replicas)

    def warm(self) -> None:
        """Wait until it is ready and its solvers are compiled."""
        self.ready()
        every = [replica for replicas in self.replicas.values() for replica in replicas]
        wait_for(lambda: not any(p.metric("hinterland_warming_up") for p in every), "the solvers", START_SECONDS)

    def await_owners(self, name: str, replicas: list[Process]) -> None:
        def have_all() -> bool:
            owned = [replica.metric(f'hinterland_partitions{{service="{name}"') for replica in replicas]
            return sum(owned) == PARTITIONS and min(owned) > 0

        wait_for(have_all, f"the partitions to be shared out; see {replicas[0].log}")
