"""Trains, weekly sailings, gauges and empties, as people write them in sheets."""

import json
from datetime import timedelta

import pytest

from hinterland.contracts.voyages.site import Site
from hinterland.tables.weekdays import WeekTime, week_time
from hinterland_gateway.feeds.config import FeedConfig
from hinterland_gateway.feeds.convert import convert
from hinterland_gateway.feeds.knowledge import Knowledge
from tests.feeds.helpers import BOX, said
from tests.feeds.office import ALFA, office_in
from tests.support.builders import MONDAY

MINUTES = {"Tilburg": 120, "Delta": 480, "Euromax": 480}
GAUGES = [{"id": name, "behind": ["Tilburg"], "minutes_from": MINUTES} for name in ("Kaub", "Pegel Koblenz")]
SITE = {
    "home": "Tilburg",
    "time_zone": "Europe/Amsterdam",
    "truck_cost": 285,
    "terminals": [{"id": name, "kind": "inland" if name == "Tilburg" else "sea"} for name in MINUTES],
    "sailing_minutes": {a: {b: 600 if "Tilburg" in (a, b) else 30 for b in MINUTES if b != a} for a in MINUTES},
    "passages": GAUGES,
}
TRAINS = "Train,From,To,Days,Closing,Arrival,Allotment,Price per container\n"
SHUTTLE = "Shuttle,Delta + Euromax,Tilburg,Mon/Thu,18:00,06:00,40,95\n"


def read(text, name="feed", **known):
    site = Site(**SITE)
    knowledge = Knowledge(site, MONDAY, fleet={"Alfa": ALFA}, **known)
    return convert(name, text.encode(), FeedConfig().at(site), knowledge=knowledge)


def answered(text, choice, name="feed"):
    asked = read(text, name)
    (query,) = set(asked.queries)
    assert not asked.drafts
    return read(text, name, answers={query.id: choice})


def refusal(text):
    return str(read(text).refusals[0])


@pytest.mark.parametrize(
    ("cell", "days", "hour", "later"),
    [
        ("Mon 06:00", (0,), 6, None),
        ("ma, wo en vr 6u30", (0, 2, 4), 6.5, None),
        ("Mo-Fr", (0, 1, 2, 3, 4), None, None),
        ("ma-wo-vr", (0, 2, 4), None, None),
        ("za t/m ma", (5, 6, 0), None, None),
        ("Di.+Do. 18 Uhr", (1, 3), 18, None),
        ("Thursdays", (3,), None, None),
        ("täglich", tuple(range(7)), None, None),
        ("18:00 (+1)", (), 18, 1),
        ("D+2 06:00", (), 6, 2),
    ],
)
def test_times_in_the_week_are_read_in_three_languages(cell, days, hour, later):
    assert week_time(cell) == WeekTime(days, hour and timedelta(hours=hour), later)


@pytest.mark.parametrize("cell", ["ma 2-3-2026 06:00", "46083", "12", "soon", "2-3", "Mon 25:00", "31-02-2026"])
def test_dates_and_other_cells_are_no_time_in_the_week(cell):
    assert week_time(cell) is None


@pytest.mark.parametrize(
    "text",
    [
        TRAINS + SHUTTLE,
        "Trein;Van;Naar;Sluiting;Aankomst;Slots;Prijs per container\n"
        "Shuttle;delta, euromax;Tilburg;ma en do 18u00;di en vr 06:00;40;€ 95,00\n",
        "Zug;Von;Nach;Verkehrstage;Ladeschluss;Abfahrt;Ankunft;Kontingent (TEU);Preis je Container\n"
        "Shuttle;Delta/Euromax;Tilburg;Di, Fr;18:00;01:30;06:00;40;95\n",
        "Train,From,To,Departure day,Time,Arrival day,Time,TEU,Price/container\n"
        "Shuttle,Delta & Euromax,Tilburg,Mon Thu,18:00,Tue Fri,6:00 AM,40,95\n",
    ],
)
def test_a_train_by_weekday_is_a_weekly_timetable(text):
    ends = {"from": ["Delta", "Euromax"], "to": ["Tilburg"], "capacity_teu": 40, "price_per_container": 95}
    times = {"days": ["mon", "thu"], "closes": "18:00:00", "arrives": {"time": "06:00:00", "days_later": 1}}
    assert said(read(text)) == [("timetable.service-set", {"id": "Shuttle", "mode": "train", **ends, **times})]


