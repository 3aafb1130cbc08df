"""Plays the week: sends each event when the demo's clock reaches it, and prints the decisions."""

import asyncio
import json
from collections import deque
from datetime import datetime
from typing import Any

from hinterland.clock import Clock, ScaledClock
from hinterland.contracts.decisions import EventRefused, PlanPublished
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload
from hinterland.runtime.outbox import messages_of
from hinterland.settings import Settings
from hinterland_cli.demo import script
from hinterland_cli.demo.act import END, START, Act
from hinterland_cli.output import say
from hinterland_gateway.view import DecisionView

STEP_SECONDS = 0.1


class DemoClock:
    """Stands at the start of the week until the services are ready."""

    def __init__(self) -> None:
        self._clock: Clock = ScaledClock(START, speed=0)

    def run_from(self, moment: datetime, speed: float) -> None:
        self._clock = ScaledClock(moment, speed, until=END)

    def now(self) -> datetime:
        return self._clock.now()


class Demo:
    def __init__(self, speed: float, exit_when_done: bool) -> None:
        self.clock = DemoClock()
        self.exit_when_done = exit_when_done
        self._speed = speed
        self._acts = {act.service: act for act in script.cast()}

    def adjusted(self, settings: Settings) -> Settings:
        """Quiet logs and short solves, unless the environment asks for others."""
        wishes = {"log_level": "warning", "log_format": "text", "solve_seconds": 1, "max_wait_seconds": 0.5}
        return settings.model_copy(update={k: v for k, v in wishes.items() if k not in settings.model_fields_set})

    async def play(self, view: DecisionView, address: str) -> None:
        stored = [plan for act in self._acts.values() if (plan := await _plan(view, act))]
        start = max((datetime.fromisoformat(plan["decided_at"]) for plan in stored), default=START)
        seconds = max(0.0, (END - start).total_seconds() / self._speed)
        say(f"Playing a week of synthetic bookings on the real Rotterdam timetable, in {seconds:.0f} s.")
        self._print_addresses(address)
        view.listeners.append(self._narrate)
        self.clock.run_from(start, self._speed)

        waiting = deque(script.week_of_events(self._acts.values()))
        while True:
            now = self.clock.now()
            due = await view.persist("demo", lambda: self._reactions(view))
            while waiting and waiting[0].time <= now:
                due.append(waiting.popleft())
            if due:
                await _send(view, due)
            if now >= END and await view.persist("demo", lambda: self._has_settled(view)):
                break
            await asyncio.sleep(STEP_SECONDS)
        say("\nThe week is over." + ("" if self.exit_when_done else " The plans stay up until Ctrl-C."), "bold")
        if not self.exit_when_done:
            self._print_addresses(address)

    async def _reactions(self, view: DecisionView) -> list[Event]:
        plans = [(act, await _plan(view, act)) for act in self._acts.values()]
        return [event for act, plan in plans if plan for event in act.reactions(plan, self.clock.now())]

    async def _has_settled(self, view: DecisionView) -> bool:
        """Whether every planner has a plan, and no new one comes for a while."""
        before = await view.plans()
        await asyncio.sleep(2 * view.context.settings.solve_seconds + view.context.settings.max_wait_seconds)
        return {entry["service"] for entry in before} >= self._acts.keys() and before == await view.plans()

    def _narrate(self, news: Payload) -> None:
        if isinstance(news, EventRefused):
            say(f"refused: {news.reason}", "yellow")
        elif isinstance(news, PlanPublished) and news.changes:
            act = next(act for act in reversed(self._acts.values()) if act.tells(news))
            for line in act.lines(news):
                say(f"{news.decided_at:%a %H:%M}  {news.service:<8}{line}", act.style)

    def _print_addresses(self, address: str) -> None:
        say(f"  Dashboard     {address}/")
        say(f"  API           {address}/docs")
        for act in self._acts.values():
            say(f"  {act.service.capitalize() + ' plan':<14}{address}/api/v1/plans/{act.service}/{act.scope}")
        say(f"  Metrics       {address}/metrics\n")


async def _send(view: DecisionView, events: list[Event]) -> None:
    await view.persist("demo", lambda: view.context.backend.bus.publish(messages_of(events)))


async def _plan(view: DecisionView, act: Act) -> dict[str, Any] | None:
    raw = await view.plan(act.service, act.scope)
    return None if raw is None else dict(json.loads(raw))
