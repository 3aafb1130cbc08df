"""Mounts the dashboard: its pages, its forms, the sign-in and its static files."""

from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI, Query, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.staticfiles import StaticFiles

from hinterland import jsonio
from hinterland.errors import Fault, InputError
from hinterland_gateway.access import COOKIE, SESSION_SECONDS
from hinterland_gateway.api import accept_events
from hinterland_gateway.dashboard.actions import action_of
from hinterland_gateway.dashboard.digest import PAGES
from hinterland_gateway.dashboard.pages import page_routes, stamp_of
from hinterland_gateway.dashboard.site import Site
from hinterland_gateway.files import ImportOptions

MAX_SIGN_IN_BYTES = 4_096
_LANDINGS = (*PAGES.values(), "/import", "/dead-letters")


def mount_dashboard(app: FastAPI, site: Site) -> None:
    for router in (page_routes(site), _forms(site), _sign_in(site)):
        app.include_router(router, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[(__package__, "static")]))


def _forms(site: Site) -> APIRouter:
    router = APIRouter(prefix="/dashboard")
    writer = [Depends(site.access.may_write)]

    @router.get("/stamp", dependencies=[Depends(site.access.may_read)])
    async def stamp() -> dict[str, str]:
        return {"stamp": await stamp_of(site)}

    @router.post("/import", dependencies=writer)
    async def import_file(request: Request, options: Annotated[ImportOptions, Query()]) -> Response:
        reply = await site.importer.take(request, options)
        return site.page("receipt", request, "write", receipt=reply, is_trial=options.dry_run)

    @router.post("/retry", dependencies=writer)
    async def retry(request: Request) -> dict[str, str]:
        await accept_events(site.view, (await site.form(request)).text("event").encode())
        return {"message": "Sent again. If it is refused once more, it will appear at the top of this list."}

    @router.post("/{name}", dependencies=writer)
    async def act(name: str, request: Request) -> dict[str, object]:
        form = await site.form(request)
        action = action_of(name, form)
        try:
            await accept_events(site.view, jsonio.dumps(action.event(form.text("scope"), site.now())))
        except InputError as error:
            raise InputError(*(Fault(f.place.removeprefix("data."), f.cause) for f in error.faults)) from None
        return {"message": action.message, "show": action.show}

    return router


def _sign_in(site: Site) -> APIRouter:
    router = APIRouter(route_class=site.route_class())

    @router.get("/sign-in")
    async def ask(request: Request) -> Response:
        return (
            site.page("sign_in", request, None, refused=False)
            if site.access.needs_token
            else RedirectResponse("/", 303)
        )

    @router.post("/sign-in")
    async def sign_in(request: Request, next: str = "/") -> Response:
        form = await site.form(request, MAX_SIGN_IN_BYTES)
        session = site.access.session_for(form.text("token")) if form.has("token") else None
        if session is None:
            return site.page("sign_in", request, None, 403, refused=True)
        response = RedirectResponse(next if next in _LANDINGS else "/", 303)
        is_secure = request.headers.get("origin", request.url.scheme).startswith("https")
        response.set_cookie(COOKIE, session, SESSION_SECONDS, secure=is_secure, httponly=True, samesite="strict")
        return response

    @router.post("/sign-out")
    async def sign_out() -> Response:
        response = RedirectResponse("/sign-in", 303)
        response.delete_cookie(COOKIE, httponly=True, samesite="strict")
        return response

    return router
