"""The pages of the day plan, the yard, the router and the matcher, and their forms."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from hinterland.contracts.matcher import QuoteRequest
from hinterland.contracts.voyage_events import EventDraft
from hinterland.errors import InputError
from hinterland.sheets import DELAY_PER_TEU_HOUR
from hinterland.state import Body
from hinterland.validation import validate
from hinterland_gateway.api import backend_call
from hinterland_gateway.dashboard import views
from hinterland_gateway.dashboard.actions import action_of
from hinterland_gateway.dashboard.digest import PAGES
from hinterland_gateway.dashboard.forms import Form, send_events
from hinterland_gateway.dashboard.rendering import Locale, Query, address
from hinterland_gateway.dashboard.site import UNAVAILABLE, Site
from hinterland_gateway.needs import AnyPlanner, AnyReader

_VIEWS: dict[str, Callable[[Body, Query, datetime], Body]] = {
    "barge": views.barges,
    "yard": views.yard,
    "router": views.router,
    "matcher": views.matcher,
}


def planner_page_routes(site: Site) -> APIRouter:
    router = APIRouter(route_class=site.route_class())

    def add_planner_page(service: str) -> None:
        @router.get(PAGES[service])
        async def planner_page(request: Request, caller: AnyReader) -> Response:
            versions = {
                entry["scope"]: entry["version"] for entry in await site.versions(caller) if entry["service"] == service
            }
            scope = request.query_params.get("scope")
            if scope:
                caller.require("read", scope)
            elif versions:
                # The busiest, and by name, so that no update changes the scope under a planner's hands.
                busiest = max(versions, key=versions.__getitem__)
                return RedirectResponse(address(PAGES[service], request.query_params, scope=busiest), 303)
            if scope is None or scope not in versions:
                return site.page("no_plan", request, caller, 404 if scope else 200, service=service, scope=scope)
            async with backend_call(site.view, UNAVAILABLE):
                plan = await site.plans.get(service, scope, versions[scope])
            if plan.get("board"):
                return RedirectResponse(address("/voyages", scope=scope, q=request.query_params.get("q")), 303)
            locale = await site.locale(caller, scope)
            shown = _VIEWS[service](plan, request.query_params, site.now().astimezone(locale.zone))
            if service == "matcher":
                shown |= await _quote(site, scope, request.query_params, locale)
            return site.page(
                service, request, caller, plan=plan, scope=scope, scopes=list(versions), locale=locale, **shown
            )

    for service in PAGES:
        add_planner_page(service)

    return router


def planner_form_routes(site: Site) -> APIRouter:
    router = APIRouter(prefix="/dashboard")

    @router.post("/{name}")
    async def act(name: str, request: Request, caller: AnyPlanner) -> dict[str, object]:
        form = await site.form(request)
        scope = form.text("scope")
        action = action_of(name, replace(form, zone=(await site.locale(caller, scope)).zone))
        await send_events(site.view, scope, [EventDraft(type=action.payload.event_type, data=action.data)], action.once)
        return {"message": action.message, "show": action.show}

    return router


async def _quote(site: Site, scope: str, query: Query, locale: Locale) -> Body:
    if "origin" not in query:
        return {"quote": None, "quote_error": None}
    form = Form({name: [value] for name, value in query.items()}, locale.zone)
    async with backend_call(site.view, UNAVAILABLE):
        quoter = await site.quoters.latest(scope)
    assert quoter is not None
    try:
        wanted: Body = {name: form.text(name) for name in ("origin", "destination")} | {
            name: form.time(name) for name in ("release", "due")
        }
        wanted |= {"teu": form.number("teu"), "delay_per_teu_hour": DELAY_PER_TEU_HOUR}
        quote = await asyncio.to_thread(quoter.quote, validate(QuoteRequest, wanted), site.now())
    except InputError as error:
        return {"quote": None, "quote_error": str(error)}
    return {"quote": quote.model_dump(mode="json"), "quote_error": None}