def test_a_neighbours_barge_with_a_date_is_one_departure():
    text = "Schip;Van;Naar;Datum;Sluiting;Aankomst;Prijs per TEU\nBuur;Delta;Tilburg;23-03-2026;20:00;16:00;62\n"
    ((kind, data),) = said(read(text))
    assert (kind, data["id"], data["mode"]) == ("departure.scheduled", "Buur 2026-03-23", "barge")
    assert (data["closes"], data["arrives"]) == ("2026-03-23T20:00:00+01:00", "2026-03-24T16:00:00+01:00")


def test_a_small_price_that_does_not_say_what_for_is_asked_about():
    text = TRAINS.replace(" per container", "") + SHUTTLE
    assert said(answered(text, "per TEU"))[0][1]["price_per_teu"] == 95
    assert said(read(text.replace(",95", ",1500")))[0][1]["price"] == 1500


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Euromax", "Euromacs", "row 2, 'From': unknown terminal 'Euromacs'"),
        ("06:00", "Tue 06:00", "needs a day for each day of departure"),
        ("06:00", "Tue Sat 06:00", "give each a row of its own"),
        ("Mon/Thu", "", "'Closing': needs its day"),
        ("Mon/Thu", "9999-12-31", "'Days': must lie between the years"),
        (",95", ",", "'Price per container': is empty"),
    ],
)
def test_a_train_that_cannot_be_planned_is_refused_with_its_cell(old, new, cause):
    assert cause in refusal(TRAINS + SHUTTLE.replace(old, new))


@pytest.mark.parametrize("row", ["Trein Rotterdam,,80", "Railshuttle,,80", "X41,Zug,80"])
def test_a_train_among_the_barges_does_not_become_one(row):
    text = f"Name,Type,TEU,Departure\n{row},2026-03-03 06:00\n"
    assert "seems to be a train" in read(text).queries[0].cause
    assert [kind for kind, _ in said(answered(text, "use"))] == ["fleet.barge-set", "sailing.scheduled"]


@pytest.mark.parametrize(
    "text",
    [
        "Barge,TEU,Departure,Return,Price,Terminals\nAlfa,48,Tue 06:00,Thu 18:00,3000,Delta\n",
        "Schip;TEU;Dag;Vertrek;Terug;Prijs;Terminals\nAlfa;48;dinsdag;6u;18:00 +2;3000;delta\n",
        "Schiff;TEU;Abfahrtstag;Abfahrtszeit;Rückkehrtag;Rückkehrzeit;Preis;Anläufe\nAlfa;48;Di;06:00;Do;18:00;3000;Delta\n",
    ],
)
def test_own_sailings_repeat_by_weekday(text):
    times = {"days": ["tue"], "departs": "06:00:00", "returns": {"time": "18:00:00", "days_later": 2}}
    sailing = {"id": "Alfa", "barge": "Alfa", **times, "price": 3000, "capacity_teu": 48, "terminals": ["Delta"]}
    barge = {"id": "Alfa", "capacity_teu": 48}
    assert said(read(text)) == [("fleet.barge-set", barge), ("timetable.sailing-set", sailing)]


def test_a_weekday_beside_a_date_changes_nothing():
    head, row = "Barge,TEU,Departure", "Alfa,48,2026-03-03 06:00"
    assert said(read(f"{head},Weekday\n{row},Tue\n")) == said(read(f"{head}\n{row}\n"))


def test_a_barge_has_its_speed_day_rate_and_high_cubes():
    text = "Schip;TEU;Kosten per uur;Snelheid;Daghuur;High cubes\nAlfa;48;100;80%;1500;26\n"
    barge = said(read(text))[0][1]
    assert (barge["time_factor"], barge["day_rate"], barge["max_high_cubes"]) == (1.25, 1500, 26)
    assert "share of the usual speed" in read(text.replace("80%", "12")).queries[0].cause


