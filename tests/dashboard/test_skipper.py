"""A skipper's link shows one voyage, takes its reports, and reaches nothing else."""

import json
import re

import pytest

from hinterland_gateway.auth.access import COOKIE
from hinterland_gateway.auth.callers import everywhere
from hinterland_gateway.dashboard.skipper import pages
from tests.barge.service_week import inbound, outbound, sailing
from tests.dashboard.desk import SCOPE, desk_in, words
from tests.gateway.helpers import ADMIN, WRITER, bearer
from tests.gateway.test_every_route import guarded_routes
from tests.support.builders import at

NOBODY = {"Authorization": ""}


@pytest.fixture
async def desk(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "PLAN_SECONDS", 0)
    monkeypatch.setattr(pages, "REQUESTS_PER_SECOND", 1_000)
    async with desk_in(tmp_path) as desk:
        terminal = desk.terminal
        terminal.send("sailing.scheduled", sailing("V1", "Alfa", departs=8))
        terminal.send("sailing.scheduled", sailing("V2", "Bravo", departs=60))
        terminal.book(inbound("I1", customer="Confidential"), inbound("I2"), outbound("E1", dangerous_goods="3"))
        terminal.book(inbound("ELSEWHERE", ready=65))
        await desk.replan()
        for name in ("V1", "V2"):
            terminal.send("voyage.accepted", {"id": name})
        await desk.replan()
        yield desk


async def make(desk, voyage="V1", **options):
    return await desk.client.post("/skipper-link", params={"scope": SCOPE, "voyage": voyage}, **options)


async def link_to(desk, voyage="V1"):
    return re.search(r"/skipper/[\w-]{20,}", (await make(desk, voyage)).text)[0]


async def look(desk, link):
    return await desk.client.get(link, headers=NOBODY)


async def report(desk, link, call, what, hour=None, **typed):
    desk.terminal.clock.hour = hour or desk.terminal.clock.hour
    await desk.replan()
    seen = re.search(f'value="{call}"><input type="hidden" name="seen" value="(\\w+)"', (await look(desk, link)).text)
    form = {"call": call, "report": what, "seen": seen[1] if seen else ""} | typed
    reply = await desk.client.post(link, data=form, headers=NOBODY)
    await desk.replan()
    return reply


async def test_the_page_has_the_voyages_calls_and_lists_and_no_customer_price_or_other_voyage(desk):
    page = await look(desk, await link_to(desk))
    assert all(text in words(page) for text in ("Tilburg", "Delta", "Load 2", "I1", "E1", "IMDG 3"))
    assert not any(text in page.text for text in ("Confidential", "€", "V2", "Bravo", "ELSEWHERE"))
    assert "set-cookie" not in page.headers and page.headers["cache-control"] == "no-store"


async def test_reports_reach_the_plan_and_the_link_ends_with_the_last(desk):
    link = await link_to(desk)
    home, delta, back = (call.id for call in desk.board.voyages[0].calls)
    await report(desk, link, home, "done", 8)
    await report(desk, link, delta, "arrived", 20)
    assert desk.call("V1", delta).start.isoformat() == at(20)
    await report(desk, link, delta, "done", 22, stayed=["I2"])
    call = desk.call("V1", delta)
    assert (call.stage, call.start.isoformat(), call.end.isoformat(), call.left_behind) == (
        "done",
        at(20),
        at(22),
        ("I2",),
    )
    assert desk.container("I2").barge_voyage != "V1"
    assert "Stayed behind I2" in words(await look(desk, link))
    assert {json.loads(d.value)["authid"] for d in await desk.client.published()} == {"skipper:Alfa"}
    assert len({json.loads(d.value)["actionid"] for d in await desk.client.published()}) == 3
    await report(desk, link, back, "done", 44)
    assert desk.container("I1").stage == "done"
    assert (await look(desk, link)).status_code == 404


