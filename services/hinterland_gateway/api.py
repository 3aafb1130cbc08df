"""The gateway's routes."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel, ConfigDict

from hinterland.contracts.decisions import EventRefused, PlanChange
from hinterland.errors import InputError, quoted
from hinterland.messaging import Message
from hinterland_gateway.access import Access
from hinterland_gateway.guard import Guard
from hinterland_gateway.intake import MAX_BODY_BYTES, read_events
from hinterland_gateway.refusals import ErrorReply, answer_errors_alike
from hinterland_gateway.schemas import EVENTS_BODY, event_schemas
from hinterland_gateway.view import DecisionView

BACKEND_SECONDS = 10


class Accepted(BaseModel):
    accepted: int


class PlanEntry(BaseModel):
    service: str
    scope: str
    version: int


class LatestPlan(PlanEntry):
    """Beside these it has the fields of the service's plan."""

    model_config = ConfigDict(extra="allow")

    revision: int
    decided_at: str
    changes: list[PlanChange]
    cost: float


class DeadLetter(EventRefused):
    id: str
    scope: str
    cursor: str


def create_app(view: DecisionView, access: Access, probes: APIRouter, *more_api: APIRouter) -> FastAPI:
    # This FastAPI serves the scripts of /docs itself, so the page needs no outside host.
    app = FastAPIOffline(
        title="Hinterland",
        version=version("hinterland"),
        description="Send shipment events, and read the plans made from them.",
        redoc_url=None,
        swagger_ui_parameters={"defaultModelsExpandDepth": 0, "validatorUrl": None},
    )
    answer_errors_alike(app)
    app.add_middleware(Guard, hosts=access.hosts)
    for router in (_writing(view, access), _reading(view, access), *more_api):
        app.include_router(
            router, prefix="/api/v1", responses={"4XX": {"model": ErrorReply}, 503: {"model": ErrorReply}}
        )
    app.include_router(probes)

    document = app.openapi()
    document["components"]["schemas"].update(event_schemas())
    app.openapi = lambda: document  # type: ignore[method-assign]
    return app


def _writing(view: DecisionView, access: Access) -> APIRouter:
    router = APIRouter(tags=["events"], dependencies=[Depends(access.may_write)])
    for outcome in ("accepted", "refused"):
        view.context.metrics.posted.labels(view.name, outcome)

    @router.post(
        "/events", status_code=202, summary="Send an event or a batch", openapi_extra={"requestBody": EVENTS_BODY}
    )
    async def post_events(request: Request) -> Accepted:
        """Answers 202 once the events are durable. If one is invalid, none is accepted."""
        return Accepted(accepted=await accept_events(view, await read_body(request)))

    return router


def _reading(view: DecisionView, access: Access) -> APIRouter:
    router = APIRouter(dependencies=[Depends(access.may_read)])
    unavailable = "the database cannot be read; try again"

    @router.get("/plans", tags=["plans"], summary="List the plans", response_model=list[PlanEntry])
    async def list_plans() -> Any:
        async with backend_call(view, unavailable):
            return await view.plans()

    @router.get(
        "/plans/{service}/{scope:path}", tags=["plans"], summary="Read the latest plan", response_model=LatestPlan
    )
    async def read_plan(service: str, scope: str) -> Response:
        async with backend_call(view, unavailable):
            plan = await view.plan(service, scope)
        if plan is None:
            raise HTTPException(
                404, f"{quoted(service)} has no plan for {quoted(scope)}; /api/v1/plans lists the plans"
            )
        return Response(plan, media_type="application/json")

    @router.get(
        "/dead-letters", tags=["events"], summary="List refused events, newest first", response_model=list[DeadLetter]
    )
    async def list_dead_letters(
        limit: Annotated[int, Query(ge=1, le=200)] = 50,
        after: Annotated[str, Query(max_length=100, description="The `cursor` of the last one seen")] = "",
    ) -> Any:
        async with backend_call(view, unavailable):
            return await view.dead_letters(after, limit)

    return router


async def accept_events(view: DecisionView, raw: bytes) -> int:
    try:
        messages = await asyncio.to_thread(read_events, raw, view.context.clock.now())
    except InputError:
        view.context.metrics.posted.labels(view.name, "refused").inc()
        raise
    await publish(view, messages, "the events may not have been stored; send them again with the same ids")
    return len(messages)


async def publish(view: DecisionView, messages: Sequence[Message], advice: str) -> None:
    async with backend_call(view, advice):
        await view.context.backend.bus.publish(messages)
    view.context.metrics.posted.labels(view.name, "accepted").inc(len(messages))


async def read_body(request: Request, limit: int = MAX_BODY_BYTES) -> bytes:
    too_large = HTTPException(413, f"the request is larger than the limit of {limit:,} bytes")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return bytes(body)


@asynccontextmanager
async def backend_call(view: DecisionView, advice: str) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(BACKEND_SECONDS):
            yield
    except Exception as error:
        view.log.warning("request failed", error=repr(error)[:500])
        raise HTTPException(503, advice, {"Retry-After": "5"}) from None
