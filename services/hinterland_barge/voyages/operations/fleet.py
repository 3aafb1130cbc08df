"""The site, the barges and their sailings, as they were set. One that cannot be planned is set aside."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache, partial
from zoneinfo import ZoneInfo

from hinterland.contracts.barge_plan import IncompleteRecord
from hinterland.contracts.voyages.events import GaugeLevelsSet, SiteSet
from hinterland.contracts.voyages.fleet import Sailing, VoyageBarge
from hinterland.contracts.voyages.site import Site
from hinterland.contracts.voyages.units import MAX_BARGES, MAX_SAILINGS
from hinterland.errors import quoted
from hinterland.facts import Facts, complete_records
from hinterland.facts.records import complete_among
from hinterland.fields import doubtful_date
from hinterland.state import Body, State
from hinterland.validation import unknown_terminal
from hinterland_barge.kinds import FLEET, GAUGE, SAILING, SITE
from hinterland_barge.voyages.operations.conditions import Conditions
from hinterland_barge.voyages.operations.records.sailings import (
    SailingNames,
    before_a_wrong_year,
    doubt_about_the_year,
    is_service,
)
from hinterland_barge.voyages.operations.records.voyage import NEAR
from hinterland_barge.voyages.operations.services import Services


class Fleet:
    def __init__(self, state: State, site: SiteSet, now: datetime) -> None:
        self.stated_site, self.now, self.zone = site, now, ZoneInfo(site.time_zone)
        self.levels = {
            id: GaugeLevelsSet(id=id, **facts.values).levels for id, facts in Facts.live(state, GAUGE).items()
        }
        passages = tuple(p.model_copy(update={"levels": self.levels.get(p.id, p.levels)}) for p in site.passages)
        stated: Body = {name: getattr(site, name) for name in Site.model_fields} | {"passages": passages}
        self.site = Site.model_construct(**stated)
        self.terminals = {terminal.id: terminal for terminal in site.terminals}
        self.site_facts, self.barge_facts = Facts.load(state, *SITE), Facts.live(state, FLEET)
        self.sailing_facts = Facts.live(state, SAILING)
        self.sailing_names = SailingNames(self.sailing_facts.items())
        self._ids = self.sailing_names.ids(now.timestamp())
        self._keys = {id: key for key, id in self._ids.items()}

        self.stated_barges, partial_barges = complete_records(state, FLEET, VoyageBarge)
        own = {key: facts for key, facts in self.sailing_facts.items() if not is_service(facts)}
        others = {key: facts for key, facts in self.sailing_facts.items() if key not in own}
        self.services = Services(others, self.id_of, self.site, now)
        sailings, partial_sailings = complete_among(own, SAILING, Sailing)
        named = (sailing.model_copy(update={"id": self.id_of(sailing.id)}) for sailing in sailings)
        self.stated_sailings = sorted(named, key=lambda sailing: (sailing.departs, sailing.id))
        self.set_aside = [IncompleteRecord(**note) for note in (*partial_barges, *partial_sailings)]
        self.set_aside += self.services.set_aside

        self.barges: dict[str, VoyageBarge] = {}
        self.sailings: dict[str, Sailing] = {}
        """By departure."""
        for barge in (*self.stated_barges, *self._implied_barges()):
            self._add_barge(barge)
        self._add_sailings()
        self.withdrawn_sailings = {
            self.id_of(key): _with_times_in_order(self.id_of(key), before_a_wrong_year(facts).values)
            for key, facts in own.items()
            if self.id_of(key) not in self.sailings and not facts.missing(Sailing)
        }
        """These are no longer planned, but a voyage that has begun goes on."""

        self.current = Conditions(self.site, self.barge, now)
        records = (self.site_facts, *self.barge_facts.values())
        self._changes = sorted({fact.time for facts in records for fact in facts.log.facts})
        self._conditions_until = cache(self._conditions)

    def id_of(self, key: str) -> str:
        """A voyage's id, from the key of its records."""
        return self._ids.get(key, key)

    def is_withdrawn(self, id: str) -> bool:
        return id in self.withdrawn_sailings or id in self.services.withdrawn

    def key_of(self, id: str) -> str:
        return self._keys.get(id, id)

    def on(self, moment: datetime) -> Conditions:
        """As they were then. All that is still to come has the present ones."""
        changes = bisect_right(self._changes, moment.timestamp())
        if moment >= self.now or changes == len(self._changes):
            return self.current
        return self._conditions_until(self._changes[max(0, changes - 1)])

    def barge(self, name: str) -> VoyageBarge:
        return self.barges.get(name) or self._barge_at(float("inf"), name)

    def has_barge(self, name: str, since: datetime) -> bool:
        """One that was removed by then and has been set again has not sailed in between."""
        facts = self.barge_facts.get(name)
        then = facts.until(since.timestamp()) if facts and since < self.now else None
        return name in self.barges and (then is None or not then.log.facts or then.status == "open")

    def barges_at(self, moment: datetime) -> Iterator[VoyageBarge]:
        """Those that were in the fleet then."""
        for name, facts in self.barge_facts.items():
            then = facts.until(moment.timestamp())
            if then.status == "open" and not then.missing(VoyageBarge):
                yield self._barge_at(moment.timestamp(), name)

    def home_of(self, barge: str) -> str:
        home = self.barge(barge).home
        return home if home in self.terminals else self.site.home_terminal or self.site.terminals[0].id

    def is_sea(self, terminal: str) -> bool:
        return terminal not in self.terminals or self.terminals[terminal].kind == "sea"

    def _conditions(self, time: float) -> Conditions:
        site = Site.model_validate(_as_it_was(self.site_facts, time).values)
        return Conditions(site, partial(self._barge_at, time), self.now)

    def _barge_at(self, time: float, name: str) -> VoyageBarge:
        """Of a barge that was never set, only its voyages are known."""
        facts = _as_it_was(self.barge_facts.get(name, Facts()), time)
        if facts.missing(VoyageBarge):
            return self.barges.get(name) or VoyageBarge(id=name, capacity_teu=0)
        return VoyageBarge.model_validate({"id": name, **facts.values})

    def _implied_barges(self) -> Iterator[VoyageBarge]:
        removed = {name for name, facts in self.barge_facts.items() if facts.status != "open"}
        named = removed | {barge.id for barge in self.stated_barges}
        capacities: dict[str, int] = {}
        for sailing in self.stated_sailings:
            if sailing.barge not in named and sailing.capacity_teu is not None:
                capacities[sailing.barge] = max(sailing.capacity_teu, capacities.get(sailing.barge, 0))
        return (VoyageBarge(id=name, capacity_teu=teu) for name, teu in sorted(capacities.items()))

    def _add_barge(self, barge: VoyageBarge) -> None:
        places = {field: getattr(barge, field) for field in ("home", "at") if getattr(barge, field) is not None}
        known = {field: self.site.terminal_named(name) for field, name in places.items()}
        if unknown := [places[field] for field, terminal in known.items() if terminal is None]:
            self._leave_out(FLEET, barge.id, f"the site has no terminal {quoted(unknown[0])}")
        elif barge.home is None and self.site.home_terminal is None:
            self._leave_out(FLEET, barge.id, "it has no home, and the site names none")
        elif barge.available_from and barge.available_from > self.now + 2 * NEAR:
            self._leave_out(
                FLEET, barge.id, f"it is not free until {barge.available_from:%Y-%m-%d}; is the year right?"
            )
        elif len(self.barges) >= MAX_BARGES:
            self._leave_out(FLEET, barge.id, f"a fleet has at most {MAX_BARGES} barges")
        else:
            self.barges[barge.id] = barge.model_copy(update=known)

    def _add_sailings(self) -> None:
        last: dict[str, Sailing] = {}
        coming = 0
        for sailing in self.stated_sailings:
            earlier = last.get(sailing.barge)
            facts = self.sailing_facts[self.key_of(sailing.id)]
            if doubt := doubt_about_the_year(facts) or doubtful_date(sailing.departs, self.now):
                self._leave_out(SAILING, sailing.id, doubt)
                continue
            if sailing.barge not in self.barges:
                reason = f"the fleet has no barge {quoted(sailing.barge)}"
            elif sailing.departs > self.now and (unknown := self._unknown_stops(sailing)):
                reason = unknown_terminal(unknown[0], self.terminals)
            elif earlier is not None and sailing.departs < earlier.returns:
                reason = f"{sailing.barge} is not back yet from its sailing {quoted(earlier.id)}"
            elif coming >= MAX_SAILINGS:
                reason = f"a plan has at most {MAX_SAILINGS:,} sailings, and the earlier ones go first"
            else:
                self.sailings[sailing.id] = last[sailing.barge] = self._with_known_stops(sailing)
                coming += sailing.returns > self.now
                continue
            if sailing.returns > self.now:
                self._leave_out(SAILING, sailing.id, reason)

    def _unknown_stops(self, sailing: Sailing) -> list[str]:
        named = (*(sailing.terminals or ()), *(stop.terminal for stop in sailing.stops))
        return [name for name in named if self.site.terminal_named(name) is None]

    def _with_known_stops(self, sailing: Sailing) -> Sailing:
        known = self.site.terminal_named
        stops = tuple(s.model_copy(update={"terminal": known(s.terminal)}) for s in sailing.stops if known(s.terminal))
        terminals = tuple(filter(None, map(known, sailing.terminals or ()))) or None
        return sailing.model_copy(update={"terminals": terminals, "stops": stops})

    def _leave_out(self, kind: str, name: str, reason: str) -> None:
        self.set_aside.append(IncompleteRecord(kind=kind, id=name, reason=reason))


def _as_it_was(facts: Facts, time: float) -> Facts:
    """Before it was first set, as it was then."""
    first = facts.log.facts[0].time if facts.log.facts and not facts.log.start else time
    return facts.until(max(time, first))


def _with_times_in_order(name: str, values: Body) -> Sailing:
    departs, returns = (datetime.fromisoformat(values[field]) for field in ("departs", "returns"))
    returns = min(max(returns, departs + timedelta(minutes=1)), departs + NEAR)
    return Sailing.model_construct(
        id=name,
        barge=values["barge"],
        departs=departs,
        returns=returns,
        price=values["price"],
        firm=values.get("firm", False),
        capacity_teu=values.get("capacity_teu"),
    )
