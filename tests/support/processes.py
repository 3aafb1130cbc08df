"""The `hinterland` command as real processes, on loopback."""

import os
import subprocess
import sys

import httpx

from hinterland.settings import PREFIX
from tests.support.servers import free_port, wait_for

START_SECONDS = 300
"""Allows for compiling the solvers on a fresh install."""


class Process:
    def __init__(self, folder, *arguments, port=None, **settings):
        self.port = port or free_port()
        self.log = folder / f"{arguments[-1].lstrip('-')}-{self.port}.log"
        self.address = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.address, timeout=30, trust_env=False)
        self._command = [sys.executable, "-m", "hinterland_cli", *arguments, "--port", str(self.port)]
        self._environment = os.environ | {PREFIX + name.upper(): str(value) for name, value in settings.items()}
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(
                self._command, env=self._environment, stdout=log, stderr=log, cwd=self.log.parent
            )

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def close(self):
        self.kill()
        self.http.close()

    def ready(self):
        wait_for(self._is_ready, f"{self._command[3:]} to be ready; see {self.log}", START_SECONDS)
        return self

    def post(self, events):
        reply = self.http.post("/api/v1/events", json=events)
        assert reply.status_code == 202, reply.text

    def plan(self, service, scope, condition=lambda plan: True):
        """Wait for a plan that meets the condition."""

        def found():
            reply = self.http.get(f"/api/v1/plans/{service}/{scope}")
            return reply.status_code == 200 and condition(reply.json()) and reply.json()

        return wait_for(found, f"a plan of {service} for {scope}; see {self.log.parent}")

    def metric(self, name):
        lines = self.http.get("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(name))

    def _is_ready(self):
        assert self.popen.poll() is None, self.log.read_text()
        try:
            return self.http.get("/readyz").status_code == 200
        except httpx.TransportError:
            return False
