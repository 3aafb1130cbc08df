"""What the drill does to the fleet. Each fault ends once everything works again, and gives a line that tells it."""

import os
import signal
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from random import Random

from benchmarks.drill.fleet import PLATFORM, Fleet
from benchmarks.rig.processes import Process
from benchmarks.rig.servers import Servers
from benchmarks.rig.waiting import wait_for

REPLICATED = ("barge", "matcher")
WORK_SECONDS = 3
"""Long enough for every planner to be given a scope to solve."""
_FAILED_SOLVES = 'hinterland_solves_total{outcome="failed"'


def deployed_faults(fleet: Fleet, servers: Servers, random: Random) -> Iterator[str]:
    yield from _kill_each_service(fleet, random)
    yield _kill_worker(fleet.first("barge"))
    yield _kill_broker(fleet, servers)
    yield _kill_database(fleet, servers)
    for name in REPLICATED:
        fleet.add(name)
    fleet.ready()
    yield f"added a replica of {' and of '.join(REPLICATED)}"
    yield _freeze_replicas(fleet)
    yield _remove_replicas(fleet)


def platform_faults(fleet: Fleet, random: Random, kills: int) -> Iterator[str]:
    platform = fleet.first(PLATFORM)
    for _ in range(kills):
        time.sleep(random.uniform(WORK_SECONDS, 2 * WORK_SECONDS))
        platform.kill()
        platform.start()
        platform.ready()
        yield "killed and restarted the platform"
    yield _kill_worker(platform)


def embedded_faults(fleet: Fleet, random: Random, kills: int) -> Iterator[str]:
    yield from platform_faults(fleet, random, kills)
    second = fleet.add(PLATFORM)
    fleet.replicas[PLATFORM].remove(second)
    wait_for(second.has_ended, "a second process on the data folder to be refused")
    assert second.popen.returncode == 1, second.log.read_text()
    assert "another Hinterland process is using" in second.log.read_text()
    yield "started a second process on the data folder, which was refused"


def _kill_each_service(fleet: Fleet, random: Random) -> Iterator[str]:
    """The gateway goes last, so that the others die with events coming in."""
    for name in sorted(fleet.replicas, key=lambda name: name == "gateway"):
        time.sleep(random.uniform(0.5, 2))
        fleet.first(name).kill()
        fleet.first(name).start()
        yield f"killed and restarted {name}"
    fleet.ready()


def _kill_worker(service: Process) -> str:
    failures = service.metric(_FAILED_SOLVES)
    with _solves_held([service]) as workers:
        _signal(workers, signal.SIGKILL)
    wait_for(lambda: service.metric(_FAILED_SOLVES) > failures, "the solver's death to be noticed")
    solves = service.metric("hinterland_solve_seconds_count")
    wait_for(lambda: service.metric("hinterland_solve_seconds_count") > solves, "a new solver")
    return "killed a solver worker in mid-solve"


def _kill_broker(fleet: Fleet, servers: Servers) -> str:
    """Two services store a decision that they cannot publish, and die with it."""
    services = [fleet.first(name) for name in REPLICATED]
    with _solves_held(services):
        servers.kafka.kill()
    time.sleep(WORK_SECONDS)
    for service in services:
        service.kill()
        service.start()
    servers.kafka.ready()
    fleet.ready()
    return f"killed and restarted the broker, and {' and '.join(REPLICATED)} while it was away"


def _kill_database(fleet: Fleet, servers: Servers) -> str:
    time.sleep(WORK_SECONDS)
    servers.mongodb.kill()
    time.sleep(WORK_SECONDS)
    servers.mongodb.start()
    servers.mongodb.ready()
    fleet.ready()
    return "killed and restarted the database"


def _freeze_replicas(fleet: Fleet) -> str:
    """Each wakes with an answer in hand, for a scope that another replica has decided in the meantime."""
    frozen = [fleet.first(name) for name in REPLICATED]
    ids = [replica.popen.pid for replica in frozen]
    with _solves_held(frozen):
        _signal(ids, signal.SIGSTOP)
    for name in REPLICATED:
        fleet.await_owners(name, fleet.replicas[name][1:])
    time.sleep(2 * WORK_SECONDS)
    _signal(ids, signal.SIGCONT)
    fleet.ready()
    return "froze two replicas until they had lost their partitions, and thawed them"


def _remove_replicas(fleet: Fleet) -> str:
    time.sleep(WORK_SECONDS)
    leaving = [fleet.replicas[name].pop(0) for name in REPLICATED]
    for replica in leaving:
        replica.popen.terminate()
    assert [replica.popen.wait(30) for replica in leaving] == [0] * len(leaving)
    fleet.ready()
    return "removed the older replicas"


@contextmanager
def _solves_held(services: Iterable[Process]) -> Iterator[list[int]]:
    """Within the block, each service waits for the answer of a solve."""
    workers = [worker for service in services for worker in service.workers()]
    _signal(workers, signal.SIGSTOP)
    try:
        time.sleep(WORK_SECONDS)
        yield workers
    finally:
        _signal(workers, signal.SIGCONT)


def _signal(ids: Iterable[int], number: signal.Signals) -> None:
    for process in ids:
        with suppress(ProcessLookupError):
            os.kill(process, number)
