"""The departures of trains and neighbours' barges, as they were set. One that cannot be planned is set aside."""

from collections.abc import Callable, Mapping
from datetime import datetime

from hinterland.contracts.barge_plan import IncompleteRecord
from hinterland.contracts.voyages.corridor import Service
from hinterland.contracts.voyages.site import Site
from hinterland.contracts.voyages.units import MAX_SERVICES
from hinterland.facts import Facts
from hinterland.facts.records import complete_among
from hinterland.fields import doubtful_date
from hinterland.validation import unknown_terminal
from hinterland_barge.voyages.operations.records.sailings import (
    LINE,
    NAME,
    before_a_wrong_year,
    doubt_about_the_year,
    times_of,
)
from hinterland_barge.voyages.operations.records.voyage import NEAR

SERVICE = "services"
"""The kind of the notes on those that are set aside."""


class Services:
    def __init__(self, records: Mapping[str, Facts], id_of: Callable[[str], str], site: Site, now: datetime) -> None:
        self._site, self._now = site, now
        by_id = {id_of(key): facts for key, facts in records.items()}
        stated, partial = complete_among(by_id, SERVICE, Service)
        self.stated = sorted(stated, key=lambda service: (service.closes, service.id))
        self.set_aside = [IncompleteRecord(**note) for note in partial]
        self.names = {id_of(key): f.values.get(LINE) or f.values.get(NAME, key) for key, f in records.items()}
        """By id: what its departures have in common."""
        self.planned: dict[str, Service] = {}
        """By closing."""
        coming = 0
        for service in self.stated:
            too_many = f"a plan has at most {MAX_SERVICES:,} services, and the earlier ones go first"
            fault = doubt_about_the_year(by_id[service.id]) or self._fault_of(service)
            if reason := fault or (too_many if coming >= MAX_SERVICES else None):
                self.set_aside.append(IncompleteRecord(kind=SERVICE, id=service.id, reason=reason))
            else:
                self.planned[service.id] = self._with_known_terminals(service)
                coming += service.closes > now
        complete = {id: facts for id, facts in by_id.items() if not facts.missing(Service)}
        self.withdrawn = {id: self._in_order(id, facts) for id, facts in complete.items() if id not in self.planned}
        """These are no longer planned, but one that has left goes on."""

    def get(self, id: str) -> Service | None:
        return self.planned.get(id) or self.withdrawn.get(id)

    def _fault_of(self, service: Service) -> str | None:
        for name in (*service.origins, *service.destinations) if service.arrives > self._now else ():
            if self._site.terminal_named(name) is None:
                return unknown_terminal(name, (terminal.id for terminal in self._site.terminals))
        return doubtful_date(service.closes, self._now)

    def _with_known_terminals(self, service: Service) -> Service:
        def known(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(dict.fromkeys(self._site.terminal_named(name) or name for name in names))

        return service.model_copy(update={name: known(getattr(service, name)) for name in ("origins", "destinations")})

    def _in_order(self, id: str, facts: Facts) -> Service:
        closes, arrives = times_of(before_a_wrong_year(facts)) or (self._now, self._now)
        times = {"closes": closes, "arrives": min(max(arrives, closes), closes + NEAR)}
        return self._with_known_terminals(Service.model_validate(facts.values | times | {"id": id}))
