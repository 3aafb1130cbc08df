import csv
import json

import pytest
from typer.testing import CliRunner

from hinterland_cli.main import app
from tests.matcher.cases import EXAMPLES
from tests.support.builders import at, request, sailing, timetable, truck

WEEK = EXAMPLES / "week.json"
SERVICES = (
    "Service;Mode;From;To;ETD;ETA;Transit;Capacity;Cost\nb;Barge;A;B;13-03-2026 10:00;13-03-2026 15:00;;10;10,5\n"
)
TRIP = ["--origin", "A", "--destination", "B", "--teu", 4, "--release", at(5), "--due", at(48)]


def run(*arguments, code=0):
    result = CliRunner().invoke(app, ["match", *map(str, arguments)])
    assert result.exit_code == code, result.output or result.exception
    return result


def plan(*arguments):
    return json.loads(run("replay", *arguments, "--json").stdout)


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return written


@pytest.fixture
def small(write):
    fleet = timetable(sailing(co2_kg_per_teu=10), truck(co2_kg_per_teu=50))
    return write("small.json", fleet | {"requests": [request(), request("=R2", 6, 8, teu=7)]})


def test_json_is_one_line_for_each_file_in_order(small):
    lines = [json.loads(line) for line in run("replay", small, WEEK, "--json", "--time-limit", 0).stdout.splitlines()]
    assert [(len(line["matches"]), line["policy"], line["optimal"]) for line in lines] == [
        (2, "anticipatory", False),
        (len(json.loads(WEEK.read_text())["requests"]), "anticipatory", False),
    ]


def test_a_match_is_explained_in_full(small):
    text = run("replay", small, "--explain", "R1", "--explain", "=R2").stdout
    assert "barge-1: A Mon 02 Mar 10:00 to B Mon 02 Mar 15:00" in text
    assert "Cost 200.32: transport 40.00, handling 144.00, storage 16.00, carbon 0.32" in text
    assert "CO2 40 kg, against 200 kg by truck" in text
    assert "full: barge-1 had 6 TEU free, and this needs 7" in text


def test_a_comparison_has_every_policy_and_can_be_drawn(small, tmp_path):
    results = {
        result["policy"]: result for result in plan(small, "--compare", "--plot", tmp_path / "p.png")["policies"]
    }
    assert list(results) == ["greedy", "myopic", "hedging", "anticipatory", "hindsight"]
    assert [results[name]["utilisation"] for name in ("greedy", "hindsight")] == [0.4, 0.7]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "TEU by barge" in run("replay", small, "--policy", "greedy", "--policy", "myopic").stdout


def test_the_summary_says_what_disruptions_changed(small, write):
    settings = write("news.json", {"disruptions": [{"kind": "cancelled", "id": "barge-1", "at": at(5)}]})
    assert "R1: truck-1 instead of barge-1, +625.28 (barge-1 is" in run("replay", small, "--settings", settings).stdout


def test_csv_files_give_the_same_plan_as_json(write):
    settings = write("settings.json", {"truck_congestion": json.loads(WEEK.read_text())["truck_congestion"]})
    tables = plan(EXAMPLES / "requests.csv", EXAMPLES / "services.csv", "--settings", settings, "--policy", "greedy")
    assert [match | {"assumed_cost": 0} for match in tables["matches"]] == plan(WEEK, "--policy", "greedy")["matches"]


