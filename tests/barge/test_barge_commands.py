import csv
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from hinterland_cli.main import app
from tests.barge.trips import box, fixed, observed, trip
from tests.support.builders import barge, container, day, import_problem

EXAMPLES = Path(__file__).parents[2] / "examples" / "barge"
WEEK = import_problem([container("C1"), container("C2", teu=1, free=0)], [barge("B1", 2), barge("B2", 3)])
CONTAINERS = f"Container,Terminal,TEU,ETA,Call date,Free until\nC1,T1,2,{day(0)},{day(5)},{day(5)}\n"
BARGES = f"Barge,Port day,Capacity\nB1,{day(2)},10\n"
FREE = ("--barge-cost", 0, "--visit-cost", 0, "--today", day(0))


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("week.json", WEEK)
    write("containers.csv", CONTAINERS)
    write("barges.csv", BARGES)
    write("trip.json", trip([box("E1"), box("E2"), box("I1")], {"T1": observed(3, 4)}))


def write(name, content):
    Path(name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")


def run(*words):
    return CliRunner().invoke(app, ["barge", *map(str, words)], catch_exceptions=False)


def printed(*words):
    result = run(*words, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def refusal(*words):
    result = run(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr


def places(plan):
    return " ".join(a["barge"] or a["mode"] for a in plan["assignments"])


def test_json_output_has_one_line_for_each_file_in_order():
    write("empty.json", import_problem([], []))
    first, second = map(json.loads, run("plan", "week.json", "empty.json", "--json").stdout.splitlines())
    assert (first["cost"], first["bound"], first["optimal"], second["cost"]) == (654, 654, True, 0)
    assert {"container": "C1", "mode": "barge", "barge": "B1", "day": day(2)}.items() <= first["assignments"][0].items()
    assert first["runtime_seconds"] >= 0


def test_the_summary_shows_money_apart_from_steering_and_tells_what_is_late():
    write("week.json", WEEK | {"containers": [*WEEK["containers"], container("[bold]C3", eta=5)]})
    text = " ".join(run("plan", "week.json").stdout.split())
    for words in ("2 by barge, 1 by truck", "Real money 339.00", "not invoiced 525.00", "T1 (2)", "rule of thumb"):
        assert words in text
    assert f"[bold]C3: It is called for on {day(5)}, but its vessel arrives" in text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(WEEK)[:-20], "ends too early"),
        (WEEK | {"containers": [container(teu=-1)]}, "containers[0].teu (id 'C1')"),
        (WEEK | {"containers": [container(), container()]}, "duplicate id 'C1'"),
        (WEEK | {"containers": [container(demurrage_per_day=float("nan"))]}, "demurrage_per_day"),
        (WEEK | {"containers": [{"id": "C1"}]}, "terminal (id 'C1'): is missing"),
        (WEEK | {"terminals": ["T2"]}, "unknown terminal 'T1'"),
        (WEEK | {"barges": [barge(port_day=-1)]}, "lies before today"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place_before_anything_is_solved(content, message):
    write("bad.json", content)
    text = refusal("plan", "week.json", "bad.json")
    assert text.startswith("error: bad.json, ")
    assert message in text


def test_an_unknown_field_in_a_file_draws_a_warning():
    write("week.json", WEEK | {"colour": "blue"})
    result = run("plan", "week.json")
    assert (result.exit_code, result.stderr) == (
        0,
        "warning: week.json, colour: is not a known field, and is ignored\n",
    )


def test_the_example_tables_in_either_order_give_the_example_weeks_plan():
    tables, quick = [EXAMPLES / "containers.csv", EXAMPLES / "barges.csv"], ("--method", "rule-of-thumb")
    plans = [
        printed("plan", *files, *quick, "--today", day(0)) for files in (tables, tables[::-1], [EXAMPLES / "week.json"])
    ]
    assert plans[0]["assignments"] == plans[1]["assignments"] == plans[2]["assignments"]
    assert plans[0]["cost"] == plans[2]["cost"]


def test_one_table_alone_is_refused():
    assert "name a CSV file of barges next to it" in refusal("plan", "containers.csv")


def test_a_european_spreadsheet_with_weights_reefers_and_holds_is_read_and_answered_in_kind():
    header = "Container;Terminal;TEU;ETA;Call date;Free until;Weight (t);Reefer;Customs hold\n"
    rows = "".join(
        f"{name};T1;2;14-03-2026;19-03-2026;19-03-2026;{rest}\n"
        for name, rest in (("C1", "21,5;Ja;"), ("=C2", "30;;no"), ("C3", ";;x"))
    )
    write("containers.csv", header + rows)
    write("barges.csv", "Barge;Port day;Capacity;Max weight (t);Plugs\nB1;16-03-2026;10;25;1\n")
    plan = printed("plan", "containers.csv", "barges.csv", *FREE, "--today", "2026-03-14", "--csv", "plan.csv")
    assert (places(plan), plan["barges"][0]["weight_kg"], plan["barges"][0]["reefers"]) == ("B1 truck wait", 21_500, 1)
    assert Path("plan.csv").read_text().splitlines()[1] == "C1;barge;B1;2026-03-16;no;T1;2;2026-03-19;"
    again = printed("plan", "containers.csv", "barges.csv", *FREE, "--today", "2026-03-14", "--previous", "plan.csv")
    assert again["changed"] == []


def test_a_bad_cell_is_named_by_file_row_and_column():
    write("containers.csv", CONTAINERS.replace("until\n", "until,Reefer\n").replace(f"{day(5)}\n", f"{day(5)},cold\n"))
    assert "containers.csv, row 2, 'Reefer': must be yes or no" in refusal("plan", "containers.csv", "barges.csv")


@pytest.mark.parametrize(
    ("flags", "category", "amount"),
    [
        (("--truck-cost", 99), "trucks", 99),
        (("--empty-teu-cost", 3), "empty_slots", 30),
        ((*FREE, "--storage-cost", 2), "storage", 12),
        ((*FREE, "--visit-cost", 7), "terminal_visits", 7),
        ((*FREE, "--barge-cost", 8), "barges", 8),
    ],
)
def test_a_tariff_flag_replaces_the_default(flags, category, amount):
    assert printed("plan", "barges.csv", "containers.csv", "--today", day(0), *flags)["costs"][category] == amount


def test_a_tariff_flag_replaces_a_files_own():
    assert printed("plan", "week.json", "--demurrage-small", 1, "--demurrage-large", 9)["costs"]["demurrage"] == 3


def test_the_csv_has_a_row_and_a_reason_for_each_container_and_never_replaces_an_input():
    run("plan", "week.json", "--csv", "plan.csv", "--pin", "C2=truck")
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert [(row["container"], row["barge"], row["reason"]) for row in rows] == [
        ("C1", "B2", ""),
        ("C2", "", "It is pinned to a truck."),
    ]
    assert "would be overwritten" in refusal("plan", "containers.csv", "barges.csv", "--csv", "barges.csv")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (("--pin", "C1=B2"), "B2 B2"),
        (("--forbid", "B1:T1"), "B2 B2"),
        (("--require", "B2:T1", "--visit-cost", 130), "B2 B2"),
        (("--closed", f"T1={day(2)}", "--closed", f"T1={day(3)}"), "truck truck"),
        (("--terminal-cost", "T1=900"), "truck truck"),
        (("--min-moves", 3), "truck truck"),
        (("--max-moves", 1, "--max-calls", 1), "B1 truck"),
        (("--call-surcharges", "900,950"), "truck truck"),
        (("--aim-containers-per-call", 3), "truck truck"),
        (("--controls", "controls.json"), "truck truck"),
        (("--controls", "controls.json", "--min-moves", 2), "B1 B1"),
        (("--previous", "mine.csv"), "B1 B1"),
        (("--previous", "mine.csv", "--accept", "B2"), "B2 B1"),
        (("--previous", "mine.csv", "--accept", "C2"), "B1 truck"),
        (("--previous", "mine.csv", "--change-cost", 500), "B2 truck"),
        (("--previous", "mine.csv", "--freeze-days", 3), "B2 truck"),
    ],
)
def test_each_steering_flag_reaches_the_plan(flags, expected):
    write("controls.json", {"min_moves": 3})
    write("mine.csv", "Container,Barge\nC1,B2\nC2,\n")
    write("week.json", WEEK | {"containers": [container("C1", free=2), container("C2", free=1)]})
    assert places(printed("plan", "week.json", *flags)) == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--pin", "C1"), "--pin: must look like CONTAINER=BARGE"),
        (("--pin", "C9=B1"), "--pin: unknown container 'C9'"),
        (("--forbid", "B1:T9"), "--forbid: unknown terminal 'T9'; the known ones are: T1"),
        (("--closed", "T1=Monday"), "must be a date"),
        (("--terminal-cost", "T1=nan"), "--terminal-cost"),
        (("--max-calls", -1), "--max-calls: must be greater than or equal to 0"),
        (("--accept", "B1"), "add --previous"),
        (("--previous", "nowhere.json"), "cannot be read"),
    ],
)
def test_a_bad_flag_is_named(flags, message):
    assert message in refusal("plan", "week.json", *flags)


