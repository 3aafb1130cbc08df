"""A backtest that is started from the dashboard."""

import asyncio
import sys

import pytest

from hinterland_gateway.dashboard.backtest import running
from tests.barge.service_week import SITE
from tests.dashboard.desk import SCOPE, desk_in, words

HISTORY = "container,terminal,type,eta,call date,actual mode\n" + "\n".join(
    f"C{number},Delta,40HC,2026-03-03 08:00,2026-03-06 08:00,truck" for number in range(6)
)


@pytest.fixture
async def desk(tmp_path):
    week = [{"barge": "Alfa", "weekday": "fri", "time": "06:00"}]
    async with desk_in(tmp_path, site=SITE | {"time_zone": "UTC", "usual_week": week}) as desk:
        desk.terminal.send("fleet.barge-set", {"id": "Alfa", "capacity_teu": 20, "cost_per_sailing_hour": 10})
        await desk.replan()
        yield desk


async def start(desk, name="<b>past.csv", content=HISTORY, **query):
    return await desk.client.post(
        "/dashboard/backtest", params={"scope": SCOPE, **query}, files={"file": (name, content)}
    )


async def ended(desk):
    async with asyncio.timeout(300):
        while "You may leave this page" in (text := words(await desk.page("/backtest"))):
            await asyncio.sleep(0.3)
    return text


@pytest.mark.slow
async def test_a_history_is_played_with_the_terminals_own_site_and_fleet_and_its_report_opens(desk, monkeypatch):
    monkeypatch.setattr(running, "COMMAND", (*running.COMMAND, "--time-limit=0.02", "--runs=2"))
    assert (await desk.page("/backtest/report")).status_code == 404
    assert (await start(desk, without="Alfa")).status_code == 303
    assert "Open the report" in await ended(desk)
    report = await desk.page("/backtest/report")
    assert "The planner costs 1,550 EUR (86.1%) less than the usual week" in report.text
    assert "The fleet without Alfa costs 1,550 EUR" in report.text
    assert "default-src 'none'" in report.headers["content-security-policy"]
    assert "<b>past" not in (await desk.page("/backtest")).text


@pytest.mark.slow
async def test_the_columns_that_an_import_matched_count_and_the_report_names_those_that_are_not_used(desk, monkeypatch):
    monkeypatch.setattr(running, "COMMAND", (*running.COMMAND, "--time-limit=0.02", "--runs=1"))
    sheet = HISTORY.replace("call date", "Klant wil").replace("actual mode", "Hoe")
    query = {"scope": SCOPE, "column": "Klant wil=call_date", "time_zone": "UTC"}
    reply = await desk.client.post("/api/v1/imports", params=query, content=sheet)
    assert reply.is_success, reply.text
    await start(desk, "../Week 10.csv", sheet)
    await ended(desk)
    report = words(await desk.page("/backtest/report"))
    assert "Backtest of Week 10.csv" in report and "1,550 EUR (86.1%) less than the usual week" in report
    assert "not used: &#39;Hoe&#39;" in report and " --" not in report


@pytest.mark.slow
async def test_a_file_that_cannot_be_read_gets_its_cause_and_is_never_run(desk):
    await start(desk, "typer.py", "raise SystemExit(0)")
    text = await ended(desk)
    assert "typer.py, " in text or "typer.py: " in text
    assert " --" not in text


@pytest.mark.slow
async def test_one_runs_at_a_time_shows_its_progress_and_is_stopped_by_hand_or_by_the_clock(desk, monkeypatch):
    endless = "import sys, time; print('Playing planner: 10%', file=sys.stderr); time.sleep(60)"
    monkeypatch.setattr(running, "COMMAND", (sys.executable, "-c", endless))
    await start(desk)
    async with asyncio.timeout(30):
        while "Playing planner: 10%" not in words(await desk.page("/backtest")):
            await asyncio.sleep(0.1)
    assert "Another backtest is running" in (await start(desk)).text
    await desk.client.post("/dashboard/backtest/stop", params={"scope": SCOPE})
    assert "It was stopped." in await ended(desk)
    monkeypatch.setattr(running, "MOST_MINUTES", 0.001)
    await start(desk)
    assert "Try fewer weeks" in await ended(desk)


async def test_an_unknown_barge_is_refused(desk):
    assert "The fleet has no barge" in (await start(desk, without="Nobody")).text
