"""A table of barges: a row is a barge, or one sailing of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from hinterland.contracts.day_plan.events import Barge
from hinterland.contracts.voyages.fleet import VoyageBarge
from hinterland.contracts.voyages.site import Site
from hinterland.errors import InputError, quoted
from hinterland.sheets import vocabulary as known
from hinterland.sheets.queries import USE, Checker, Context, Doubt, Query
from hinterland.sheets.tariffs import BARGE_COST
from hinterland.sheets.timetables import PERIOD, WEEKDAY, Leaving, RowNames, day_column, terminals_in, together
from hinterland.tables.dates import local_time
from hinterland.tables.layout import Column, Kind, Layout
from hinterland.tables.numbers import parse_number
from hinterland.tables.table import Table, Values, is_blank
from hinterland.tables.titles import plain, titles
from hinterland.tables.weekdays import WeekTime, week_time
from hinterland.tables.weekly_hours import weekly_hours

USUAL_SAILING = timedelta(hours=12)
"""Between home and the port, where no site gives it."""
_TIMES = ("departs", "in_port", "returns", "port_day")
_LEAST_SPEED = 0.4
_MAX_WEIGHT = titles("max weight, weight limit, max gewicht, laadvermogen, tragfähigkeit, tonnage, draagvermogen")


def _optional(field: str, kind: Kind, aliases: str) -> Column:
    return Column(field, kind, titles(aliases), required=False)


def _time(field: str, aliases: tuple[str, ...]) -> Column:
    return Column(field, "moment", aliases, required=False, words=week_time)


def _no_count(cell: str) -> str | None:
    return "" if cell.isdigit() or is_blank(cell) or plain(cell) in ("all", "alle") else None


def _mode(cell: str) -> str:
    return "train" if known.names_a_train(cell) else known.MODES.get(plain(cell), "")


def _speed(cell: str) -> float | None:
    """As a share of the speed that the site's sailing times are for."""
    if is_blank(cell):
        return None
    share = parse_number(cell.removesuffix("%").strip(), None) / (100 if cell.endswith("%") else 1)
    if not _LEAST_SPEED <= share <= 1 / _LEAST_SPEED:
        raise ValueError(f"must be a share of the usual speed, such as 90% or 0.9 (got {quoted(cell)})")
    return share


