"""Runs services and their HTTP server in this process, and stops them gracefully."""

import asyncio
import gc
import signal
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI

from hinterland.errors import FatalError
from hinterland.runtime.service import Loop, Service

GRACE_SECONDS = 10


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are handled in `stop_on_signals`, since more than the server has to stop."""
        yield


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).split(" (while")[0]
        raise FatalError(
            f"cannot listen on {host} port {port}: {cause}. Choose another with --host or --port"
        ) from None
    # Otherwise a reply on a kept-alive connection waits 40 ms for an acknowledgement: too long for a quote.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def stop_on_signals() -> asyncio.Event:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop


async def until_ready(services: Sequence[Service]) -> None:
    while any(service.health.unreadiness() for service in services):
        await asyncio.sleep(0.05)


async def host(
    services: Sequence[Service], app: FastAPI, listener: socket.socket, stop: asyncio.Event, companion: Loop
) -> None:
    """Run until `stop` is set, or a service or the companion fails for good."""
    _tune_the_interpreter()
    config = uvicorn.Config(
        app, log_config=None, access_log=False, lifespan="off", server_header=False, timeout_graceful_shutdown=5
    )
    server = _Server(config)
    running = {asyncio.create_task(service.run()): service for service in services}
    serving = asyncio.create_task(server.serve([listener]))
    stopped = asyncio.create_task(stop.wait())
    beside = asyncio.create_task(companion)
    tasks = [*running, serving, beside]
    try:
        await asyncio.wait([*tasks, stopped], return_when=asyncio.FIRST_COMPLETED)
        server.should_exit = True
        beside.cancel()
        for task, service in running.items():
            service.stop()
            if not service.has_started:
                task.cancel()
        await asyncio.wait(tasks, timeout=GRACE_SECONDS)
    finally:
        for pending in (*tasks, stopped):
            pending.cancel()
        results = await asyncio.gather(*tasks, return_exceptions=True)
    for result in results:
        if isinstance(result, Exception):
            raise _first_cause(result)


def _tune_the_interpreter() -> None:
    """By default each batch of events sets off many collections, and some walk through every imported module."""
    gc.freeze()
    gc.set_threshold(20_000)
    # A thread that parses a large message would otherwise keep the event loop waiting 5 ms at every step.
    sys.setswitchinterval(0.001)


def _first_cause(error: Exception) -> Exception:
    return _first_cause(error.exceptions[0]) if isinstance(error, ExceptionGroup) else error