def test_pins_that_conflict_are_named_and_the_last_good_plan_is_left_alone():
    run("plan", "week.json", "--csv", "plan.csv")
    good = Path("plan.csv").read_bytes()
    text = refusal("plan", "week.json", "--csv", "plan.csv", "--pin", "C1=B1", "--pin", "C2=B1", "--max-moves", 1)
    assert "B1 makes 2 moves at T1, and the maximum is 1 (pinned: C1, C2)" in text
    assert Path("plan.csv").read_bytes() == good


def test_replanning_lists_what_changed():
    write("plan.json", printed("plan", "week.json"))
    assert "C2: barge B1 -> truck" in run("plan", "week.json", "--previous", "plan.json", "--pin", "C2=truck").stdout


def test_what_if_prices_an_own_plan_a_barge_more_or_less_and_a_scenario():
    write("mine.csv", "Container,Mode,Barge\nC1,Barge,B2\n")
    write("scenario.json", {"without_containers": ["C2"]})
    assert places(printed("what-if", "week.json", "--plan", "mine.csv")) == "B2 truck"
    assert places(printed("what-if", "week.json", "--add-barge", f"B0,{day(1)},10,0")) == "B0 B0"
    assert places(printed("what-if", "week.json", "--drop-barge", "B1")) == "B2 B2"
    assert places(printed("what-if", "week.json", "--scenario", "scenario.json")) == "B2"
    assert "Total 654.00 768.00 +114.00" in " ".join(run("what-if", "week.json", "--plan", "mine.csv").stdout.split())