NAME = titles("barge id, barge, barge name, name, schip, naam, schiff, binnenschiff, binnenschip, lichter, ship, boot")
KIND = titles("type, soort, typ, art")
RETURNS = titles(
    """return, back, terug, retour, zurück, rückkehr, rückankunft, eta inland, arrival inland, aankomst inland,
    ankunft inland, an inland, retourtijd, rückkehrzeit, returns, returns anywhere, return anywhere, back anywhere,
    terug anywhere, retour anywhere, zurück anywhere, rückkehr anywhere"""
)
LIMITS = (
    Column("max_weight_kg", "kg", tuple(f"{title} kg" for title in _MAX_WEIGHT), required=False),
    Column("max_weight_tonnes", "number", (*(f"{title} t" for title in _MAX_WEIGHT), "tonnage"), required=False),
    _optional("reefer_plugs", "number", "plugs, reeferaansluitingen, kühlanschlüsse, stekkers, reeferanschlüsse"),
    _optional("max_high_cubes", "number", "high cubes, max hc, max high cube, aantal high cubes, anzahl high cubes"),
)
FIRM = _optional("firm", "yes_no", "vast, fest, vaart altijd, take or pay, afnameplicht, abnahmepflicht")
STATUS = Column("status", "text", known.STATUS, required=False, telling=False, words=known.status_of, forgiving=True)
_CALLS = titles("calls at, sea terminals, zeeterminals, aanlopen, loopt aan, seeterminals, anläufe, läuft an")
_TIME_FACTOR = titles("sailing time factor, tijdfactor, vaartijdfactor, zeitfaktor, fahrzeitfaktor")
_SPEED = titles("relative speed, speed factor, snelheid, snelheidsfactor, geschwindigkeit, geschwindigkeitsfaktor")
_REST = titles("rest hours, rest times, rest period, rust, rusttijd, rusttijden, nachtrust, ruhezeit, ruhezeiten")
BARGES = Layout(
    "barges",
    (
        Column("id", "text", NAME, unless=("sailing",)),
        Column(
            "port_day",
            "moment",
            titles("port date, day, date, havendag, dag, hafentag, tag, datum"),
            unless=("in_port", "departs", "weekdays"),
            words=week_time,
        ),
        Column("capacity_teu", "number", (*known.CAPACITY, "teu")),
        _optional(
            "fixed_cost",
            "number",
            """cost, vaste kosten, fixkosten, kosten, price, prijs, preis, kosten rondreis, prijs rondreis,
            rondreisprijs, round trip cost, round trip price, cost round trip, cost per round trip,
            price per round trip, cost per trip, kosten per reis, kosten per rondreis, prijs per reis, kosten rundreise,
            kosten pro rundreise, kosten rundlauf, kosten umlauf, preis rundreise, preis rundlauf, rundlaufkosten,
            rundreisekosten, voyage cost, trip cost""",
        ),
        *LIMITS,
        _optional("max_calls", "number", "max terminals"),
        _optional("sailing", "text", "voyage, reis, reisnummer, reise, reisenummer, afvaart nr, trip"),
        day_column("weekdays", WEEKDAY),
        _time(
            "departs",
            titles(
                """departure, etd, vertrek, abfahrt, afvaart, leaves, vertrektijd, abfahrtszeit, departs anywhere,
                departure anywhere, etd anywhere, vertrek anywhere, abfahrt anywhere, afvaart anywhere,
                leaves anywhere, depart anywhere, ab inland"""
            ),
        ),
        _time(
            "in_port",
            titles(
                """port, eta port, arrival port, arrives port, aankomst port, ankunft port, an port, eta, aankomst,
                ankunft"""
            ),
        ),
        day_column("return_day", titles("retourdag, dag terug, rückkehrtag, tag rückkehr")),
        _time("returns", RETURNS),
        Column("terminals", "text", _CALLS, required=False, telling=False, words=_no_count),
        *PERIOD,
        Column("mode", "text", (*known.MODE, *KIND), required=False, telling=False, words=_mode),
        Column("time_factor", "number", _TIME_FACTOR, required=False),
        Column("speed", "number", _SPEED, required=False, telling=False, words=_speed, forgiving=True),
        _optional(
            "day_rate",
            "number",
            """daily rate, charter, charter rate, charter per day, hire per day, cost per day, daghuur, dagtarief,
            dagprijs, huur per dag, charter per dag, kosten per dag, tagesmiete, tagessatz, tagescharter, miete pro tag,
            charter pro tag, kosten pro tag""",
        ),
        _optional(
            "cost_per_sailing_hour",
            "number",
            """cost per hour, hourly cost, hourly rate, kosten per uur, kosten per vaaruur, uurtarief, uurprijs,
            kosten pro stunde, kosten pro fahrstunde, stundensatz""",
        ),
        Column("rest", "text", _REST, required=False, telling=False, words=weekly_hours, forgiving=True),
        _optional("at", "text", "lies at, ligt bij, ligplaats, locatie, location, standort, liegeplatz"),
        _optional("available_from", "time", "available, beschikbaar, beschikbaar vanaf, verfügbar, verfügbar ab"),
        _optional("home", "text", "home terminal, thuishaven, thuisterminal, heimathafen"),
        FIRM,
        STATUS,
    ),
    unique_ids=False,
)
_MAY_LACK = {"port_day": ("capacity_teu", "in_port", "departs", "weekdays"), "capacity_teu": ("departs", "weekdays")}
ANY_BARGES = replace(BARGES, columns=tuple(replace(c, unless=_MAY_LACK.get(c.field, c.unless)) for c in BARGES.columns))
"""For voyages a barge needs no dates, and its capacity may stand in another sheet than its sailings."""


@dataclass(frozen=True)
class BargeRow:
    row: int
    id: str
    """Of the sailing, if the row has a date."""
    barge: str
    values: Values
    ending: known.Ending | None
    queries: Sequence[Query]

    @property
    def is_sailing(self) -> bool:
        return any(name in self.values for name in _TIMES)

    @property
    def is_weekly(self) -> bool:
        return isinstance(self.values.get("departs"), WeekTime)

    @property
    def is_withheld(self) -> bool:
        return any(USE in query.choices for query in self.queries)

    @property
    def may_be_no_barge(self) -> bool:
        return any(query.field == "mode" for query in self.queries)


