"""The links as a service. Its plan lists what the yard and the router have been told."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from typing import ClassVar

from hinterland.contracts import links as events
from hinterland.contracts.decisions import Cause
from hinterland.contracts.envelope import Event
from hinterland.contracts.matcher import Timetable
from hinterland.contracts.payload import Payload
from hinterland.planner import Decision, Forward, Needs
from hinterland.state import Body, Key, State
from hinterland_links import heard
from hinterland_links.arrivals import Arrival, arrivals
from hinterland_links.legs import SharedLeg, shared_legs
from hinterland_links.matches import planned_matches
from hinterland_links.news import News
from hinterland_links.pickups import Pickup, pickups
from hinterland_links.watches import Watch, watches

_LISTED: tuple[type[News], ...] = (Arrival, Pickup, Watch)


@dataclass(frozen=True)
class Links:
    name: ClassVar[str] = "links"
    kinds: ClassVar[tuple[str, ...]] = (*heard.KINDS, SharedLeg.kind, *(news.kind for news in _LISTED))
    events: ClassVar[tuple[type[Payload], ...]] = events.INCOMING
    follows: ClassVar[tuple[type[Payload], ...]] = heard.FOLLOWED

    def warm_up(self) -> None:
        """There is nothing to compile."""

    def needs(self, payload: Payload) -> Needs:
        return heard.needs(payload)

    def apply(self, event: Event, state: State, now: datetime) -> None:
        heard.hear(event, state)

    def decide(self, state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
        """A scope that was never linked gets no plan. It is remembered all the same, so a link works at once."""
        terminal = heard.noted(state, heard.LINKS, "terminal", events.TerminalLinked)
        network = heard.noted(state, heard.LINKS, "network", events.NetworkLinked)
        expected = arrivals(state, terminal, now) if terminal else {}
        forwards = Arrival.update(state, expected, now, _cause(state, heard.BARGE_PLAN))
        forwards += _follow_matches(state, network, now)
        heard.forget_old(state, now)

        plan = {
            "cost": 0,
            "terminal": terminal and terminal.model_dump(mode="json"),
            "network": network and network.model_dump(mode="json"),
            "legs": len(state.live(SharedLeg.kind)),
            **{news.kind: list(state.live(news.kind).values()) for news in _LISTED},
        }
        is_news = bool(forwards) or (plan != previous and bool(previous or terminal or network))
        return Decision(plan, min(_moments_due(state, now), default=None), forwards=forwards, is_news=is_news)

    def describe(self, plan: Body) -> Mapping[str, str]:
        told: dict[str, list[str]] = {}
        for news in (kind.model_validate(body) for kind in _LISTED for body in plan[kind.kind]):
            told.setdefault(news.id, []).append(news.in_words())
        return {name: "; ".join(words) for name, words in told.items()}


def _follow_matches(state: State, link: events.NetworkLinked | None, now: datetime) -> list[Forward]:
    leaving: dict[str, Pickup] = {}
    legs: dict[str, SharedLeg] = {}
    watched: dict[str, Watch] = {}
    timetable = link and heard.noted(state, heard.TIMETABLE, "timetable", Timetable)
    if link and link.router_network and timetable:
        matches, scope = planned_matches(state), link.router_network
        leaving = pickups(state, link, timetable, matches, now)
        legs = shared_legs(timetable, link, scope, matches)
        watched = watches(state, link, scope, matches, legs, now)
    cause = _cause(state, heard.MATCH_PLAN)
    # Legs go first, as the router refuses a route over legs that it does not know.
    return [
        *SharedLeg.update(state, legs, now, cause),
        *Watch.update(state, watched, now, cause),
        *Pickup.update(state, leaving, now, cause),
    ]


def _cause(state: State, plan: Key) -> Cause | None:
    body = state.get(*plan)
    return None if body is None else Cause(**body["cause"])


def _moments_due(state: State, now: datetime) -> Iterator[datetime]:
    yield from filter(None, (watch.next_step() for watch in Watch.told(state).values()))
    if state.live(heard.CONTAINERS) or state.live(heard.REQUESTS):
        yield datetime.combine(now.date() + timedelta(days=1), time(), UTC)
