"""The documents that the service keeps for a network."""

from contextlib import suppress
from datetime import UTC, datetime

from hinterland.contracts import matcher as events
from hinterland.contracts.matcher import Shipment, Timetable
from hinterland.contracts.matcher_forecast import Forecast
from hinterland.contracts.matcher_plan import Itinerary, Match
from hinterland.errors import InputError
from hinterland.latest_values import Facts
from hinterland.state import Body, State
from hinterland_matcher.forecasting import MOST_REMEMBERED, Booking, Forecaster, hour_of
from hinterland_matcher.policy import DEFAULT_POLICY, Policy
from hinterland_matcher.repair import Notice
from hinterland_matcher.schedule import Schedule

REQUEST, COMMITMENT = "requests", "commitments"
NOTICE = "notices"
"""A disrupted service whose cargo no plan has seen to yet."""
BOOKING = "bookings"
"""What a request says about demand. It outlives the request."""
TIMETABLE = ("timetables", "current")
"""The published timetable, its terminals, and the `news` of its services since."""
SETTINGS = ("settings", "current")
"""The forecast and the policy."""
KINDS = (REQUEST, COMMITMENT, NOTICE, BOOKING, TIMETABLE[0], SETTINGS[0])

REMEMBERED_HOURS = 28 * 24
_NEWS: tuple[type[events.ServiceNews], ...] = (
    events.ServiceDelayed,
    events.ServiceCancelled,
    events.ServiceAdded,
    events.ServiceResized,
)


def news_entry(news: events.ServiceNews, sent: datetime, at: datetime) -> Body:
    """Entries count in the order in which they were `sent`, and hold from `at`."""
    return {
        "sent": sent.timestamp(),
        "at": at.isoformat(),
        "type": news.event_type,
        "data": news.model_dump(mode="json"),
    }


def schedule_of(timetable: Body, news: list[Body]) -> Schedule:
    schedule = Schedule(Timetable.model_validate(timetable))
    types = {payload.event_type: payload for payload in _NEWS}
    for entry in sorted(news, key=lambda entry: entry["sent"]):
        # An older event that came late can make a newer one pointless, as a cancellation does a delay.
        with suppress(InputError):
            schedule.apply(types[entry["type"]].model_validate(entry["data"]), datetime.fromisoformat(entry["at"]))
    return schedule


def shipment_of(name: str, facts: Facts) -> Shipment:
    return Shipment.model_validate({"id": name, **facts.values})


def trip_of(body: Body) -> Itinerary:
    return (Match if "status" in body else Itinerary).model_validate(body)


def commitments(state: State) -> dict[str, Itinerary]:
    return {name: trip_of(body) for name, body in state.live(COMMITMENT).items()}


def notices(state: State) -> dict[str, Notice]:
    return {service: Notice.model_validate(body) for service, body in state.live(NOTICE).items()}


def policy(state: State) -> Policy:
    return Policy(Facts.load(state, *SETTINGS).values.get("policy", DEFAULT_POLICY))


def forecaster(state: State, now: datetime) -> Forecaster:
    """Also forgets the bookings that are too old, or too many, to count."""
    bookings = sorted((Booking(**body), name) for name, body in state.live(BOOKING).items())
    kept = [entry for entry in bookings[-MOST_REMEMBERED:] if entry[0].announced > hour_of(now) - REMEMBERED_HOURS]
    for _, name in bookings[: len(bookings) - len(kept)]:
        state.delete(BOOKING, name)
    settings = Facts.load(state, *SETTINGS)
    forecast = Forecast.model_validate(settings.values["forecast"]) if "forecast" in settings.values else None
    since = datetime.fromtimestamp(settings.times["forecast"], UTC) if forecast else now
    return Forecaster(forecast, since, (booking for booking, _ in kept))
