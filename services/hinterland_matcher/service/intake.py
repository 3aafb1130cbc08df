"""What each event does to a network's documents."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from hinterland.contracts import matcher as events
from hinterland.contracts.envelope import Event
from hinterland.contracts.matcher import Shipment, Timetable
from hinterland.contracts.matcher_forecast import ForecastPublished
from hinterland.contracts.payload import Reference
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.latest_values import Facts
from hinterland.state import Body, State
from hinterland_matcher.evaluate import room_beside
from hinterland_matcher.forecasting import Booking
from hinterland_matcher.network import ServiceNetwork
from hinterland_matcher.problem import MAX_DISRUPTIONS, terminal_faults
from hinterland_matcher.repair import Notice, still_runs
from hinterland_matcher.schedule import Schedule
from hinterland_matcher.service import stored
from hinterland_matcher.service.stored import BOOKING, COMMITMENT, NOTICE, REQUEST, SETTINGS, TIMETABLE, shipment_of


def update_request(payload: Reference, event: Event, state: State, now: datetime) -> None:
    before = Facts.load(state, REQUEST, payload.id)
    if (known := Facts.load(state, *TIMETABLE).values.get("terminals")) is not None:
        with _in_the_data():
            refuse(terminal_faults(getattr(payload, "origin", None), getattr(payload, "destination", None), known))
    match payload:
        case events.RequestAnnounced():
            facts = before.opened(event, instead=events.RequestChanged.event_type)
            if facts.opened_with != before.opened_with and facts.status == "open":
                state.put(BOOKING, payload.id, Booking.of(payload, payload.announced or event.time)._asdict())
        case events.RequestChanged():
            facts = before.changed(payload.changed_fields(), event)
        case _:
            facts = before.closed("cancelled", event)
    if "origin" in facts.values and facts.values["origin"] == facts.values.get("destination"):
        raise InputError.at("data", f"{quoted(payload.id)} would start and end at {quoted(facts.values['origin'])}")

    if facts.status == "cancelled":
        state.delete(COMMITMENT, payload.id)
        state.delete(BOOKING, payload.id)
    elif not before.missing(Shipment) and shipment_of(payload.id, facts) != shipment_of(payload.id, before):
        if facts.status == "finished":
            raise InputError.at("data.id", f"{quoted(payload.id)} has been delivered and cannot change")
        if before.status == "open":
            _refuse_if_under_way(payload.id, state, now)
        state.delete(COMMITMENT, payload.id)
    facts.save(state, REQUEST, payload.id)


def replace_timetable(timetable: Timetable, event: Event, state: State, now: datetime) -> None:
    """News of services that was sent before the timetable is superseded by it."""
    before = Facts.load(state, *TIMETABLE)
    facts = before.changed({"timetable": timetable.model_dump(mode="json")}, event)
    if facts != before:
        news = [entry for entry in before.values.get("news", ()) if entry["sent"] > event.time.timestamp()]
        refuse(_broken_commitments(ServiceNetwork(_save_schedule(state, facts, news).timetable()), state, now))


def disrupt(news: events.ServiceNews, event: Event, state: State, now: datetime) -> None:
    """Changes the timetable and leaves a notice. The next plan sees to the cargo."""
    facts, sent = Facts.load(state, *TIMETABLE), event.time.timestamp()
    if "timetable" not in facts.values:
        raise InputError.at("subject", "no timetable has been published for this network; send it first")
    if sent < facts.times["timetable"]:
        return
    log, at = facts.values["news"], min(now, event.time)
    if len(log) >= MAX_DISRUPTIONS:
        raise InputError.at("subject", f"the timetable has had {MAX_DISRUPTIONS:,} disruptions; publish a new one")
    by_then = stored.schedule_of(facts.values["timetable"], [entry for entry in log if entry["sent"] <= sent])
    with _in_the_data():
        notice = Notice(at=at, cause=by_then.apply(news, at))
    _save_schedule(state, facts, [*log, stored.news_entry(news, event.time, at)])
    earlier = state.get(NOTICE, news.id)
    state.put(NOTICE, news.id, notice.after(Notice(**earlier) if earlier else None).model_dump(mode="json"))


def change_settings(payload: ForecastPublished | events.PolicyChosen, event: Event, state: State) -> None:
    values = payload.model_dump(mode="json")
    if isinstance(payload, ForecastPublished):
        values = {"forecast": values}
        if (known := Facts.load(state, *TIMETABLE).values.get("terminals")) is not None:
            with _in_the_data():
                refuse(payload.terminal_faults(known))
    Facts.load(state, *SETTINGS).changed(values, event).save(state, *SETTINGS)


def _refuse_if_under_way(name: str, state: State, now: datetime) -> None:
    commitment = state.get(COMMITMENT, name)
    legs = stored.trip_of(commitment).legs if commitment else ()
    if legs and legs[0].loading_starts < now:
        cause = f"{quoted(name)} is under way since {legs[0].loading_starts:%Y-%m-%d %H:%M} UTC"
        raise InputError.at("data.id", f"{cause}; cancel it and announce the rest of its trip as a new request")


def _save_schedule(state: State, facts: Facts, news: list[Body]) -> Schedule:
    schedule = stored.schedule_of(facts.values["timetable"], news)
    replace(facts, values=facts.values | {"news": news, "terminals": sorted(schedule.terminals)}).save(
        state, *TIMETABLE
    )
    return schedule


def _broken_commitments(network: ServiceNetwork, state: State, now: datetime) -> Iterator[Fault]:
    """A service with a notice may differ, as its cargo is about to be rematched."""
    committed, disrupted = stored.commitments(state).values(), state.live(NOTICE)
    for trip in committed:
        for leg in trip.legs:
            is_gone = leg.arrival <= now or (leg.mode == "truck" and leg.loading_starts < now)
            if not (is_gone or leg.service in disrupted or still_runs(network, leg)):
                cause = f"{quoted(leg.service)} carries the committed request {quoted(trip.request)}"
                advice = f"send {events.ServiceDelayed.event_type} or {events.ServiceCancelled.event_type} first"
                yield Fault("data.services", f"{cause}; keep its route and times, or {advice}")
    for service, room in room_beside(network, committed).items():
        if room < 0 and (service not in disrupted or network.links[service].departure is None):
            capacity = network.capacity[service]
            cause = f"{quoted(service)} has {capacity - room} TEU committed, more than its new capacity of {capacity}"
            yield Fault("data.services", f"{cause}; send {events.ServiceResized.event_type} first")


@contextmanager
def _in_the_data() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(Fault(f"data.{fault.place}", fault.cause) for fault in error.faults)) from None
