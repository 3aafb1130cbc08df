"""The processes under test."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks.drill.stream import PARTITIONS, START
from benchmarks.rig.processes import Process
from benchmarks.rig.waiting import wait_for

EMBEDDED = "up"
_SETTINGS = {
    "clock_start": START.isoformat(),
    "clock_speed": 0,
    "partitions": PARTITIONS,
    "workers": 1,
    "solve_seconds": 1,
    "max_wait_seconds": 2,
    "settle_seconds": 0.5,
}


class Fleet(ExitStack):
    def __init__(self, folder: Path, settings: dict[str, Any], without: str | None = None) -> None:
        super().__init__()
        self.settings: dict[str, Any] = _SETTINGS | settings
        self.replicas: dict[str, list[Process]] = {}
        self._folder = folder
        self._module = ("benchmarks.drill.sabotage", without) if without else ("hinterland_cli",)

    def add(self, name: str) -> Process:
        arguments = (EMBEDDED,) if name == EMBEDDED else ("serve", name)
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
            if name != EMBEDDED:
                self.await_owners(name, replicas)

    def await_owners(self, name: str, replicas: list[Process]) -> None:
        def have_all() -> bool:
            owned = [replica.metric(f'hinterland_partitions{{service="{name}"') for replica in replicas]
            return sum(owned) == PARTITIONS and min(owned) > 0

        wait_for(have_all, f"the partitions to be shared out; see {replicas[0].log}")
