"""A forwarder's tables: requests, a timetable of services, and the legs of a network."""

from hinterland.equipment import parse_teu
from hinterland.errors import InputError, quoted
from hinterland.sheets import vocabulary as known
from hinterland.sheets.tariffs import DELAY_PER_TEU_HOUR
from hinterland.tables.layout import Column, Kind, Layout
from hinterland.tables.table import Values
from hinterland.tables.titles import plain, titles

_TRAVEL = "transit h, transit, transit time, travel time, reistijd, rijtijd, vaartijd, duur, fahrzeit, laufzeit, dauer"


def _optional(field: str, kind: Kind, aliases: str, *, telling: bool = True) -> Column:
    return Column(field, kind, titles(aliases), required=False, telling=telling)


REQUESTS = Layout(
    "requests",
    (
        Column(
            "id",
            "text",
            titles(
                """request, request id, booking, booking id, boeking, buchung, auftrag, boekingsnummer, buchungsnummer,
                auftragsnummer, order, opdracht, shipment, zending, sendung"""
            ),
        ),
        Column("origin", "text", known.ORIGIN),
        Column("destination", "text", known.DESTINATION),
        Column("teu", "number", titles("size teu, volume, volume teu, aantal teu, menge"), unless=("size_type",)),
        _optional("announced", "time", "booked, booked at, aangemeld, angemeldet, geboekt, gebucht"),
        Column(
            "release",
            "time",
            titles(
                """release time, released, ready, available, beschikbaar, verfügbar, bereit, gereed, available from,
                beschikbaar vanaf, verfügbar ab, bereit ab, earliest pickup"""
            ),
        ),
        Column(
            "due",
            "time",
            titles("due time, due date, deadline, uiterlijk, fällig, termin, spätestens, deliver by, latest delivery"),
        ),
        _optional("delay_per_teu_hour", "number", "delay cost, delay, boete, verzugskosten"),
        Column("count", "number", known.COUNT, required=False),
        Column("size_type", "text", (*known.SIZE_TYPE, *known.SIZE[1:]), required=False),
        _optional("revenue", "number", "omzet, opbrengst, erlös, umsatz", telling=False),
        _optional("must_carry", "yes_no", "verplicht, pflicht", telling=False),
        _optional("may_split", "yes_no", "splitsen, splitsbaar, teilbar", telling=False),
    ),
)
SERVICES = Layout(
    "services",
    (
        Column("id", "text", titles("service, service id, voyage, dienst, afvaart, verbindung, linie")),
        Column("mode", "text", known.MODE),
        Column("origin", "text", known.ORIGIN),
        Column("destination", "text", known.DESTINATION),
        _optional("departure", "time", "departs, etd, vertrek, abfahrt, vertrektijd, abfahrtszeit"),
        _optional("arrival", "time", "arrives, eta, aankomst, ankunft, aankomsttijd, ankunftszeit"),
        _optional("transit_hours", "number", _TRAVEL),
        Column("capacity_teu", "number", known.CAPACITY, required=False),
        Column(
            "cost_per_teu",
            "number",
            titles(
                """cost eur per teu, cost, tariff, tarief, kosten per teu, kosten pro teu, price per teu, prijs per teu,
                preis pro teu, preis je teu, tarief per teu, rate per teu, price, prijs, preis, kosten, rate, tarif"""
            ),
        ),
        _optional("co2_kg_per_teu", "number", "co2 per teu, co2 kg, co2, co2 pro teu"),
        _optional("teu_per_day", "number", "teu per dag, teu pro tag", telling=False),
    ),
)
LEGS = Layout(
    "legs",
    (
        Column("id", "text", titles("leg, leg id, traject, strecke, etappe, abschnitt")),
        Column("from", "text", known.ORIGIN),
        Column("to", "text", known.DESTINATION),
        Column("mode", "text", known.MODE, required=False),
        Column("cost", "number", titles("price, kosten, prijs, preis, tarief, rate")),
        _optional("first_departure", "time", "departure, eerste vertrek, erste abfahrt"),
        _optional("every_hours", "number", "every, frequency, interval, takt, elke, iedere, alle, frequentie"),
        Column("travel_hours", "number", titles(f"mean hours, {_TRAVEL}")),
        _optional(
            "sd_hours",
            "number",
            "sd, standaardafwijking, standardabweichung, std dev, st dev, standard deviation, spreiding, streuung",
        ),
        _optional("miss_probability", "number", "overbooking, overboeking, überbuchung"),
        _optional("min_transfer_hours", "number", "transfer hours, overstaptijd, umschlagzeit, transfer"),
        _optional("co2_kg", "number", "co2"),
        _optional("booking_class", "text", "class, klasse"),
    ),
)


def request_fields(values: Values) -> Values:
    """Without a column of TEU, a request has its count times its size."""
    fields = dict(values)
    count, written = fields.pop("count", None), fields.pop("size_type", None)
    if written is not None:
        times, size = known.counted_size(written)
        try:
            each = parse_teu(size)
        except ValueError as error:
            if "teu" not in fields:
                raise InputError.at("size_type", str(error)) from None
        else:
            fields.setdefault("teu", (times or 1 if count is None else count) * each)
            if fields["teu"] % each == 0:
                fields["container_teu"] = each
    if "delay_per_teu_hour" not in fields:
        fields |= {"delay_per_teu_hour": DELAY_PER_TEU_HOUR, "delay_assumed": True}
    return fields


def service_fields(values: Values) -> Values:
    if (mode := known.MODES.get(plain(values["mode"]))) is None:
        raise InputError.at("mode", f"must be barge, train or truck (got {quoted(values['mode'])})")
    return {"co2_kg_per_teu": 0} | values | {"mode": mode}


def leg_fields(values: Values) -> Values:
    """With a standard deviation the travel time is gamma. A departure without a frequency is the only one."""
    fields = dict(values)
    mean, spread, missed = fields.pop("travel_hours"), fields.pop("sd_hours", 0), fields.pop("miss_probability", 0)
    fields["travel_hours"] = (
        {"kind": "gamma", "mean": mean, "sd": spread} if spread else {"kind": "fixed", "hours": mean}
    )
    if not 0 <= missed <= 1:
        raise InputError.at("miss_probability", f"must lie between 0 and 1 (got {missed})")
    if missed:
        fields["missed_if_on_time"] = [1 - missed, missed]
    if "mode" in fields:
        fields["mode"] = known.MODES.get(plain(fields["mode"]), fields["mode"])
    if "first_departure" in fields and "every_hours" not in fields:
        fields["departures"] = [fields.pop("first_departure")]
    return fields