@pytest.mark.parametrize(
    "release", ["13/03/2026 08:00", "2026-03-13T07:00Z", "13 March 2026 8:00 am", "46094.33333333", "104"]
)
def test_times_are_read_as_spreadsheets_write_them(write, release):
    requests = write("requests.csv", f"id,origin,destination,teu,release,due\nR1,A,B,2,{release},2026-03-20 00:00\n")
    (match,) = plan(write("services.csv", SERVICES), requests, "--time-zone", "Europe/Amsterdam")["matches"]
    assert (match["legs"][0]["departure"], match["costs"]["storage"]) == ("2026-03-13T09:00:00Z", 2)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,B,2,2026-03-13", "row 2, 'release': needs a time of day"),
        ("A,B,2,03/04/2026 08:00", "can be 3 April or 4 March"),
        ("A,B,2,2026-10-25 02:30", "the clocks change"),
        ("A,B,2,2026-03-13 25:00", "no valid time of day"),
        ("A,Atlantis,2,2026-03-13 08:00", "row 2, 'destination': unknown terminal 'Atlantis'"),
        ("A,B,-2,2026-03-13 08:00", "row 2, 'teu': must be greater than or equal to 1"),
    ],
)
def test_a_bad_cell_is_named(write, row, message):
    requests = write("requests.csv", f"id,origin,destination,teu,release,due\nR1,{row},2026-11-20 00:00\n")
    result = run("replay", write("services.csv", SERVICES), requests, "--time-zone", "Europe/Amsterdam", code=2)
    assert message in result.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"start": ', "may be truncated"),
        (timetable(), "requests: is missing"),
        (timetable() | {"requests": [request(), request()]}, "duplicate id 'R1'"),
        (timetable() | {"requests": [request(delay_per_teu_hour=float("nan"))]}, "must be a finite number"),
    ],
)
def test_a_bad_file_stops_the_command_before_anything_is_solved(small, write, content, message):
    result = run("replay", small, write("bad.json", content), code=2)
    assert (result.stdout, "bad.json" in result.stderr, message in result.stderr) == ("", True, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--plot", "p.png"], "add --compare"),
        (["--explain", "R9"], "has no request 'R9'"),
        (["--compare", "--csv", "m.csv"], "is for one policy"),
        (["--time-zone", "Mars"], "unknown zone"),
        (["--until", "soon"], "--until: must be a date"),
        ([EXAMPLES / "services.csv"], "name a CSV file of requests"),
    ],
)
def test_a_wrong_flag_is_refused(small, flags, message):
    assert message in run("replay", small, *flags, code=2).stderr


def test_matches_are_written_as_csv_in_which_text_stays_text(small, tmp_path):
    run("replay", small, "--csv", tmp_path / "out.csv")
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert [(row["request"], row["services"]) for row in rows] == [("R1", "barge-1"), ("'=R2", "truck-1")]
    assert "would be overwritten" in run("replay", small, "--csv", small, code=2).stderr


def test_a_quote_is_the_same_from_a_problem_and_from_its_saved_plan(small, write):
    saved = write("plan.json", plan(small, "--until", at(5)))
    from_problem, from_plan = (json.loads(run("quote", file, *TRIP, "--json").stdout) for file in (small, saved))
    assert from_problem == from_plan and from_plan["options"][0]["free_teu"] == 6
    assert "1. barge-1" in run("quote", saved, *TRIP).stdout
    assert "--origin: unknown terminal" in run("quote", small, *TRIP, "--origin", "Z", code=2).stderr


def test_a_generated_week_can_be_replayed(write):
    week = write("week.json", run("generate", "--contracts", 3, "--spot", 9, "--seed", 2).stdout)
    assert len(plan(week, "--policy", "myopic")["matches"]) == 12


def test_a_quote_shows_what_is_assumed_until_the_costs_are_given(write):
    files = (
        write("s.csv", SERVICES),
        write("r.csv", "id,from,to,teu,release,due\nR1,A,B,1,2026-03-13 05:00,2026-03-15 05:00\n"),
    )
    trip = [*TRIP[:6], "--release", "2026-03-13T05:00", "--due", "2026-03-15T05:00", "--revenue", 100]
    assert "Of that, 42.00 is given and 160.00 assumed" in run("quote", *files, *trip).stdout
    given = "--handling-per-teu", 0, "--storage-per-teu-hour", 0
    (offer,) = json.loads(run("quote", *files, *trip, *given, "--json").stdout)["options"]
    assert (offer["cost"], offer["assumed_cost"], offer["margin"]) == (42, 0, 58)
