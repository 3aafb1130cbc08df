"""Solver processes. A solve on the event loop would stop Kafka's heartbeats, and a thread cannot be killed."""

import asyncio
import multiprocessing
import os
import signal
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection

from hinterland.planner import Planner
from hinterland.runtime.decide import Answer, Job, work
from hinterland.solving.quiet import native_output_discarded

START_SECONDS = 600
NICENESS = 5


class WorkerError(Exception):
    """The solve raised, overran its deadline, or its process died."""


class Worker:
    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="worker")
        self._process: multiprocessing.process.BaseProcess | None = None

    async def start(self) -> None:
        """Have a process that has loaded the planner, replacing one that died."""
        if self._process is not None and self._process.is_alive():
            return
        self.kill()
        spawn = multiprocessing.get_context("spawn")
        self._pipe, far_end = spawn.Pipe()
        process = spawn.Process(target=_serve, args=(self._planner, far_end), daemon=True)
        process.start()
        self._process = process
        far_end.close()
        await self._exchange(None, START_SECONDS)

    async def solve(self, job: Job, deadline_seconds: float) -> Answer:
        await self.start()
        reply = await self._exchange(job, deadline_seconds)
        if not isinstance(reply, Answer):
            raise WorkerError(reply)
        return reply

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._process = None

    async def _exchange(self, job: Job | None, seconds: float) -> object:
        pipe = self._pipe

        def send_and_receive() -> object:
            pipe.send(job)
            return pipe.recv()

        try:
            async with asyncio.timeout(seconds):
                return await asyncio.get_running_loop().run_in_executor(self._thread, send_and_receive)
        except BaseException as error:
            self.kill()
            if isinstance(error, TimeoutError):
                raise WorkerError(f"no answer within the deadline of {seconds:g} s") from None
            if isinstance(error, EOFError | OSError):
                raise WorkerError("the worker process died") from None
            raise


def _serve(planner: Planner, pipe: Connection) -> None:
    # Ctrl-C reaches the whole process group, and it is the service that decides when to stop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with native_output_discarded():
        planner.warm_up()
        # A long solve then yields to ingesting, publishing and serving pages.
        if hasattr(os, "nice"):
            os.nice(NICENESS)
        while True:
            try:
                job = pipe.recv()
            except (EOFError, OSError):
                return
            try:
                pipe.send(None if job is None else work(planner, job))
            except Exception:
                pipe.send(traceback.format_exc())


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
