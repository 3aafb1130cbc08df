"""Plays the week: sends each event when the demo's clock reaches it, and acts as the terminal's truck drivers."""

import asyncio
import json
from collections import deque
from datetime import datetime
from typing import Any

from hinterland.clock import Clock, ScaledClock
from hinterland.contracts.envelope import Event
from hinterland.runtime.outbox import messages_of
from hinterland.settings import Settings
from hinterland_cli.demo import script
from hinterland_cli.demo.narrator import narrate
from hinterland_cli.output import say
from hinterland_gateway.view import DecisionView

STEP_SECONDS = 0.1
TRUCK_HOUR = 15
SCOPES = {"barge": script.TERMINAL, "matcher": script.NETWORK}


class DemoClock:
    """Stands at the start of the week until the services are ready."""

    def __init__(self) -> None:
        self._clock: Clock = ScaledClock(script.START, speed=0)

    def run_from(self, moment: datetime, speed: float) -> None:
        self._clock = ScaledClock(moment, speed, until=script.END)

    def now(self) -> datetime:
        return self._clock.now()


class Demo:
    def __init__(self, speed: float, exit_when_done: bool) -> None:
        self.clock = DemoClock()
        self.exit_when_done = exit_when_done
        self._speed = speed
        self._collected: set[str] = set()

    def adjusted(self, settings: Settings) -> Settings:
        """Quiet logs and short solves, unless the environment asks for others."""
        wishes = {"log_level": "warning", "log_format": "text", "solve_seconds": 1, "max_wait_seconds": 0.5}
        return settings.model_copy(update={k: v for k, v in wishes.items() if k not in settings.model_fields_set})

    async def play(self, view: DecisionView, address: str) -> None:
        stored = [plan for service in SCOPES if (plan := await _plan(view, service))]
        start = max((datetime.fromisoformat(plan["decided_at"]) for plan in stored), default=script.START)
        seconds = max(0.0, (script.END - start).total_seconds() / self._speed)
        say(f"Playing a week of synthetic bookings on the real Rotterdam timetable, in {seconds:.0f} s.")
        _print_addresses(address)
        view.listeners.append(narrate)
        self.clock.run_from(start, self._speed)

        waiting = deque(script.week_of_events())
        while True:
            now = self.clock.now()
            due = await view.persist("demo", lambda: self._pickups(view))
            while waiting and waiting[0].time <= now:
                due.append(waiting.popleft())
            if due:
                await _send(view, due)
            if now >= script.END and await view.persist("demo", lambda: _has_settled(view)):
                break
            await asyncio.sleep(STEP_SECONDS)
        say("\nThe week is over." + ("" if self.exit_when_done else " The plans stay up until Ctrl-C."), "bold")
        if not self.exit_when_done:
            _print_addresses(address)

    async def _pickups(self, view: DecisionView) -> list[Event]:
        """In the afternoon, trucks fetch what the latest plan gave them for the day."""
        now = self.clock.now()
        plan = await _plan(view, "barge") if now.hour >= TRUCK_HOUR else None
        trucked = [a for a in (plan or {}).get("assignments", ()) if a["mode"] == "truck"]
        names = {a["container"] for a in trucked if a["day"] <= now.date().isoformat()} - self._collected
        self._collected |= names
        return [script.picked_up(name, now) for name in sorted(names)]


async def _send(view: DecisionView, events: list[Event]) -> None:
    await view.persist("demo", lambda: view.context.backend.bus.publish(messages_of(events)))


async def _plan(view: DecisionView, service: str) -> dict[str, Any] | None:
    raw = await view.plan(service, SCOPES[service])
    return None if raw is None else dict(json.loads(raw))


async def _has_settled(view: DecisionView) -> bool:
    """Whether both planners have a plan, and no new one comes for a while."""
    before = await view.plans()
    await asyncio.sleep(2 * view.context.settings.solve_seconds + view.context.settings.max_wait_seconds)
    return {entry["service"] for entry in before} >= SCOPES.keys() and before == await view.plans()


def _print_addresses(address: str) -> None:
    say(f"  Open          {address}/docs")
    for service, scope in SCOPES.items():
        say(f"  {service.capitalize() + ' plan':<14}{address}/api/v1/plans/{service}/{scope}")
    say(f"  Metrics       {address}/metrics\n")
