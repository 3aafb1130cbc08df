"""Matches of requests to services, and what they cost."""

from datetime import datetime
from typing import Literal

from hinterland.contracts.matcher import Mode, Timetable
from hinterland.fields import Model

Status = Literal["provisional", "committed"]


class PassedOver(Model):
    """A cheaper path, and why the request did not get it."""

    services: tuple[str, ...]
    saving: float
    reason: str


class Revision(Model):
    """What a disruption did to a committed match. The values `after` are null while the cargo is stranded."""

    at: datetime
    cause: str
    legs_kept: int
    """The legs after these were chosen anew, and do not start before `at`."""
    rematched_from: str | None
    """Null when the cargo stays on its services, and only their times changed."""
    services_before: tuple[str, ...]
    services_after: tuple[str, ...]
    delivered_before: datetime
    delivered_after: datetime | None
    cost_before: float
    extra_cost: float | None


class Choice(Model):
    """What a policy decides for one request."""

    request: str
    services: tuple[str, ...]
    decided_at: datetime
    passed_over: tuple[PassedOver, ...] = ()
    revisions: tuple[Revision, ...] = ()


class CostBreakdown(Model):
    transport: float
    handling: float
    storage: float
    carbon: float
    delay: float


class Leg(Model):
    service: str
    mode: Mode
    origin: str
    destination: str
    loading_starts: datetime
    departure: datetime
    arrival: datetime
    unloaded: datetime
    costs: CostBreakdown
    co2_kg: float


class Trip(Choice):
    """A choice with its price. One that is no Match is stranded short of its destination."""

    teu: int
    cost: float
    costs: CostBreakdown
    co2_kg: float
    legs: tuple[Leg, ...]


class Match(Trip):
    status: Status
    truck_co2_kg: float | None
    """Had it gone by truck alone. Null where no trucks lead."""
    loading_starts: datetime
    delivered: datetime
    late_hours: float


class Unmatched(Model):
    request: str
    reason: str


class ServiceLoad(Model):
    id: str
    capacity_teu: int
    load_teu: int
    room_value_per_teu: float = 0.0
    """What one more TEU aboard is expected to cost other requests."""


class Summary(Model):
    teu_by_mode: dict[Mode, int]
    """A match counts for the mode of its longest leg."""
    co2_kg: float
    co2_saved_kg: float
    """Against trucks alone, over the matches that could go so."""
    late_requests: int
    late_teu_hours: float
    utilisation: float
    """The share taken of the room on all services that have a capacity."""
    disruption_cost: float


class Evaluation(Model):
    cost: float
    costs: CostBreakdown
    summary: Summary
    matches: tuple[Match, ...]
    unmatched: tuple[Unmatched, ...]
    stranded: tuple[Trip, ...]
    """How far the cargo gets that a disruption left without a way on. It is among the unmatched too."""
    services: tuple[ServiceLoad, ...]
    timetable: Timetable
    """With the disruptions so far."""


class MatchPlan(Evaluation):
    policy: str
    bound: float | None = None
    optimal: bool
    runtime_seconds: float
    epochs: int
    """How often the policy decided."""
    as_of: datetime | None = None
    """When the plan was made. Null for the replay of a whole problem."""