def barge_rows(
    table: Table, context: Context, warn: Callable[[str], None], weekly_names: RowNames | None = None
) -> Iterator[tuple[int, BargeRow | InputError]]:
    """A sailing is named by its barge and its day, or by the barge alone in a table with one port day for each.

    A row that repeats each week is refused without `weekly_names`.
    """
    checker = Checker(table, context, warn, _TIMES, ("at", "home"))
    rows_of, first = table.counts("id"), dict[str, int]()
    has_times = bool(table.positions.keys() & {"departs", "in_port"})
    title = {field: plain(table.header[at]) for field, at in table.positions.items()}
    voyage_is_id = title.get("sailing") == "voyage" and title.get("id") not in ("id", "bargeid")

    def read(row: int, values: Values) -> BargeRow:
        number = values.pop("sailing", None)
        barge = values.pop("id", number)
        _join_days(values, table)
        start = next((values[name] for name in _TIMES if name in values), None)
        if start is None and title.keys() & set(_TIMES) and "cost_per_sailing_hour" not in values:
            raise InputError.at(next(name for name in _TIMES if name in title), "is empty")
        id = barge
        if isinstance(start, WeekTime):
            if weekly_names is None:
                raise InputError.at("departs", "must be a date, since only voyages can repeat each week")
            leaving = Leaving("departs", start, table.zone)
            name = number if number and voyage_is_id else " ".join(dict.fromkeys(filter(None, (barge, number))))
            id = weekly_names.claim(row, leaving.names(name), (barge, leaving.moment))
        elif number and voyage_is_id:
            id = number
        elif start is not None and (has_times or rows_of[barge] > 1):
            id = f"{barge} {number or known.day_of(start)}"
            if id in first and isinstance(start, datetime):
                id += f" {start:%H:%M}"
        if first.setdefault(id, row) != row:
            raise InputError.at("id", f"duplicate id {quoted(id)}, already in row {first[id]}")
        _set_details(values, context)
        queries = checker.check(row, id, values) + checker.ask(row, id, _doubts(barge, values), values)
        status = values.pop("status", None)
        ending = status if status in ("cancelled", "left") else None
        return BargeRow(row, id, barge, known.in_kg(values, "max_weight"), ending, queries)

    return table.each(read)


def _join_days(values: Values, table: Table) -> None:
    """Afterwards either `departs` is a time in the week, or all the row's times are dates."""
    day = values.pop("weekdays", None)
    if isinstance(values.get("port_day"), WeekTime) and ("departs" in values or day or values["port_day"].clock):
        day = together(values.pop("port_day"), day or None, table.zone)
    if isinstance(day, WeekTime) and any(isinstance(values.get(name), date) for name in _TIMES):
        day = None
    times = {"departs": together(day, values.get("departs"), table.zone)}
    times["returns"] = together(values.pop("return_day", None), values.get("returns"), table.zone)
    values |= {name: when for name, when in times.items() if when is not None}
    if isinstance(values.get("departs"), WeekTime):
        return
    for name in (name for name in _TIMES if isinstance(values.get(name), WeekTime)):
        raise InputError.at(name, "must be a date, unless the row has a departure such as Mon 06:00")


def _set_details(values: Values, context: Context) -> None:
    if speed := values.pop("speed", None):
        values.setdefault("time_factor", round(1 / speed, 3))
    if terminals := values.pop("terminals", ""):
        values["terminals"] = terminals_in("terminals", terminals, context)


def _doubts(barge: str, values: Values) -> Iterator[Doubt]:
    mode = values.pop("mode", "") or ("train" if known.names_a_train(barge) else "barge")
    if mode != "barge":
        mend = "; list it in a sheet of departures, with from, to, closing, arrival and price" * (mode == "train")
        cause = f"{quoted(barge)} seems to be a {mode}, and not a barge{mend}"
        yield Doubt("mode", cause, column="id", shared_by=barge)


