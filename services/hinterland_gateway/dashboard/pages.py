"""The dashboard's pages."""

import time
from collections import Counter
from datetime import datetime
from functools import partial

from fastapi import APIRouter, Request, Response

from hinterland.contracts.envelope import digest
from hinterland.state import Body
from hinterland_gateway.api import backend_call
from hinterland_gateway.callers import Caller
from hinterland_gateway.dashboard.digest import PAGES, Concern
from hinterland_gateway.dashboard.site import UNAVAILABLE, Site
from hinterland_gateway.feeds.convert import KINDS
from hinterland_gateway.needs import AnyReader
from hinterland_gateway.visible import letters_for

RECENT_SECONDS = 86_400
LETTERS_COUNTED, LETTERS_SHOWN, ENTRIES_SHOWN = 100, 15, 50


def page_routes(site: Site) -> APIRouter:
    router = APIRouter(route_class=site.route_class())

    @router.get("/")
    async def overview(request: Request, caller: AnyReader) -> Response:
        listed, now = [entry for entry in await site.versions(caller) if entry["service"] in PAGES], site.now()
        async with backend_call(site.view, UNAVAILABLE):
            digests = [await site.plans.digest(**entry) for entry in listed]
            letters = await letters_for(caller, site.view, "", LETTERS_COUNTED, only_recent=True)
        concerns = [concern for entry in digests for concern in entry.concerns] + _refusals(letters)
        for stale in (entry for entry in digests if entry.stale_from and entry.stale_from < now):
            advice = [f"Is the {stale.service} service running?"]
            concerns.append(Concern(1, "plan is stale", stale.scope, advice, stale.link(), is_urgent=True))
        totals: Counter[str] = Counter()
        for entry in digests:
            totals.update(entry.totals)
        concerns.sort(key=lambda concern: not concern.is_urgent)
        return site.page("overview", request, caller, digests=digests, concerns=concerns, totals=totals)

    @router.get("/container")
    async def container(request: Request, caller: AnyReader, id: str = "", after: str = "") -> Response:
        async with backend_call(site.view, UNAVAILABLE):
            # People type a container's number with spaces, and in lower case.
            for name in dict.fromkeys((id.strip(), id.replace(" ", "").replace("-", "").upper())):
                if found := await site.history.of(name, _cursor(after), ENTRIES_SHOWN + 1, partial(caller.may, "read")):
                    break
        # An event that was sent twice is shown once, where it first came.
        entries = {entry["identity"]: entry for entry in found[:ENTRIES_SHOWN]}
        earlier = found[ENTRIES_SHOWN - 1]["cursor"] if len(found) > ENTRIES_SHOWN else None
        in_order = sorted(entries.values(), key=lambda entry: entry["cursor"], reverse=True)
        return site.page(
            "container", request, caller, name=name if found else id, entries=in_order, earlier=earlier, pages=PAGES
        )

    @router.get("/import")
    async def import_page(request: Request, caller: AnyReader) -> Response:
        scopes = sorted({entry["scope"] for entry in await site.versions(caller)})
        return site.page("import", request, caller, scopes=scopes, kinds=KINDS)

    @router.get("/dead-letters")
    async def dead_letters(request: Request, caller: AnyReader, after: str = "") -> Response:
        async with backend_call(site.view, UNAVAILABLE):
            letters = await letters_for(caller, site.view, _cursor(after), LETTERS_SHOWN + 1)
        older = letters[LETTERS_SHOWN - 1]["cursor"] if len(letters) > LETTERS_SHOWN else None
        return site.page("dead_letters", request, caller, letters=letters[:LETTERS_SHOWN], older=older)

    return router


async def stamp_of(site: Site, caller: Caller) -> str:
    """Changes when a page may have: with a plan, a dead letter, or the minute."""
    async with backend_call(site.view, UNAVAILABLE):
        newest = [letter["cursor"] for letter in await letters_for(caller, site.view, "", 1, only_recent=True)]
    return digest([await site.versions(caller), newest, time.time() // 60])


def _cursor(text: str) -> str:
    return text[:100] if text.isascii() and text.isprintable() else ""


def _refusals(letters: list[Body]) -> list[Concern]:
    since = time.time() - RECENT_SECONDS
    recent = [letter for letter in letters if datetime.fromisoformat(letter["received_at"]).timestamp() > since]
    what = (
        "event was" if len(recent) == 1 else "or more events were" if len(recent) == LETTERS_COUNTED else "events were"
    )
    reasons = [letter["reason"] for letter in recent[:1]]
    return (
        [Concern(len(recent), f"{what} refused in the last day", "", reasons, "/dead-letters", True)] if recent else []
    )
