"""What was invoiced and delivered, week by week."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable
from datetime import date

from hinterland.contracts.voyages.board import Figures
from hinterland.contracts.voyages.plan import VoyageCosts
from hinterland.fields import Model
from hinterland_barge.voyages.backtest.season import Season
from hinterland_barge.voyages.model.bill import Bill, added_up
from hinterland_barge.voyages.model.instance import DAY
from hinterland_barge.voyages.model.timeline import Timeline, monday_of


class SeasonFigures(Model):
    cost: float
    costs: VoyageCosts
    by_barge: int = 0
    by_truck: int = 0
    by_train: int = 0
    """Or by another service."""
    by_reuse: int = 0
    barge_share: float
    """Of the containers delivered."""
    late_containers: int | None
    """None where the history does not tell."""
    co2_kg: float = 0
    calls: int = 0
    late_changes: int = 0
    """Containers that lost their barge, or got another, in the last 24 hours before it was to load them."""

    @property
    def delivered(self) -> int:
        return self.by_barge + self.by_truck + self.by_train + self.by_reuse

    @property
    def without_charter(self) -> float:
        return round(self.cost - self.costs.charter, 2)


class WeekFigures(SeasonFigures):
    week: date
    """Its Monday."""


class Outcome(SeasonFigures):
    name: str
    weeks: tuple[WeekFigures, ...]


class WeeklyBills:
    def __init__(self, timeline: Timeline, *, knows_lateness: bool = True) -> None:
        self._timeline, self._knows_lateness = timeline, knows_lateness
        self._bills: dict[date, dict[Hashable, Bill]] = defaultdict(lambda: defaultdict(Bill))
        self._counts: dict[date, Counter[str]] = defaultdict(Counter)

    def at(self, minutes: float, payer: Hashable = None) -> Bill:
        """`payer` is a container's id, or the carriage whose containers share the amount."""
        return self._bills[monday_of(self._timeline.day(minutes))][payer]

    def count(self, minutes: float, *, calls: int = 0, late_changes: int = 0) -> None:
        """What a bill does not tell: the calls in port, and changes."""
        self._counts[monday_of(self._timeline.day(minutes))].update(calls=calls, late_changes=late_changes)

    def charter(self, season: Season, share: float = 1) -> None:
        """Every planner pays it for the same days."""
        for start, days in charter_days(season, self._timeline):
            self.at(start).charter(season.barges, share * days)

    def paid_by(self, payer: Hashable) -> list[Figures]:
        return [bills[payer].figures() for bills in self._bills.values() if payer in bills]

    def outcome(self, name: str) -> Outcome:
        mondays = sorted(self._bills.keys() | self._counts.keys())
        billed = {day: added_up(Figures, (bill.figures() for bill in self._bills[day].values())) for day in mondays}
        weeks = (
            WeekFigures(week=monday, **dict(self._figures(billed[monday], self._counts[monday])))
            for monday in mondays
            if billed[monday] != Figures() or self._counts[monday].total()
        )
        in_all = self._figures(added_up(Figures, billed.values()), sum(self._counts.values(), Counter[str]()))
        return Outcome(name=name, weeks=tuple(weeks), **dict(in_all))

    def _figures(self, billed: Figures, counts: Counter[str]) -> SeasonFigures:
        delivered = billed.containers
        return SeasonFigures(
            cost=round(billed.costs.total, 2),
            costs=billed.costs,
            by_barge=billed.by_barge,
            by_truck=billed.by_truck,
            by_train=billed.by_service,
            by_reuse=billed.by_reuse,
            barge_share=round(billed.by_barge / delivered, 4) if delivered else 0,
            late_containers=billed.late if self._knows_lateness else None,
            co2_kg=round(billed.co2.total_kg, 1),
            **counts,
        )


def charter_days(season: Season, timeline: Timeline) -> list[tuple[float, float]]:
    """The start of each, and how much of it counts.

    They run until the forecast ends, or else from the day on which the first container is ready to that of the last.
    """
    if season.forecast is not None and season.forecast.until is not None:
        end = timeline.minutes(season.forecast.until)
        return [(start, min(DAY, end - start) / DAY) for start in range(0, math.ceil(end), round(DAY))]
    days = {timeline.day(max(0.0, timeline.minutes(booking.ready))).toordinal() for booking in season.containers}
    return [
        (timeline.midnight(date.fromordinal(day)), 1) for day in range(min(days, default=1), max(days, default=0) + 1)
    ]
