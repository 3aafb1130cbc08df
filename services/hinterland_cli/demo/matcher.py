"""Bookings on the Rotterdam timetable."""

from collections.abc import Iterator
from datetime import timedelta
from random import Random

from hinterland.contracts import matcher
from hinterland.contracts.decisions import PlanPublished
from hinterland.contracts.envelope import Event
from hinterland.contracts.matcher_forecast import ForecastPublished
from hinterland_cli.demo.act import SEED, START, Act
from hinterland_matcher import synthetic as bookings


class MatcherAct(Act):
    service, scope = "matcher", "demo-rotterdam"

    def events(self, random: Random) -> Iterator[Event]:
        yield self.event(START, matcher.TimetablePublished(**dict(bookings.rotterdam_timetable())))
        week = bookings.synthetic_week(60, 240, SEED)
        yield self.event(START, ForecastPublished(**dict(week.forecast or {})))
        yield from self._disruptions()
        for request in week.requests:
            yield self.event(request.announced, matcher.RequestAnnounced(**dict(request)))
            news = request.release - timedelta(hours=24)
            if news > request.announced and (chance := random.random()) < 0.15:
                larger = matcher.RequestChanged(id=request.id, teu=request.teu + 4)
                yield self.event(news, matcher.RequestCancelled(id=request.id) if chance < 0.05 else larger)

    def _disruptions(self) -> Iterator[Event]:
        news = {
            34: matcher.ServiceDelayed(id="barge-19", departure=START + timedelta(hours=41)),
            55: matcher.ServiceCancelled(id="train-05"),
            73: matcher.ServiceResized(id="train-10", capacity_teu=40),
        }
        return (self.event(START + timedelta(hours=hour), payload) for hour, payload in news.items())

    def lines(self, decision: PlanPublished) -> Iterator[str]:
        changed = {change.id for change in decision.changes}
        matches = [match for match in decision.plan["matches"] if match["request"] in changed]
        if provisional := sum(match["status"] == "provisional" for match in matches):
            noun = "match" if provisional == 1 else "matches"
            yield f"plan {decision.version}: {provisional} provisional {noun} made"
        for match in matches:
            if match["revisions"]:
                last = match["revisions"][-1]
                path = " > ".join(match["services"])
                yield f"{match['request']} revised: {path}, {last['extra_cost']:+,.0f} ({last['cause']})"
            elif match["status"] == "committed":
                trip = f"{match['teu']} TEU {match['legs'][0]['origin']} to {match['legs'][-1]['destination']}"
                yield f"{match['request']} committed: {trip} on {' > '.join(match['services'])}, {match['cost']:,.0f}"
        for entry in decision.plan["unmatched"]:
            if entry["request"] in changed:
                yield f"{entry['request']} unmatched: {entry['reason']}"
