"""A timetable as disruptions change it."""

from datetime import UTC, datetime

from hinterland.contracts.matcher import (
    ServiceAdded,
    ServiceCancelled,
    ServiceDelayed,
    ServiceNews,
    Timetable,
    TransportService,
)
from hinterland.errors import InputError, quoted
from hinterland.validation import validate
from hinterland_matcher.network import Period, ServiceNetwork

_ALWAYS: Period = (datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC))


class Schedule:
    def __init__(self, timetable: Timetable) -> None:
        self._base = Timetable.model_construct(**{name: getattr(timetable, name) for name in Timetable.model_fields})
        self.running = {service.id: service for service in timetable.services}
        self.terminals = timetable.terminals()
        """Also those that have lost their last service."""
        self._cancelled: dict[str, TransportService] = {}
        self._truck_periods: dict[str, Period] = {}

    def timetable(self) -> Timetable:
        return self._base.model_copy(update={"services": tuple(self.running.values())})

    def network_in_hindsight(self) -> ServiceNetwork:
        """Barges and trains as they ran in the end, and each truck service for as long as it ran."""
        closed = (service for service in self._cancelled.values() if service.mode == "truck")
        services = (*self.running.values(), *closed)
        return ServiceNetwork(self._base.model_copy(update={"services": services}), self._truck_periods)

    def apply(self, news: ServiceNews, at: datetime) -> str:
        """Gives what happened, in words. Raises InputError, and changes nothing, if it cannot have happened."""
        if isinstance(news, ServiceAdded):
            return self._add(news, at)
        service = self._under_way_or_to_come(news.id, at)
        if isinstance(news, ServiceCancelled):
            self._cancelled[news.id] = self.running.pop(news.id)
            if service.mode == "truck":
                self._truck_periods[news.id] = (self._truck_periods.get(news.id, _ALWAYS)[0], at)
            return f"{news.id} is cancelled"
        if service.departure is None or service.arrival is None:
            raise InputError.at("id", f"{quoted(news.id)} is a truck service, which can only be added or cancelled")
        if isinstance(news, ServiceDelayed):
            departure = news.departure or service.departure
            arrival = news.arrival or departure + (service.arrival - service.departure)
            self._change(service, departure=departure, arrival=arrival)
            return f"{news.id} now leaves at {_in_words(departure)} and arrives at {_in_words(arrival)}"
        self._change(service, capacity_teu=news.capacity_teu)
        return f"{news.id} now takes {news.capacity_teu} TEU, not {service.capacity_teu}"

    def _add(self, news: ServiceAdded, at: datetime) -> str:
        if news.id in self.running or news.id in self._cancelled:
            raise InputError.at("id", f"duplicate id: {quoted(news.id)} is or was in the timetable; choose another")
        if news.mode not in self._base.costs.handling_per_teu.keys() & self._base.costs.handling_hours.keys():
            raise InputError.at("mode", f"the timetable's costs give no handling for a {news.mode}")
        self.running[news.id] = TransportService(
            **{name: getattr(news, name) for name in TransportService.model_fields}
        )
        self.terminals |= {news.origin, news.destination}
        if news.mode == "truck":
            self._truck_periods[news.id] = (at, _ALWAYS[1])
        return f"{news.id} is added"

    def _under_way_or_to_come(self, name: str, at: datetime) -> TransportService:
        if name not in self.running:
            state = "has been cancelled" if name in self._cancelled else "is not in the timetable"
            raise InputError.at("id", f"the service {quoted(name)} {state}")
        service = self.running[name]
        if service.arrival is not None and service.arrival <= at:
            raise InputError.at("id", f"the service {quoted(name)} arrived at {_in_words(service.arrival)}")
        return service

    def _change(self, service: TransportService, **fields: object) -> None:
        self.running[service.id] = validate(TransportService, dict(service) | fields)


def _in_words(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
