"""The routes that take a feed file, and that give a plan as one."""

import asyncio
import json
import re
from email.parser import BytesParser
from email.policy import HTTP
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from hinterland.errors import InputError, quoted
from hinterland.fields import Moment, Name
from hinterland.files import MAX_FILE_BYTES
from hinterland.tables.writing import csv_bytes, xlsx_bytes
from hinterland_gateway import exports
from hinterland_gateway.access import Access
from hinterland_gateway.api import backend_call, publish, read_body
from hinterland_gateway.feeds.config import WRITTEN, FeedConfig, overridden
from hinterland_gateway.feeds.conversion import Receipt
from hinterland_gateway.feeds.convert import convert, table_kind
from hinterland_gateway.feeds.templates import template
from hinterland_gateway.refusals import MAX_ERRORS
from hinterland_gateway.view import DecisionView

BATCH = 2_000
MAX_IMPORTS_AT_ONCE = 4
PREVIEW = 20
_FILE = {"required": True, "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}


class ImportOptions(BaseModel):
    """As the flags of `hinterland convert`."""

    model_config = ConfigDict(extra="forbid")

    name: Name | None = Field(None, description="What messages call the file")
    scope: str | None = None
    kind: str | None = None
    as_of: Moment | None = None
    time_zone: str | None = None
    day_first: bool | None = None
    decimal_comma: bool | None = None
    encoding: str | None = None
    column: list[str] = Field([], description="TITLE=FIELD")
    dry_run: bool = Field(False, description="Only tell what the file would do")


class ImportReply(Receipt):
    preview: list[dict[str, object]]
    """The first events, in a dry run."""


class Importer:
    def __init__(self, view: DecisionView, config: FeedConfig) -> None:
        self._view, self.config = view, config
        self._places = asyncio.Semaphore(MAX_IMPORTS_AT_ONCE)
        # A large file takes hundreds of megabytes to read, so they take turns.
        self._turn = asyncio.Lock()

    async def take(self, request: Request, options: ImportOptions) -> ImportReply:
        if self._places.locked():
            raise HTTPException(429, f"{MAX_IMPORTS_AT_ONCE} files are being read already", {"Retry-After": "5"})
        site = overridden(self.config, options.scope, options.column, **options.model_dump(include=WRITTEN))
        async with self._places:
            body = await read_body(request, MAX_FILE_BYTES)
            async with self._turn:
                name, raw = await asyncio.to_thread(_file_in, body, request.headers.get("content-type", ""))
                conversion = await asyncio.to_thread(convert, options.name or name, raw, site, options.kind)
                messages = conversion.messages(options.as_of)
                preview = [json.loads(m.value) for m in islice(messages, PREVIEW)] if options.dry_run else []
                while not options.dry_run and (batch := await asyncio.to_thread(list, islice(messages, BATCH))):
                    await publish(self._view, batch, "some events may not have been stored; send the file again")
        return ImportReply(**dict(conversion.receipt()), preview=preview)


def file_routes(view: DecisionView, access: Access, importer: Importer) -> APIRouter:
    router = APIRouter(tags=["files"])

    @router.post(
        "/imports",
        status_code=202,
        summary="Send a feed file or a spreadsheet",
        dependencies=[Depends(access.may_write)],
        response_model=ImportReply,
        openapi_extra={"requestBody": _FILE},
    )
    async def post_import(request: Request, options: Annotated[ImportOptions, Query()]) -> Response:
        """The body is the file, or a form with one. Its sound parts are taken; if it has none, the answer is 422."""
        receipt = await importer.take(request, options)
        reply = receipt.model_dump()
        if receipt.refused and not receipt.accepted:
            return JSONResponse(reply | {"errors": reply["refusals"][:MAX_ERRORS]}, 422)
        return JSONResponse(reply, 200 if options.dry_run else 202)

    @router.get("/exports/{service}/{scope:path}", summary="Download a plan", dependencies=[Depends(access.may_read)])
    async def get_export(
        service: str,
        scope: str,
        format: exports.Format = "csv",
        load_lists: bool = False,
        barge: str | None = None,
        terminal: str | None = None,
    ) -> Response:
        """The plan or the crane's work lists; or a barge plan's load lists, which `edi` gives as COPRAR."""
        async with backend_call(view, "the database cannot be read; try again"):
            raw = await view.plan(service, scope)
        if raw is None:
            raise HTTPException(
                404, f"{quoted(service)} has no plan for {quoted(scope)}; /api/v1/plans lists the plans"
            )
        now, chosen = view.context.clock.now(), {"barge": barge, "terminal": terminal}
        content = await asyncio.to_thread(
            lambda: exports.export(json.loads(raw), format, importer.config, now, loads=load_lists, **chosen)
        )
        return _download(content, "-".join(filter(None, (service, scope, barge, terminal))), format)

    @router.get("/templates/{kind}", summary="Download a table to start from", dependencies=[Depends(access.may_read)])
    def get_template(kind: str, format: Literal["csv", "xlsx"] = "csv") -> Response:
        header, *rows = template(table_kind(kind), view.context.clock.now().date())
        content = xlsx_bytes({kind: [header, *rows]}) if format == "xlsx" else csv_bytes(list(map(str, header)), rows)
        return _download(content, kind, format)

    return router


def _file_in(body: bytes, content_type: str) -> tuple[str, bytes]:
    if not content_type.lower().startswith("multipart/form-data"):
        return "the file", body
    not_one = InputError.at("", "a form must hold one file, and options go in the query")
    if body.lower().count(b"content-disposition:") != 1:
        raise not_one
    form = BytesParser(policy=HTTP).parsebytes(b"Content-Type: %b\r\n\r\n%b" % (content_type.encode("latin-1"), body))
    parts = list(form.iter_parts())
    if len(parts) != 1 or form.defects or not isinstance(raw := parts[0].get_payload(decode=True), bytes):
        raise not_one
    name = parts[0].get_filename() or ""
    return name if name.isprintable() and 0 < len(name) < 200 else "the file", raw


def _download(content: bytes, name: str, format: exports.Format) -> Response:
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:100]
    headers = {"Content-Disposition": f'attachment; filename="{safe}.{format}"'}
    return Response(content, media_type=exports.MEDIA_TYPES[format], headers=headers)
