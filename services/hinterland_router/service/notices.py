"""The events that tell a shipper of a change in the advice. Nothing is said twice."""

from hinterland.contracts.payload import Payload
from hinterland.contracts.router import RouteAtRisk, RouteRecovered, RoutesOffered
from hinterland_router.service.advice import Advice


def notice(before: Advice | None, after: Advice) -> Payload | None:
    if before is not None and _gist(before) == _gist(after):
        return None
    if after.booked is None:
        offer = after.model_dump(mode="json", include={"routes", "recommended", "shortfall", "error"})
        return RoutesOffered(request=after.id, **offer)
    if after.status == "at_risk":
        risk = after.model_dump(mode="json", include={"min_probability", "reason", "alternative", "shortfall"})
        return RouteAtRisk(request=after.id, on_time_probability=after.on_time_probability, **risk)
    if before is not None and before.status == "at_risk":
        return RouteRecovered(request=after.id, on_time_probability=after.on_time_probability)
    return None


def _gist(advice: Advice) -> object:
    """What must differ for advice to be news."""
    if advice.booked is not None:
        return advice.status, advice.booked, advice.alternative and advice.alternative.legs
    routes = [
        (route.legs, route.cost, round(route.on_time_probability, 3), route.median_arrival) for route in advice.routes
    ]
    return routes, advice.recommended, advice.error, advice.deadline, advice.min_probability
