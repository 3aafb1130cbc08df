"""The servers for tests: those that the environment names, or else the rig's own."""

import os
from contextlib import contextmanager

from benchmarks.rig import servers
from benchmarks.rig.programs import ROOT
from benchmarks.rig.waiting import free_port, wait_for
from tests.support.tools import lacking

__all__ = ["ROOT", "free_port", "server_settings", "wait_for"]


@contextmanager
def server_settings(folder):
    kafka, mongodb = os.environ.get("HINTERLAND_TEST_KAFKA"), os.environ.get("HINTERLAND_TEST_MONGODB")
    if kafka and mongodb:
        yield {"kafka_servers": kafka, "mongodb_uri": mongodb}
    elif servers.are_installed():
        with servers.started_servers(folder) as started:
            yield started.settings()
    else:
        lacking(f"{servers.NOT_INSTALLED}, or set HINTERLAND_TEST_KAFKA and HINTERLAND_TEST_MONGODB")
