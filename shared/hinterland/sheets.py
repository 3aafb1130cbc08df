"""The tables that users keep, with their titles in English, Dutch and German. Commands and feeds share them."""

from hinterland.contracts.matcher import MatchCosts
from hinterland.errors import InputError, quoted
from hinterland.tables.layout import Column, Layout
from hinterland.tables.table import Values

# For the costs that a file leaves empty. Zweers, Bhulai and van der Mei (2019), section 5.1.
BARGE_COST = 4_500
DEMURRAGE_SMALL, DEMURRAGE_LARGE = 40, 60
# Guo, Atasoy, Beelaerts van Blokland and Negenborn (2021).
MATCH_COSTS = MatchCosts(
    handling_per_teu={"barge": 18, "train": 18, "truck": 3},
    handling_hours={"barge": 1, "train": 1, "truck": 0},
    storage_per_teu_hour=1,
    carbon_per_kg=0.008,
)
DELAY_PER_TEU_HOUR = 70


def _titles(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


CONTAINER = _titles(
    "container number, container id, container no, container nr, containernummer, container, cntr no, cntr, equipment"
)
_SIZE = _titles(
    "teu, size teu, size, iso code, iso type, size type, container type, feet, length, maat, grootte, größe"
)
_ORIGIN = _titles("origin, from, van, herkomst, von, abgangsort")
_DESTINATION = _titles("destination, to, naar, bestemming, nach, ziel, zielort")
_MODE = _titles("modality, modaliteit, vervoerswijze, verkehrsträger")
_CAPACITY = _titles("capacity, capaciteit, capaciteit teu, kapazität, kapazität teu")

CONTAINERS = Layout(
    "containers",
    (
        Column("id", "text", CONTAINER),
        Column("terminal", "text", _titles("sea terminal, port terminal, zeeterminal, seeterminal, hafenterminal")),
        Column("teu", "size", _SIZE),
        Column("eta", "date", _titles("vessel eta, arrival, arrival date, aankomst, aankomstdatum, ankunft")),
        Column("call_date", "date", _titles("delivery date, due date, due, leverdatum, lieferdatum, liefertermin")),
        Column(
            "free_until", "date", _titles("last free day, demurrage free until, vrij tot, laatste vrije dag, frei bis")
        ),
        Column("demurrage_per_day", "number", _titles("demurrage, demurrage per dag, lagergeld"), required=False),
        Column("weight_kg", "number", _titles("gross weight kg, vgm kg, gewicht kg"), required=False),
        Column("weight_tonnes", "number", _titles("weight t, gross weight t, vgm t, gewicht t"), required=False),
        Column("reefer", "yes_no", _titles("koelcontainer, kühlcontainer"), required=False),
        Column("customs_hold", "yes_no", _titles("douaneblokkade, zollsperre"), required=False),
        Column("hold_until", "date", _titles("held until, customs hold until"), required=False),
        Column("vessel", "text", _titles("vessel name, sea vessel, zeeschip, seeschiff"), required=False),
        Column("voyage", "text", _titles("voyage number, reisnummer, reisenummer"), required=False),
    ),
)
BARGES = Layout(
    "barges",
    (
        Column("id", "text", _titles("barge id, voyage, barge, barge name, name, schip, naam, schiff, binnenschiff")),
        Column("port_day", "date", _titles("port date, day, date, havendag, dag, hafentag, tag, datum")),
        Column("capacity_teu", "number", (*_CAPACITY, "teu")),
        Column("fixed_cost", "number", _titles("cost, vaste kosten, fixkosten, kosten"), required=False),
        Column("max_weight_kg", "number", _titles("weight limit kg, max gewicht kg"), required=False),
        Column("max_weight_tonnes", "number", _titles("max weight t, weight limit t, max gewicht t"), required=False),
        Column("reefer_plugs", "number", _titles("plugs, reeferaansluitingen, kühlanschlüsse"), required=False),
        Column("max_calls", "number", _titles("max terminals"), required=False),
    ),
)
REQUESTS = Layout(
    "requests",
    (
        Column("id", "text", _titles("request, request id, booking, booking id, boeking, buchung, auftrag")),
        Column("origin", "text", _ORIGIN),
        Column("destination", "text", _DESTINATION),
        Column("teu", "number", _titles("size teu, volume, volume teu, aantal teu, menge")),
        Column("announced", "time", _titles("booked, booked at, aangemeld, angemeldet"), required=False),
        Column("release", "time", _titles("release time, released, ready, available, beschikbaar, verfügbar, bereit")),
        Column("due", "time", _titles("due time, due date, deadline, uiterlijk, fällig, termin")),
        Column("delay_per_teu_hour", "number", _titles("delay cost, delay, boete, verzugskosten"), required=False),
    ),
)
SERVICES = Layout(
    "services",
    (
        Column("id", "text", _titles("service, service id, voyage, dienst")),
        Column("mode", "text", _MODE),
        Column("origin", "text", _ORIGIN),
        Column("destination", "text", _DESTINATION),
        Column("departure", "time", _titles("departs, etd, vertrek, abfahrt"), required=False),
        Column("arrival", "time", _titles("arrives, eta, aankomst, ankunft"), required=False),
        Column(
            "transit_hours", "number", _titles("transit h, transit, transit time, reistijd, fahrzeit"), required=False
        ),
        Column("capacity_teu", "number", _CAPACITY, required=False),
        Column(
            "cost_per_teu", "number", _titles("cost eur per teu, cost, tariff, tarief, kosten per teu, kosten pro teu")
        ),
        Column("co2_kg_per_teu", "number", _titles("co2 per teu, co2 kg, co2"), required=False),
    ),
)
LEGS = Layout(
    "legs",
    (
        Column("id", "text", _titles("leg, leg id, traject, strecke")),
        Column("from", "text", _ORIGIN),
        Column("to", "text", _DESTINATION),
        Column("mode", "text", _MODE, required=False),
        Column("cost", "number", _titles("price, kosten, prijs, preis")),
        Column("first_departure", "time", _titles("departure, eerste vertrek, erste abfahrt"), required=False),
        Column("every_hours", "number", _titles("every, frequency, interval, takt"), required=False),
        Column("travel_hours", "number", _titles("mean hours, travel time, reistijd, fahrzeit")),
        Column("sd_hours", "number", _titles("sd, standaardafwijking, standardabweichung"), required=False),
        Column("miss_probability", "number", _titles("overbooking, overboeking, überbuchung"), required=False),
        Column("min_transfer_hours", "number", _titles("transfer hours, overstaptijd, umschlagzeit"), required=False),
        Column("co2_kg", "number", _titles("co2"), required=False),
        Column("booking_class", "text", _titles("class, klasse"), required=False),
    ),
)
POSITIONS = Layout(
    "positions",
    (
        Column("id", "text", CONTAINER),
        Column("bay", "text", _titles("baai, vak, bucht")),
        Column("stack", "number", _titles("row, stapel, rij, reihe")),
        Column("tier", "number", _titles("level, laag, hoogte, lage, ebene")),
        Column("teu", "size", (*_SIZE, "length ft"), required=False),
        Column("stacks", "number", _titles("stacks in bay, aantal stapels, anzahl stapel"), required=False),
        Column("max_height", "number", _titles("max tiers, max hoogte, max höhe"), required=False),
    ),
)
APPOINTMENTS = Layout(
    "appointments",
    (
        Column("id", "text", CONTAINER),
        Column("start", "time", _titles("slot start, window start, from, begin, van, beginn, von")),
        Column("end", "time", _titles("slot end, window end, until, to, einde, eind, tot, ende, bis")),
    ),
)
_MODES = {
    word: mode
    for mode, words in {
        "barge": "barge, ship, binnenvaart, schip, binnenschiff, schiff",
        "train": "train, rail, trein, spoor, zug, bahn",
        "truck": "truck, road, vrachtwagen, weg, lkw, strasse",
    }.items()
    for word in _titles(words)
}


def usual_demurrage(teu: int) -> float:
    return DEMURRAGE_SMALL if teu == 1 else DEMURRAGE_LARGE


def container_fields(values: Values) -> Values:
    return {"demurrage_per_day": usual_demurrage(values["teu"])} | in_kg(values, "weight")


def barge_fields(values: Values) -> Values:
    return {"fixed_cost": BARGE_COST} | in_kg(values, "max_weight")


def request_fields(values: Values) -> Values:
    return {"delay_per_teu_hour": DELAY_PER_TEU_HOUR} | values


def service_fields(values: Values) -> Values:
    if (mode := _MODES.get(values["mode"].casefold())) is None:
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
        fields["mode"] = _MODES.get(fields["mode"].casefold(), fields["mode"])
    if "first_departure" in fields and "every_hours" not in fields:
        fields["departures"] = [fields.pop("first_departure")]
    return fields


def in_kg(values: Values, weight: str) -> Values:
    fields = dict(values)
    tonnes = fields.pop(f"{weight}_tonnes", None)
    return fields if tonnes is None else {f"{weight}_kg": round(1_000 * tonnes)} | fields
