"""Reads a terminal's usual week off its history."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time

from hinterland.contracts.voyages.fleet import VoyageBarge
from hinterland.contracts.voyages.site import UsualDeparture
from hinterland.contracts.voyages.units import WEEKDAYS
from hinterland_barge.voyages.backtest.past_calls import PastCall, PastRoute, barge_of, first_impossible, pickups
from hinterland_barge.voyages.backtest.season import Season
from hinterland_barge.voyages.model.instance import DAY, Instance
from hinterland_barge.voyages.model.legs import Navigation, latest_departure
from hinterland_barge.voyages.model.preparing import prepare
from hinterland_barge.voyages.search.methods.usual_week import has_usual_week

LEAST_WEEKS = 2
"""A departure is usual if it was made on its weekday this often, and in at least half of the weeks."""


def with_usual_week(season: Season) -> Season:
    """The season itself if it has one already, or if its history shows none."""
    loads: dict[str | None, list[int]] = defaultdict(list)
    for index, booking in enumerate(season.containers):
        if booking.went_by == "barge" and booking.went_at is not None:
            loads[barge_of(season, booking)].append(index)
    if has_usual_week(season) or not loads.keys() - {None}:
        return season
    truth = prepare(season.in_hindsight())
    barges = (barge for barge in season.barges if loads[barge.id])
    week = [departure for barge in barges for departure in _usual_departures(season, truth, barge, loads[barge.id])]
    if not week:
        return season
    listed = ", ".join(f"{usual.barge} {usual.weekday.capitalize()} {usual.time:%H:%M}" for usual in week)
    note = f"The usual week is read off the pickups, as the departures that came back in most weeks: {listed}"
    return season.model_copy(update={"usual_week": tuple(week), "assumed": (*season.assumed, note)})


def _usual_departures(
    season: Season, truth: Instance, barge: VoyageBarge, boxes: Sequence[int]
) -> Iterator[UsualDeparture]:
    navigation, loadings = truth.waterways.navigation(barge), pickups(season, truth, boxes)
    if first_impossible(truth, navigation, loadings) is not None:
        return
    home = truth.waterways.positions[barge.home or season.home_terminal or ""]
    calls = PastRoute(truth, navigation, home, barge.capacity_teu, most=True).through(loadings)
    starts: dict[int, list[datetime]] = defaultdict(list)
    for start in _starts_of_rounds(truth, navigation, home, calls):
        local = truth.timeline.moment(start).astimezone(truth.timeline.zone)
        starts[local.weekday()].append(local)
    weeks = (loadings[-1].start - loadings[0].start) / (len(WEEKDAYS) * DAY)
    for weekday, moments in sorted(starts.items()):
        if len({moment.date() for moment in moments}) >= max(LEAST_WEEKS, weeks / 2):
            hour = statistics.median_low(moment.hour for moment in moments)
            yield UsualDeparture(barge=barge.id, weekday=WEEKDAYS[weekday], time=time(hour))


def _starts_of_rounds(truth: Instance, barge: Navigation, home: int, calls: Sequence[PastCall]) -> Iterator[float]:
    """When it last loaded at home, or else had to leave for its first pickup."""
    start, is_in_port = None, False
    for call in calls:
        if call.load and not is_in_port and (start is None or call.place == home):
            start = latest_departure(barge, home, call.start, call.place)
        if truth.places[call.place].is_sea:
            if start is not None and not is_in_port:
                yield start
            start, is_in_port = None, True
        elif is_in_port:
            start = latest_departure(barge, home, call.start, call.place) if call.load else None
            is_in_port = False