@pytest.mark.parametrize(
    ("cell", "periods"),
    [
        ("22:00-06:00", ["mon tue wed thu fri sat sun 22:00-06:00"]),
        ("dagelijks 22 tot 6 uur", ["mon tue wed thu fri sat sun 22:00-06:00"]),
        ("Mo-Mi 23.30 - 05.00, So", ["mon tue wed 23:30-05:00", "sun 00:00-00:00"]),
        ("Sat 18:00 - Mon 06:00", ["sat 18:00-00:00", "sun 00:00-00:00", "mon 00:00-06:00"]),
        ("za 24:00 t/m ma 00:00", ["sun 00:00-00:00"]),
        ("Sat, Sun", ["sat sun 00:00-00:00"]),
        ("nee", []),
    ],
)
def test_a_barge_has_its_rest(cell, periods):
    barge = said(read(f"Schip;TEU;Kosten per uur;Rusttijd\nAlfa;48;100;{cell}\n"))[0][1]
    assert [f"{' '.join(p['days'])} {p['start'][:5]}-{p['end'][:5]}" for p in barge["rest"]] == periods


@pytest.mark.parametrize("cell", ["8", "8 uur", "nights", "22:00", "25:00-06:00"])
def test_a_rest_without_its_times_is_asked_about(cell):
    assert "22:00-06:00" in read(f"Schip;TEU;Kosten per uur;Rust\nAlfa;48;100;{cell}\n").queries[0].cause


LEVELS = [{"at": "2026-03-02T00:00:00+01:00", "level_cm": 125}, {"at": "2026-03-03T00:00:00+01:00", "level_cm": 98}]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Kaub\n2026-02-27,140\n2026-03-02,125\n2026-03-03,98\n",
        "Date,Kaub\n2026-03-02,1.25 m\n2026-03-03,98 cm\n2026-03-04,n/a\n",
        "Datum;Pegel Kaub (m)\n02.03.2026;1,25\n03.03.2026;0,98\n",
        "Pegel;Datum;Wasserstand [cm]\nKAUB;02.03.2026;125\nMaxau;02.03.2026;410\nKAUB;03.03.2026;98\n",
        "Vorhersage Kaub\n\nDatum;Uhrzeit;Pegel\n02.03.2026;00:00;125\n03.03.2026;00:00;98\n",
        "Datum;Tijd;Parameter;Locatie;Meting;Verwachting;Eenheid;Bemonsteringshoogte;Referentievlak;\n"
        "2026-03-02;00:00:00;Waterhoogte;Kaub;125;131;cm;-999999999;NAP;\n"
        "2026-03-02;00:10:00;Waterhoogte;Kaub;;;cm;-999999999;NAP;\n"
        "2026-03-03;00:00:00;Waterhoogte;Kaub;;98;cm;-999999999;NAP;\n",
    ],
)
def test_a_gauges_levels_are_read_as_downloads_and_planners_have_them(text):
    assert said(read(text)) == [("gauge.levels-set", {"id": "Kaub", "levels": LEVELS})]


def test_a_sheet_may_have_a_column_for_each_gauge():
    events = said(read("Date,Kaub (cm),Koblenz (m)\n2026-03-02,125,2.1\n"))
    assert {data["id"]: data["levels"][0]["level_cm"] for _, data in events} == {"Kaub": 125, "Pegel Koblenz": 210}


def test_a_gauge_or_a_unit_that_the_file_does_not_give_is_asked_about():
    download, expected = (
        "timestamp;value\n2026-03-02 00:00;125\n2026-03-03 00:00;98\n",
        {"id": "Kaub", "levels": LEVELS},
    )
    assert said(read(download, "kaub-2026.csv"))[0][1] == expected
    assert said(answered(download, "Kaub"))[0][1] == expected
    assert said(answered("Date,Level Kaub\n2026-03-02,1.25\n2026-03-03,0.98\n", "metres"))[0][1] == expected


def test_a_forecast_with_a_faulty_row_is_not_taken_in_part():
    conversion = read("Date,Kaub\n2026-03-02,125\n2026-03-03,low\n")
    assert not conversion.drafts and "row 3, 'Kaub': must be a number" in str(conversion.refusals[0])


def test_a_level_in_an_impossible_year_is_refused_with_its_row():
    assert "row 2, 'Date': must lie between the years" in refusal("Date,Kaub\n9999-03-02,125\n")


def test_levels_of_which_none_is_for_a_gauge_of_the_site_are_refused():
    assert "the site has no gauge 'Maxau'" in refusal("Date,Gauge,Level\n2026-03-02,Maxau,410\n")


