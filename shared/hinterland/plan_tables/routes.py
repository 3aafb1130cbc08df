"""The routes on offer, from a network's plan or from the router command's."""

from hinterland.contracts.router_plan import Route
from hinterland.fields import Model
from hinterland.plan_tables.rows import Sheets, rows_of


class RouteList(Model):
    id: str | None = None
    routes: tuple[Route, ...]


def route_sheets(*lists: RouteList) -> Sheets:
    routes = (vars(route) | {"request": offer.id} for offer in lists for route in offer.routes)
    return {"Routes": rows_of(routes, "request legs cost on_time_probability co2_kg")}