def test_what_if_refuses_no_question_and_a_plan_that_breaks_a_rule():
    write("mine.csv", "Container,Mode\nC1,wait\n")
    assert "ask a question" in refusal("what-if", "week.json")
    assert refusal("what-if", "week.json", "--plan", "mine.csv") == "error: mine.csv: C1 may not wait\n"


def test_a_round_trip_is_planned_in_two_steps():
    first = printed("round-trip", "trip.json", "--method", "sp")
    assert (first["expected_cost"], first["visits"], places(first), first["optimal"]) == (
        150,
        {"B1": ["T1"]},
        "B1 B1",
        False,
    )
    write("first.json", first)
    text = " ".join(run("round-trip", "trip.json", "--previous", "first.json", "--moves", "B1:T1=1").stdout.split())
    assert "Cost 550.00" in text
    assert "In need of recourse: 1 export E2 on B1, for T1" in text


def test_round_trip_refuses_bad_moves_and_a_plan_of_another_problem():
    write("first.json", {"visits": {"B9": ["T1"]}, "assignments": []})
    write("bad.json", trip([], {"T1": fixed(-1)}))
    assert "--moves: unknown barge 'B9'" in refusal("round-trip", "trip.json", "--moves", "B9:T1=3")
    assert "must look like BARGE:TERMINAL=N" in refusal("round-trip", "trip.json", "--moves", "T1=3")
    assert "first.json: the call of B9 at T1" in refusal("round-trip", "trip.json", "--previous", "first.json")
    assert "bad.json, terminals[0].moves.mean" in refusal("round-trip", "trip.json", "bad.json")