def barge_fields(values: Values) -> Values:
    """A barge of the day plan, which knows only the day in port."""
    fields: Values = {"fixed_cost": BARGE_COST} | known.in_kg(values, "max_weight")
    in_port = fields.get("port_day") or fields.get("in_port")
    if in_port is None and (departs := fields.get("departs")) is not None:
        in_port = departs + (USUAL_SAILING if isinstance(departs, datetime) else timedelta(days=1))
    if in_port is not None:
        fields["port_day"] = known.day_of(in_port)
    return {name: value for name, value in fields.items() if name in Barge.model_fields}


def fleet_fields(rows: Sequence[BargeRow]) -> Values:
    """A barge for voyages, from all its rows. Its capacity is its largest."""
    fields: Values = {"id": rows[0].barge}
    for row in sorted(rows, key=lambda row: not row.is_sailing):
        fields |= {name: value for name, value in row.values.items() if name in VoyageBarge.model_fields}
    if capacities := [row.values["capacity_teu"] for row in rows if "capacity_teu" in row.values]:
        fields["capacity_teu"] = max(capacities)
    return fields


def sailing_fields(row: BargeRow, time_zone: str, site: Site | None) -> tuple[Values, list[str]]:
    """A sailing for voyages, once or weekly, and what had to be assumed. A missing time follows from the others."""
    values, assumed = row.values, list[str]()
    times = (_weekly_times if row.is_weekly else _dated_times)(values, ZoneInfo(time_zone), site)
    if "departs" not in values:
        assumed.append("A sailing without a time of departure leaves just in time to be in port.")
    if "returns" not in values:
        assumed.append("A sailing without a time of return stays in port for a day.")
    if "fixed_cost" not in values:
        assumed.append(f"A sailing without a price costs {BARGE_COST:,}.")
    fields = {"id": row.id, "barge": row.barge, **times, "price": values.get("fixed_cost", BARGE_COST)}
    fields |= {name: values.get(name) for name in ("capacity_teu", "firm", "terminals")}
    return {name: value for name, value in fields.items() if value is not None}, assumed


def _weekly_times(values: Values, zone: ZoneInfo, site: Site | None) -> Values:
    leaving, returns = Leaving("departs", values["departs"], zone), values.get("returns")
    if isinstance(returns, WeekTime) and not returns.days and returns.days_later is None:
        raise InputError.at("returns", "needs its day, as in Wed 18:00 or 18:00 +2")
    out, back = _sailing_times(site, values.get("home"))
    return {
        "days": leaving.days,
        "departs": leaving.moment.time(),
        "in_port": leaving.later("in_port", values["in_port"]) if "in_port" in values else None,
        "returns": leaving.later("returns", returns or out + timedelta(days=1) + back),
        **{column.field: values.get(column.field) for column in PERIOD},
    }


def _dated_times(values: Values, zone: ZoneInfo, site: Site | None) -> Values:
    def at(moment: date | None, clock: time) -> datetime | None:
        if moment is None or isinstance(moment, datetime):
            return moment
        return local_time(datetime.combine(moment, clock), zone)

    out, back = _sailing_times(site, values.get("home"))
    departs, returns = at(values.get("departs"), time()), at(values.get("returns"), time(23, 59))
    in_port = at(values.get("in_port") or values.get("port_day"), time())
    if departs is None:
        if in_port is None:
            raise InputError.at("departs", "is empty")
        departs = in_port - out
    if in_port is not None and known.day_of(in_port) == known.day_of(departs):
        in_port = max(in_port, departs)
    if returns is None:
        returns = (in_port or departs + out) + timedelta(days=1) + back
    return {"departs": departs, "in_port": in_port, "returns": returns}


def _sailing_times(site: Site | None, home: str | None) -> tuple[timedelta, timedelta]:
    """To the nearest sea terminal, and back from the furthest."""
    home = home or (site.home_terminal if site else None)
    sea = [terminal.id for terminal in site.terminals if terminal.kind == "sea" and terminal.id != home] if site else []
    if site is None or home not in site.sailing_minutes or not sea:
        return USUAL_SAILING, USUAL_SAILING
    out, back = min(site.sailing_minutes[home][t] for t in sea), max(site.sailing_minutes[t][home] for t in sea)
    return timedelta(minutes=out), timedelta(minutes=back)
