"""How long it takes to lay out a timetable and its bound. Neither can be cut short, so this is asked first."""

import numpy as np

from hinterland_router.journey import HOUR, Journey
from hinterland_router.travel import TravelTimes

# Measured with the `limits` part of the router's benchmark.
_SECONDS_PER_LEG, _SECONDS_PER_DEPARTURE, _SECONDS_PER_STEP = 8e-6, 4e-7, 6e-5
_SECONDS_PER_PROBABILITY, _SECONDS_PER_PRODUCT = 1.5e-7, 1.5e-9
_MOST_SAMPLED = 200


def setup_seconds(journey: Journey, horizon: int) -> float:
    """Estimated from a sample of the legs."""
    legs, step_hours = journey.legs[:: len(journey.legs) // _MOST_SAMPLED + 1], journey.grid.step / HOUR
    if not legs:
        return 0.0
    every = np.array([leg.every_hours or step_hours for leg in legs])
    listed = np.array([len(leg.departures or ()) for leg in legs])
    departures = np.where(listed > 0, listed, horizon * step_hours / every + 1)
    # Departures that leave equally far into a step share their travel time probabilities.
    offsets = journey.grid.step // np.gcd(np.rint(every * HOUR).astype(np.int64), journey.grid.step)
    rides = np.where(listed > 0, np.minimum(listed, journey.grid.step // 60_000), np.minimum(departures, offsets))
    widths = np.minimum(horizon, TravelTimes([leg.travel_hours for leg in legs]).longest / step_hours)
    per_departure = _SECONDS_PER_DEPARTURE + _SECONDS_PER_PRODUCT * widths.max()
    per_leg = _SECONDS_PER_LEG + departures * per_departure + rides * widths * _SECONDS_PER_PROBABILITY
    return float(len(journey.legs) * per_leg.mean() + min(horizon, departures.sum()) * _SECONDS_PER_STEP)
