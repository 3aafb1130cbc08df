"""The `hinterland` command as real processes, on loopback."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

import httpx

from benchmarks.rig.programs import ROOT, Program
from benchmarks.rig.waiting import free_port, wait_for
from hinterland.settings import PREFIX, Settings

START_SECONDS = 300
"""Allows for compiling the solvers on a fresh install."""


class Process(Program):
    def __init__(
        self,
        folder: Path,
        *arguments: str,
        port: int | None = None,
        module: Sequence[str] = ("hinterland_cli",),
        **settings: object,
    ) -> None:
        """It has these settings, and none from the shell. `module` is what Python runs, with its own arguments."""
        self.port = port or free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.address, timeout=30, trust_env=False)
        variables = {PREFIX + name.upper(): str(settings.get(name, "")) for name in {*Settings.model_fields, *settings}}
        if module[0].startswith("benchmarks."):
            variables["PYTHONPATH"] = os.pathsep.join(filter(None, (str(ROOT), os.environ.get("PYTHONPATH"))))
        command = [sys.executable, "-m", *module, *arguments, "--port", str(self.port)]
        super().__init__(command, folder / f"{arguments[-1].lstrip('-')}-{self.port}.log", variables)

    def close(self) -> None:
        self.kill()
        self.http.close()

    def ready(self) -> Self:
        wait_for(self._is_ready, f"a service to be ready; see {self.log}", START_SECONDS)
        return self

    def post(self, events: Any) -> None:
        reply = self.http.post("/api/v1/events", json=events)
        assert reply.status_code == 202, reply.text

    def plan(self, service: str, scope: str, condition: Callable[[Any], object] = lambda _: True) -> Any:
        """Wait for a plan that meets the condition."""

        def found() -> Any:
            reply = self.http.get(f"/api/v1/plans/{service}/{scope}")
            return reply.status_code == 200 and condition(reply.json()) and reply.json()

        return wait_for(found, f"a plan of {service} for {scope}; see {self.log.parent}")

    def metric(self, name: str) -> float:
        """The sum of the series whose text starts so."""
        lines = self.http.get("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(name))

    def workers(self) -> list[int]:
        """The ids of its solver processes. Needs Linux."""
        lists = Path(f"/proc/{self.popen.pid}/task").glob("*/children")
        children = [int(child) for file in lists for child in file.read_text().split()]
        return [child for child in children if b"spawn_main" in Path(f"/proc/{child}/cmdline").read_bytes()]

    def _is_ready(self) -> bool:
        assert not self.has_ended(), self.log.read_text()
        try:
            return self.http.get("/readyz").status_code == 200
        except httpx.TransportError:
            return False
