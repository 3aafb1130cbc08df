"""Runs `hinterland barge backtest` as a process of its own, since the gateway holds no planner and must not wait."""

import asyncio
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from cachetools import LRUCache

from hinterland.contracts.voyages.board import Board
from hinterland.errors import InputError, without_advice_on_flags

COMMAND = (sys.executable, "-P", "-m", "hinterland_cli", "barge", "backtest")
"""With `-P`, nothing is imported from the folder that holds the uploaded file."""
MOST_MINUTES, MOST_KEPT, NICENESS = 90, 20, 10
PROGRESS, FAULT = "Playing ", "error: "
MOST_LINES_SHOWN = 10
BOARD, REPORT, LONGEST_NAME = ".board.json", ".report.html", 60
"""No uploaded file is stored under a name that begins with a dot."""


@dataclass
class BacktestRun:
    file: str
    started: datetime
    task: asyncio.Task[None] | None = None
    progress: str = "Reading the file"
    faults: Sequence[str] = ()
    report: bytes | None = None

    @property
    def is_running(self) -> bool:
        return self.task is not None and not self.task.done()


class Backtests:
    """One runs at a time, behind the planners. Each terminal's last is kept until the gateway stops."""

    def __init__(self) -> None:
        self.last: LRUCache[str, BacktestRun] = LRUCache(MOST_KEPT)

    def start(self, scope: str, run: BacktestRun, content: bytes, board: Board, flags: Sequence[str]) -> None:
        if any(other.is_running for other in self.last.values()):
            raise InputError.at("", "Another backtest is running. Try again when it has ended.")
        run.task = asyncio.create_task(_play(run, content, board, flags))
        self.last[scope] = run

    async def stop(self, scope: str) -> None:
        if (run := self.last.get(scope)) is not None and run.task is not None and run.is_running:
            run.faults = ["It was stopped."]
            run.task.cancel()
            await asyncio.wait([run.task])


async def _play(run: BacktestRun, content: bytes, board: Board, flags: Sequence[str]) -> None:
    name = re.sub(r"^[\W_]+|[^\w .-]", "", run.file[-LONGEST_NAME:]) or "history"
    command = [*COMMAND, name, f"--board={BOARD}", f"--report={REPORT}", *flags]
    stated = board.model_dump_json(include={"site", "fleet", "weekly_sailings", "weekly_services", "learned"})
    try:
        with TemporaryDirectory(prefix="hinterland-backtest-") as folder:
            await asyncio.to_thread(Path(folder, name).write_bytes, content)
            await asyncio.to_thread(Path(folder, BOARD).write_text, stated, "utf-8")
            async with asyncio.timeout(60 * MOST_MINUTES):
                if await _has_run(run, command, folder):
                    run.report = await asyncio.to_thread(Path(folder, REPORT).read_bytes)
    except TimeoutError:
        run.faults = [f"It was stopped after {MOST_MINUTES} minutes. Try fewer weeks."]
    except OSError as error:
        run.faults = [f"It could not be run: {error.strerror}."]


async def _has_run(run: BacktestRun, command: Sequence[str], folder: str) -> bool:
    quiet, pipe = asyncio.subprocess.DEVNULL, asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(*command, cwd=folder, stdin=quiet, stdout=quiet, stderr=pipe)
    faults: list[str] = []
    try:
        if hasattr(os, "setpriority"):
            os.setpriority(os.PRIO_PROCESS, process.pid, max(NICENESS, os.getpriority(os.PRIO_PROCESS, 0)))
        assert process.stderr is not None
        async for raw in process.stderr:
            line = raw.decode(errors="replace").strip()
            if line.startswith(PROGRESS):
                run.progress = line
            elif line.startswith(FAULT) and len(faults) < MOST_LINES_SHOWN:
                faults.append(without_advice_on_flags(line.removeprefix(FAULT)))
        if await process.wait():
            run.faults = faults or ["It ended without a report."]
        return process.returncode == 0
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