def test_tonnes_by_level_go_to_a_barge_of_the_fleet():
    text = "Schiff;Pegel Kaub (m);Ladung (t)\nAlfa;0,80;900\nALFA;1,50;1600 t\n"
    rows = [{"gauge": "Kaub", "level_cm": 80, "tonnes": 900}, {"gauge": "Kaub", "level_cm": 150, "tonnes": 1600}]
    assert said(read(text)) == [("fleet.barge-set", {"id": "Alfa", "capacity_teu": 60, "tonnes_by_level": rows})]
    assert "the fleet has no barge 'Bravo'" in refusal(text.replace("Alfa", "Bravo"))


IMPORT = f"Container,Type,Terminal,ETA,Due,{{}}\n{BOX},40HC,Delta,2026-03-03 08:00,2026-03-09 12:00,{{}}\n"


def test_an_import_says_when_and_where_its_empty_goes_back():
    text = IMPORT.format(
        "Leeg retour voor,Detention per dag,Inleverdepot,Leeg gereed", "2026-03-13,55,euromax,2026-03-10"
    )
    data = said(read(text))[0][1]
    assert (data["return_by"], data["empty_at"]) == ("2026-03-14T00:00:00+01:00", "2026-03-10T12:00:00+01:00")
    assert (data["depot"], data["detention_per_day"]) == ("Euromax", 55)


@pytest.mark.parametrize(
    ("title", "cell"),
    [("Depot", "Euromax"), ("Pool", "CHEP"), ("Picked up", "2026-03-04"), ("Empty at", "Kramer"), ("Empty depot", "X")],
)
def test_titles_that_may_mean_something_else_are_only_kept(title, cell):
    data = said(read(IMPORT.format(title, cell)))[0][1]
    assert data["references"] == {title: cell}
    assert data.keys().isdisjoint(("depot", "pool", "picked_up", "empty_at"))


@pytest.mark.parametrize(
    ("header", "row", "kind"),
    [
        (
            "Container,Schip,Van,Naar,Closing,ETA,Prijs",
            f"{BOX},Star,Tilburg,Delta,2026-03-09,2026-03-09,9",
            "containers",
        ),
        ("Barge,From,To,Departure,ETA,Return,TEU,Price", "A,Tilburg,Delta,Mon 6u,Mon 18u,Wed 6u,48,900", "barges"),
        ("Service,Mode,From,To,Transit time,Price per TEU", "T,truck,Delta,Tilburg,2,90", "services"),
    ],
)
def test_sheets_of_other_kinds_are_not_taken_for_departures(header, row, kind):
    assert read(f"{header}\n{row}\n").format == f"table of {kind}"


@pytest.mark.slow
async def test_tomorrows_timetable_changes_only_its_own_rows_and_can_be_undone(tmp_path):
    async def timetables():
        board = (await office.plan())["board"]
        return {timetable["id"]: timetable["capacity_teu"] for timetable in board.get("weekly_services", ())}

    saturday = SHUTTLE.replace("Mon/Thu", "Sat")
    async with office_in(tmp_path) as office:
        await office.send(json.dumps(SITE | {"barges": [ALFA]}))
        await office.send(TRAINS + SHUTTLE + saturday)
        assert await timetables() == {"Shuttle": 40, "Shuttle Sat": 40}
        reply = await office.send(TRAINS + saturday.replace(",40", ",20"), gone="cancelled")
        assert await timetables() == {"Shuttle Sat": 20}
        assert (await office.undo(reply["import_id"])).status_code == 202
        assert await timetables() == {"Shuttle": 40, "Shuttle Sat": 40}


@pytest.mark.slow
async def test_a_barge_that_a_table_of_tonnes_no_longer_lists_stays_in_the_fleet(tmp_path):
    async with office_in(tmp_path) as office:
        await office.send(json.dumps(SITE | {"barges": [ALFA, ALFA | {"id": "Bravo"}]}))
        await office.send("Barge,Gauge,Level,Tonnes\nAlfa,Kaub,80,900\nBravo,Kaub,80,700\n")
        await office.send("Barge,Gauge,Level,Tonnes\nAlfa,Koblenz,90,950\n", gone="cancelled")
        fleet = (await office.plan())["board"]["fleet"]
        assert [[row["tonnes"] for row in barge["tonnes_by_level"]] for barge in fleet] == [[900, 950], [700]]
        assert fleet[0]["cost_per_sailing_hour"] == ALFA["cost_per_sailing_hour"]
