"""State becomes an import problem."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from hinterland.contracts.barge import DEFAULT_TARIFFS, Barge, TariffsSet
from hinterland.contracts.barge_steering import AcceptedLoad, CallRule, Controls, Pin, TerminalRules
from hinterland.latest_values import NEVER, Facts, complete_records
from hinterland.state import Body, State
from hinterland_barge.imports.controls import restricted
from hinterland_barge.imports.problem import ImportProblem
from hinterland_barge.service.import_events import (
    ACCEPTED,
    BARGE,
    CALL,
    CONTAINER,
    ENDED,
    PIN,
    STEERING,
    TARIFFS,
    TERMINAL,
)
from hinterland_barge.service.reported import known_containers


@dataclass(frozen=True)
class Situation:
    problem: ImportProblem
    notices: Body
    """What the problem had to leave out."""
    changes_at: datetime | None
    """The next midnight, if there is anything to plan."""


def situation(state: State, now: datetime) -> Situation:
    tariffs = TariffsSet.model_validate({"costs": DEFAULT_TARIFFS} | Facts.load(state, *TARIFFS).values)
    zone = ZoneInfo(tariffs.time_zone)
    today = now.astimezone(zone).date()
    horizon_end = today + timedelta(days=tariffs.horizon_days - 1)
    containers, partial_containers = known_containers(state)
    barges, partial_barges = complete_records(state, BARGE, Barge)
    controls, outdated = _controls(state)
    # A barge beyond the horizon is planned once a planner has put something on it, or that would go another way.
    claimed = {pin.barge for pin in controls.pins} | {load.barge for load in controls.accepted}
    sailing = {b.id: b for b in barges if today <= b.port_day and (b.port_day <= horizon_end or b.id in claimed)}
    # Each record was checked when its event came in.
    problem = ImportProblem.model_construct(
        today=today,
        horizon_end=horizon_end,
        costs=tariffs.costs,
        barges=tuple(sorted(sailing.values(), key=lambda barge: barge.port_day)),
        containers=tuple(containers),
        controls=restricted(controls, sailing, {container.id for container in containers}),
    )
    idle_pins = [*outdated, *(pin for pin in controls.pins if pin.barge is not None and pin.barge not in sailing)]
    notices = {
        "incomplete": partial_containers + partial_barges,
        "overdue_barges": [barge.id for barge in barges if barge.port_day < today],
        "idle_pins": [{"container": pin.container, "barge": pin.barge} for pin in idle_pins],
    }
    midnight = datetime.combine(today + timedelta(days=1), time(), zone)
    return Situation(problem, notices, midnight if containers or barges else None)


def _controls(state: State) -> tuple[Controls, list[Pin]]:
    """Also gives the pins that were meant for an earlier voyage under a barge's id."""
    barges = {name: body["values"] for name, body in state.live(BARGE).items()}
    pins: list[Pin] = []
    outdated: list[Pin] = []
    for name, body in state.live(CONTAINER).items():
        if fields := body["values"].get(PIN):
            ended = barges.get(fields["barge"], {}).get(ENDED, NEVER)
            (outdated if body["times"][PIN] < ended else pins).append(Pin(container=name, **fields))
    lists = {
        "pins": tuple(pins),
        "accepted": tuple(
            AcceptedLoad(barge=name, containers=values[ACCEPTED])
            for name, values in barges.items()
            if values.get(ACCEPTED) is not None
        ),
        "calls": tuple(
            CallRule(**rule)
            for values in barges.values()
            for name, rule in values.items()
            if name.startswith(CALL) and rule
        ),
        "terminals": tuple(TerminalRules(id=name, **body["values"]) for name, body in state.live(TERMINAL).items()),
    }
    return Controls(**Facts.load(state, *STEERING).values).model_copy(update=lists), outdated
