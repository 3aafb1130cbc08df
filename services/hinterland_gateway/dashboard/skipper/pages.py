"""The skipper's page, and the planner's page on which its link is made and revoked."""

import asyncio
import time
import uuid
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from hinterland.contracts.voyages.board import BoardVoyage
from hinterland.errors import InputError, quoted
from hinterland_gateway.auth.access import OPEN_BEHIND_PROXY, address_of
from hinterland_gateway.auth.callers import Caller, Grant, RefusedError
from hinterland_gateway.auth.guard import is_from_this_machine
from hinterland_gateway.auth.limits import RateLimit
from hinterland_gateway.auth.needs import PUBLIC, Planner, acting_as
from hinterland_gateway.auth.skipper_links import SkipperLink, SkipperLinks
from hinterland_gateway.auth.visible import letters_for
from hinterland_gateway.backend_calls import backend_call
from hinterland_gateway.dashboard.forms.sending import send_events
from hinterland_gateway.dashboard.rendering import address
from hinterland_gateway.dashboard.sign_in import is_secure
from hinterland_gateway.dashboard.site import UNAVAILABLE, Site
from hinterland_gateway.dashboard.skipper import reports
from hinterland_gateway.dashboard.voyages.boards import BoardView

LINK_PAGE = "/skipper-link"
REQUESTS_PER_SECOND = 10
PLAN_SECONDS, LOOK_SECONDS = 10.0, 0.2
LETTERS_SEARCHED = 20
_OUTCOMES = {
    "taken": "Thank you. The planner has your report.",
    "waiting": "Your report is sent. It shows here once the plan has taken it in.",
    "refused": "The plan could not take your report. Please ring the planner.",
}


@dataclass(frozen=True)
class _Opened:
    caller: Caller
    """It may plan in the whole scope, so it never leaves this module."""
    view: BoardView
    voyage: BoardVoyage


def skipper_routes(site: Site) -> APIRouter:
    router, links = APIRouter(), SkipperLinks(site.view.store)
    uses, guesses = RateLimit(REQUESTS_PER_SECOND), RateLimit(REQUESTS_PER_SECOND)

    async def opened_by(request: Request, secret: str) -> _Opened | None:
        if not await site.access.needs_token() and not is_from_this_machine(request.headers):
            raise RefusedError("site", OPEN_BEHIND_PROXY)
        async with backend_call(site.view, UNAVAILABLE):
            link = await links.find(secret)
        if link is None:
            guesses.take(address_of(request))
            site.access.note(request, RefusedError("unknown", "this is no skipper's link"))
            return None
        uses.take(f"{link.scope} {link.voyage}")
        caller = Caller(f"skipper:{link.barge}", (Grant(role="plan", scopes=(link.scope,)),))
        view = await site.board(caller, link.scope)
        voyage = view.voyages.get(link.voyage) if view else None
        return _Opened(caller, view, voyage) if view and voyage and link.opens(voyage, site.now()) else None

    def page(request: Request, opened: _Opened | None, status: int = 200, error: str = "") -> Response:
        """Not through the site's frame, which has menus and polls for a signed-in caller."""
        template = site.templates.get_template("skipper.html")
        note = _OUTCOMES.get(request.query_params.get("outcome", ""), "") if request.method == "GET" else ""
        if opened is None:
            return HTMLResponse(template.render(voyage=None, note=note), 404)
        view, voyage = opened.view, opened.voyage
        shown = {"voyage": voyage, "rows": view.rows, "locale": view.locale, "path": request.url.path}
        shown |= {"reportable": reports.reportable_calls(voyage, site.now()), "reports": reports}
        return HTMLResponse(template.render(shown, note=note, error=error), status)

    @router.get("/skipper/{secret}", dependencies=[PUBLIC])
    async def voyage(request: Request, secret: str) -> Response:
        return page(request, await opened_by(request, secret))

    @router.post("/skipper/{secret}", dependencies=[PUBLIC])
    async def report(request: Request, secret: str) -> Response:
        if (opened := await opened_by(request, secret)) is None:
            return page(request, None)
        try:
            event = reports.report_of(opened.voyage, await site.form(request), site.now(), opened.view.locale)
        except InputError as error:
            return page(request, opened, 422, " ".join(fault.cause for fault in error.faults))
        with acting_as(opened.caller):
            # An action is answered by a plan, also if it repeats what was known.
            name = await send_events(site.view, opened.view.scope, [event], action=uuid.uuid4().hex)
        return RedirectResponse(address(request.url.path, outcome=await _outcome(site, opened, name)), 303)

    router.include_router(_link_routes(site, links))
    return router


async def _outcome(site: Site, opened: _Opened, events: str) -> str:
    """A refusal's reason is for the planner, as it may name other voyages."""
    deadline = time.monotonic() + PLAN_SECONDS
    while True:
        is_planned = await site.revision(opened.caller, opened.view.scope) > opened.view.revision
        async with backend_call(site.view, UNAVAILABLE):
            letters = await letters_for(opened.caller, site.view, "", LETTERS_SEARCHED, only_recent=True)
        if any(events in (letter.get("original") or "") for letter in letters):
            return "refused"
        if is_planned or time.monotonic() >= deadline:
            return "taken" if is_planned else "waiting"
        await asyncio.sleep(LOOK_SECONDS)


def _link_routes(site: Site, links: SkipperLinks) -> APIRouter:
    router = APIRouter(route_class=site.route_class())

    async def board(caller: Caller, scope: str) -> BoardView:
        if (view := await site.board(caller, scope)) is None:
            raise HTTPException(404, f"{quoted(scope)} plans no voyages")
        return view

    def page(request: Request, caller: Caller, view: BoardView, link: SkipperLink | None, made: str = "") -> Response:
        shown = {"scope": view.scope, "locale": view.locale, "link": link, "made": made}
        return site.page("skipper_link", request, caller, 200, **shown)

    @router.get(LINK_PAGE)
    async def show(request: Request, caller: Planner, scope: str, voyage: str) -> Response:
        view = await board(caller, scope)
        async with backend_call(site.view, UNAVAILABLE):
            return page(request, caller, view, await links.of_voyage(scope, voyage))

    @router.post(LINK_PAGE)
    async def make(request: Request, caller: Planner, scope: str, voyage: str) -> Response:
        view = await board(caller, scope)
        found = view.voyages.get(voyage)
        if found is None or not (link := SkipperLink.to(scope, found, site.now())).opens(found, site.now()):
            raise HTTPException(409, "Only a barge's voyage that is accepted and not yet over can have a link.")
        async with backend_call(site.view, UNAVAILABLE):
            secret = await links.make(link, caller)
        made = f"{'https' if is_secure(request) else 'http'}://{request.url.netloc}/skipper/{secret}"
        return page(request, caller, view, link, made)

    @router.post(f"{LINK_PAGE}/revoke")
    async def revoke(caller: Planner, scope: str, voyage: str) -> Response:
        async with backend_call(site.view, UNAVAILABLE):
            await links.revoke(scope, voyage, caller, site.now())
        return RedirectResponse(address(LINK_PAGE, scope=scope, voyage=voyage), 303)

    return router
