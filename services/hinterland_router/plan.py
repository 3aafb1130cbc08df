"""The answer for one shipment."""

from datetime import datetime

from hinterland.contracts.router_plan import Route, Shortfall
from hinterland.fields import Model


class RoutePlan(Model):
    """The routes, cheapest first. `shortfall` says what can be had when there is none."""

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

    def summary(self) -> str:
        """The routes and their legs in words, as the command prints them."""
        from hinterland_router.summary import plan_summary

        return str(plan_summary("Routes", self))

    def __str__(self) -> str:
        return self.summary()
