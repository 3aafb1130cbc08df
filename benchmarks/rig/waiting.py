"""Ports, and waiting for something to happen."""

import secrets
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, TypeVar

T = TypeVar("T")


def free_port() -> int:
    """From below the range of outgoing connections, one of which could take the port before its server does."""
    while True:
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", 10_000 + secrets.randbelow(22_000)))
            return int(probe.getsockname()[1])


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition: Callable[[], T | Literal[False] | None], what: str, seconds: float = 90) -> T:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"timed out waiting for {what}")
        time.sleep(0.1)
    return result
