"""The page on which a backtest is started and followed, and its report."""

from collections import defaultdict
from collections.abc import Iterable

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from hinterland.errors import InputError, quoted
from hinterland_gateway.auth.callers import Caller
from hinterland_gateway.auth.guard import REPORT_PATH
from hinterland_gateway.auth.needs import Planner, Reader
from hinterland_gateway.bodies import MAX_BODY_BYTES, read_file
from hinterland_gateway.dashboard.backtest.running import BacktestRun, Backtests
from hinterland_gateway.dashboard.rendering import address
from hinterland_gateway.dashboard.site import Site
from hinterland_gateway.dashboard.voyages.boards import BoardView
from hinterland_gateway.feeds.uploads.corrections import RememberedSheet

PAGE = "/voyages/backtest"


def backtest_routes(site: Site) -> APIRouter:
    router, backtests = APIRouter(route_class=site.route_class()), Backtests()

    async def board_of(caller: Caller, scope: str) -> BoardView:
        if (view := await site.board(caller, scope)) is None:
            raise HTTPException(404, f"No voyages are planned for {quoted(scope)}.")
        return view

    @router.get(PAGE)
    async def page(request: Request, caller: Reader, scope: str) -> Response:
        view = await board_of(caller, scope)
        shown = {"scope": scope, "view": view, "locale": view.locale, "run": backtests.last.get(scope)}
        return site.page("backtest", request, caller, 200, **shown)

    @router.get(REPORT_PATH)
    async def report(caller: Reader, scope: str) -> Response:
        run = backtests.last.get(scope)
        if run is None or run.report is None:
            raise HTTPException(404, "This terminal has no report of a backtest. Start one under Backtest.")
        return HTMLResponse(run.report)

    @router.post("/dashboard/backtest")
    async def start(request: Request, caller: Planner, scope: str, without: str | None = None) -> Response:
        view = await board_of(caller, scope)
        if without is not None and without not in view.barges:
            raise HTTPException(422, f"The fleet has no barge {quoted(without)}.")
        flags = [f"--without={without}"] if without else []
        flags += (
            f"--column={title}={field}" for title, field in _matches(await site.importer.remembered(scope)).items()
        )
        try:
            name, content = await read_file(request, MAX_BODY_BYTES)
            backtests.start(scope, BacktestRun(name, site.now()), content, view.board, flags)
        except InputError as error:
            raise HTTPException(422, error.faults[0].cause) from None
        return RedirectResponse(address(PAGE, scope=scope), 303)

    @router.post("/dashboard/backtest/stop")
    async def stop(caller: Planner, scope: str) -> Response:
        await backtests.stop(scope)
        return RedirectResponse(address(PAGE, scope=scope), 303)

    return router


def _matches(sheets: Iterable[RememberedSheet]) -> dict[str, str]:
    """The fields that planners gave to titles in their imports, where they never gave two."""
    fields: dict[str, set[str]] = defaultdict(set)
    for series in filter(None, (sheet.series for sheet in sheets)):
        for title, field in series.matches.items():
            fields[title.rpartition("!")[2]].add(field)
    return {title: next(iter(given)) for title, given in fields.items() if len(given) == 1 and title.isprintable()}
