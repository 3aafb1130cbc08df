"""The routes that every service has: /metrics, /healthz and /readyz."""

from collections.abc import Callable, Sequence

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from hinterland.runtime.health import Health
from hinterland.runtime.metrics import Metrics
from hinterland.runtime.service import Service


def probe_routes(services: Sequence[Service], metrics: Metrics) -> APIRouter:
    router = APIRouter(tags=["operations"])

    def verdict(problems_of: Callable[[Health], list[str]]) -> Response:
        problems = [f"{service.name}: {problem}" for service in services for problem in problems_of(service.health)]
        return JSONResponse({"ok": not problems, "problems": problems}, 503 if problems else 200)

    @router.get("/metrics", summary="Prometheus metrics")
    async def prometheus() -> Response:
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @router.get("/healthz", summary="503 when a consumer, relay or connection has stalled")
    async def healthz() -> Response:
        return verdict(Health.stalls)

    @router.get("/readyz", summary="503 while starting, failing or shutting down")
    async def readyz() -> Response:
        return verdict(Health.unreadiness)

    return router
