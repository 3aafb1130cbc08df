"""Plays a season in the independent player that comes with the data, and notes what was said beside what happened."""

import importlib.util
import json
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from importlib.machinery import SourceFileLoader
from typing import Any

from benchmarks.harness import DATA
from hinterland.contracts.voyages.plan import PlannedContainer
from hinterland_barge.voyages import VoyagePlan, VoyageProblem, solve
from hinterland_barge.voyages.model.service_defaults import USUAL_CHANGE_COST

Json = dict[str, Any]
TOOL = DATA.parent / "tools" / "season"
ODDITIES = ("carried_past", "long_idles", "repeated_calls")


@dataclass(frozen=True)
class Effort:
    """For each plan: seconds, or units of work, which give the same bill on a busy machine."""

    amount: float
    is_work: bool
    seed: int = 0

    def __str__(self) -> str:
        return f"{self.amount:g} {'units of work' if self.is_work else 's'} a plan"

    def solve(self, problem: VoyageProblem, previous: VoyagePlan | None) -> VoyagePlan:
        work = self.amount if self.is_work else None
        return solve(problem, time_limit=self.amount, work=work, previous=previous, seed=self.seed)


@dataclass
class Played:
    bill: Json
    chances: list[tuple[float, bool]] = field(default_factory=list)
    """Each that a plan stated, with whether the container was then on time."""
    promises: list[tuple[str, bool]] = field(default_factory=list)
    """For each, the container's way when it was made, and whether it was kept."""

    @property
    def cost(self) -> float:
        return float(self.bill["cost"])

    @property
    def running_cost(self) -> float:
        """Without the charter."""
        return self.cost - float(self.bill.get("charter", 0))

    @property
    def late(self) -> int:
        return int(self.bill["late_containers"])

    @property
    def oddities(self) -> int:
        return sum(self.bill.get(name, 0) for name in ODDITIES)


def by_usual_week(season: Json) -> Played:
    tool = _load_tool()
    return Played(tool.play(season, tool.usual_week.plan))


def by_planner(
    season: Json,
    effort: Effort,
    *,
    promise_ahead: timedelta | None = None,
    told: Callable[[Json], Json] = lambda problem: problem,
) -> Played:
    """As the service plans: each plan starts from the last, and a change has its price.

    With `promise_ahead`, a container is promised by the first plan in which its voyage, train or truck leaves within
    that time. `told` changes what the planner hears of a problem.
    """
    planner, tool = _Planner(effort, promise_ahead, told), _load_tool()

    class Watched(tool.Season):  # type: ignore[misc,name-defined]
        def truth(self, name: str) -> Json:
            """The player sends a truck by the due time that it finds here. Lateness is billed from another copy."""
            container: Json = super().truth(name)
            due = datetime.fromisoformat(container["due"])
            return container | {"due": min(due, planner.promised.get(name, due)).isoformat()}

        def deliver(self, name: str, time: float, mode: str) -> None:
            planner.note_delivery(name, time, tool.minute(self.left[name]["due"]))
            super().deliver(name, time, mode)

    tool.Season = Watched
    return Played(tool.play(season, planner.plan), planner.chances, planner.promises)


def _load_tool() -> Any:
    if str(TOOL.parent) not in sys.path:
        sys.path.insert(0, str(TOOL.parent))
    loader = SourceFileLoader("season_tool", str(TOOL))
    spec = importlib.util.spec_from_loader(loader.name, loader)
    assert spec is not None
    tool = importlib.util.module_from_spec(spec)
    loader.exec_module(tool)
    return tool


class _Planner:
    def __init__(self, effort: Effort, promise_ahead: timedelta | None, told: Callable[[Json], Json]) -> None:
        self._effort, self._promise_ahead, self._told = effort, promise_ahead, told
        self._last: VoyagePlan | None = None
        self._stated: dict[str, list[float]] = defaultdict(list)
        self._ways: dict[str, str] = {}
        self.promised: dict[str, datetime] = {}
        self.chances: list[tuple[float, bool]] = []
        self.promises: list[tuple[str, bool]] = []

    def plan(self, problem: Json) -> Any:
        containers = [cargo | {"promised": self.promised.get(cargo["id"])} for cargo in problem["containers"]]
        given = self._told(problem) | {"containers": containers, "controls": {"change_cost": USUAL_CHANGE_COST}}
        plan = self._last = self._effort.solve(VoyageProblem.model_validate(given), self._last)
        for container in plan.containers:
            if container.on_time_chance is not None:
                self._stated[container.id].append(container.on_time_chance)
        if self._promise_ahead is not None:
            self._promise(plan, plan.now + self._promise_ahead)
        return json.loads(plan.model_dump_json(by_alias=True))

    def _promise(self, plan: VoyagePlan, leaving_before: datetime) -> None:
        departures = {voyage.id: voyage.departs for barge in plan.barges for voyage in barge.voyages}

        def leaves(container: PlannedContainer) -> datetime | None:
            if container.mode == "truck":
                return container.truck_leave_by
            return container.pickup if container.mode == "service" else departures.get(container.barge_voyage or "")

        for container in plan.containers:
            moment = leaves(container)
            if moment and moment < leaving_before and container.can_promise and container.id not in self.promised:
                self.promised[container.id], self._ways[container.id] = container.can_promise, container.mode

    def note_delivery(self, name: str, minute: float, due: float) -> None:
        """Times are minutes since 1970."""
        self.chances += ((chance, minute <= due) for chance in self._stated.pop(name, ()))
        if name in self.promised:
            self.promises.append((self._ways[name], minute <= self.promised[name].timestamp() / 60))
