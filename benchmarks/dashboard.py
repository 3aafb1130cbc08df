"""How long the dashboard's pages take over HTTP, with a plan of 15,000 synthetic containers."""

import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import print_machine, print_table, print_target
from benchmarks.rig.processes import Process
from hinterland.contracts.barge import BargeScheduled, ContainerBooked
from hinterland.contracts.envelope import Event
from hinterland_barge.imports.synthetic import synthetic_week
from hinterland_cli.demo.act import START

CONTAINERS, REPEATS = 15_000, 20
PAGES = (
    "/",
    "/barges?scope=large",
    "/barges?scope=large&page=900",
    "/barges?scope=large&q=does+not+call",
    "/container?id=HNTU1000002",
    "/api/v1/plans/barge/large",
)


def main() -> None:
    print_machine()
    week = synthetic_week(CONTAINERS, 1, barges=30)
    payloads = [
        *(BargeScheduled(**dict(b)) for b in week.barges),
        *(ContainerBooked(**dict(c)) for c in week.containers),
    ]
    with TemporaryDirectory() as folder:
        platform = Process(Path(folder), "up", clock_start=START.isoformat(), clock_speed=0, solve_seconds=3, workers=1)
        try:
            platform.ready().post([Event(p.id, "benchmark", "large", START, p).to_json() for p in payloads])
            platform.plan("barge", "large", lambda plan: len(plan["assignments"]) == CONTAINERS)
            times = {path: [_milliseconds(platform, path) for _ in range(REPEATS)] for path in PAGES}
        finally:
            platform.close()
    rows = ((f"`{path}`", f"{statistics.median(taken):.0f}", f"{max(taken):.0f}") for path, taken in times.items())
    print_table(f"{REPEATS} requests each, the first included", ("Address", "Median ms", "Slowest ms"), rows)
    slowest = max(max(times[path]) for path in PAGES[:-1])
    print_target("a page in 300 ms with 15,000 containers", f"{slowest:.0f} ms at worst", slowest <= 300)


def _milliseconds(platform: Process, path: str) -> float:
    started = time.perf_counter()
    platform.http.get(path).raise_for_status()
    return 1_000 * (time.perf_counter() - started)


if __name__ == "__main__":
    main()
