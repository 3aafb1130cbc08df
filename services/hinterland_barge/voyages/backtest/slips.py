"""Takes the slips of the pen out of a history, since one of them can make or break a saving."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from hinterland.summaries import some_of
from hinterland_barge.voyages.backtest.season import Booking, Season
from hinterland_barge.voyages.model.preparing import prepare

MOST_TRUCKS = 5
EARLIEST, LATEST = timedelta(days=-14), timedelta(days=90)
"""From the time at which it is ready, to a container's pickup."""
_NOTES = {
    "paid": f"An amount of over {MOST_TRUCKS} trucks is a slip, so the tariffs count",
    "went_at": f"A pickup over {-EARLIEST.days} days before it is ready, or {LATEST.days} after, is a slip",
}


def without_slips(season: Season) -> Season:
    """They are taken as not given, and `assumed` names their containers."""
    if not any(booking.went_by for booking in season.containers):
        return season
    named: dict[str, list[str]] = defaultdict(list)
    bookings = []
    for booking, box in zip(season.containers, prepare(season.in_hindsight()).boxes, strict=True):
        slips = list(_slips(booking, box.terms.truck_price))
        bookings.append(booking.model_copy(update=dict.fromkeys(slips)))
        for field in slips:
            named[field].append(booking.id)
    notes = (f"{_NOTES[field]} ({some_of(ids)})" for field, ids in named.items())
    return season.model_copy(update={"containers": tuple(bookings), "assumed": (*season.assumed, *notes)})


def _slips(booking: Booking, truck_price: float) -> Iterator[str]:
    if booking.paid is not None and 0 < MOST_TRUCKS * truck_price < booking.paid:
        yield "paid"
    if booking.went_at is not None and not EARLIEST <= booking.went_at - booking.ready <= LATEST:
        yield "went_at"