@pytest.mark.parametrize(
    ("call", "what", "typed"),
    [
        ("Tilburg", "done", {"stayed": ["ELSEWHERE"]}),
        ("Tilburg", "done", {"end": "2026-03-09T10:00"}),
        ("Tilburg", "done", {"end": "2025-03-02T07:00"}),
        ("Tilburg", "done", {"end": "soon"}),
        ("Tilburg", "done", {"seen": "other lists"}),
        ("Tilburg", "reopen", {}),
        ("Delta", "done", {}),
        ("Euromax", "arrived", {}),
    ],
)
async def test_a_report_out_of_turn_or_beyond_the_call_sends_nothing(desk, call, what, typed):
    reply = await report(desk, await link_to(desk), call, what, 7, **typed)
    assert reply.status_code == 422
    assert await desk.client.published() == []


async def test_a_form_cannot_name_another_voyage_or_terminal(desk):
    link = await link_to(desk)
    await report(desk, f"{link}?scope=Venlo&voyage=V2", "Tilburg", "done", 8, id="V2", scope="Venlo", added="ELSEWHERE")
    (sent,) = (json.loads(delivery.value) for delivery in await desk.client.published())
    assert (sent["subject"], sent["data"]["id"], sent["data"].get("added", [])) == (SCOPE, "V1", [])


async def test_the_secret_is_no_token_and_no_session_on_any_other_route(desk):
    secret = (await link_to(desk)).rpartition("/")[2]
    for method, address, pattern in guarded_routes(desk.client.app, "Tilburg"):
        for headers in (bearer(secret), NOBODY | {"Cookie": f"{COOKIE}={secret}", "Origin": "http://127.0.0.1"}):
            reply = await desk.client.request(method, address, headers=headers)
            assert reply.status_code == 401 or reply.headers.get("location", "").startswith("/sign-in"), pattern
    signing_in = await desk.client.post("/sign-in", data={"token": secret}, headers={"Origin": "http://127.0.0.1"})
    assert "set-cookie" not in signing_in.headers
    assert (await look(desk, f"/skipper/{WRITER}")).status_code == 404


@pytest.mark.parametrize("ending", ["revoked", "replaced", "restored", "reopened", "never reported"])
async def test_a_link_that_has_ended_shows_and_takes_nothing(desk, ending):
    link, other = await link_to(desk), await link_to(desk, "V2")
    match ending:
        case "revoked":
            await desk.client.post("/skipper-link/revoke", params={"scope": SCOPE, "voyage": "V1"})
        case "replaced":
            assert (await look(desk, await link_to(desk))).status_code == 200
        case "restored":
            await desk.client.access.accounts.suspend_all(everywhere("restore", "administer"))
        case "reopened":
            desk.terminal.send("voyage.reopened", {"id": "V1"})
        case "never reported":
            desk.terminal.clock.hour = 100
    reply = await report(desk, link, "Tilburg", "arrived")
    assert (reply.status_code, "Alfa" in reply.text, await desk.client.published()) == (404, False, [])
    assert (await look(desk, link)).status_code == 404
    assert (await look(desk, other)).status_code == (404 if ending == "restored" else 200)


async def test_only_the_terminals_planners_make_or_revoke_links_and_the_audit_has_no_secret(desk):
    link = await link_to(desk)
    for headers in (await desk.client.token("reader", "read"), await desk.client.token("venlo", "plan", "Venlo")):
        assert (await make(desk, headers=headers)).status_code == 403
        query = {"scope": SCOPE, "voyage": "V1"}
        assert (await desk.client.post("/skipper-link/revoke", params=query, headers=headers)).status_code == 403
    assert (await make(desk, "V9")).status_code == 409
    assert (await look(desk, link)).status_code == 200
    audit = (await desk.client.get("/audit", headers=bearer(ADMIN))).text
    assert "made a link for the skipper of V1" in audit and link.rpartition("/")[2] not in audit


async def test_another_web_site_cannot_send_a_report(desk):
    form, headers = {"call": "Tilburg", "report": "arrived"}, NOBODY | {"Origin": "https://example.org"}
    assert (await desk.client.post(await link_to(desk), data=form, headers=headers)).status_code == 403
