"""Matches of requests to services, and what they cost."""

from datetime import datetime
from typing import Literal

from hinterland.fields import Model


class Choice(Model):
    """What a policy decides for one request."""

    request: str
    services: tuple[str, ...]
    decided_at: datetime


class CostBreakdown(Model):
    transport: float
    handling: float
    storage: float
    carbon: float
    delay: float


class Leg(Model):
    service: str
    mode: str
    origin: str
    destination: str
    departure: datetime
    arrival: datetime


class Match(Choice):
    status: Literal["provisional", "committed"]
    teu: int
    cost: float
    costs: CostBreakdown
    co2_kg: float
    legs: tuple[Leg, ...]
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


class Evaluation(Model):
    cost: float
    costs: CostBreakdown
    matches: tuple[Match, ...]
    unmatched: tuple[Unmatched, ...]
    services: tuple[ServiceLoad, ...]


class MatchPlan(Evaluation):
    policy: str
    bound: float | None = None
    optimal: bool
    runtime_seconds: float
