"""Routes, with what they cost and when they arrive."""

from datetime import datetime

from pydantic import ConfigDict, Field

from hinterland.fields import Model


class PlannedLeg(Model):
    """A leg's times if the earlier ones go as planned. They are null once a leg has no departure left."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    leg: str
    origin: str = Field(alias="from")
    destination: str = Field(alias="to")
    mode: str | None
    booking_class: str | None
    cost: float
    co2_kg: float | None
    departure: datetime | None
    arrival: datetime | None
    miss_probability: float | None
    """Of leaving later than planned, through a late arrival or overbooking. Null for a truck that waits."""


class Arrivals(Model):
    """Entry i is the probability of arriving in the step that ends at `start` plus i steps. The tails are cut."""

    start: datetime
    step_minutes: int
    probabilities: tuple[float, ...]


class Route(Model):
    legs: tuple[str, ...]
    cost: float
    on_time_probability: float
    co2_kg: float | None
    """Null unless every leg gives its own."""
    median_arrival: datetime | None
    p95_arrival: datetime | None
    """Null when the shipment is stranded too often for there to be one."""
    itinerary: tuple[PlannedLeg, ...]
    riskiest_connection: PlannedLeg | None
    arrivals: Arrivals


class Shortfall(Model):
    """What can be had when no route reaches `probability`."""

    probability: float
    message: str
    best: Route | None
    earliest_deadline: datetime | None
    route_by_then: Route | None
    """The cheapest route that reaches the probability by the earliest deadline."""


class RoutePlan(Model):
    origin: str
    destination: str
    ready: datetime
    deadline: datetime
    min_probability: float | None
    routes: tuple[Route, ...]
    shortfall: Shortfall | None
    warnings: tuple[str, ...]
    method: str
    optimal: bool
    runtime_seconds: float
