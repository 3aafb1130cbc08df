"""The one shape of the gateway's error replies."""

from collections.abc import Mapping, Sequence

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from hinterland.errors import Fault, InputError

MAX_ERRORS = 100


class ErrorReply(BaseModel):
    errors: Sequence[Fault]


def answer_errors_alike(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def bad_input(request: Request, error: InputError) -> JSONResponse:
        return error_reply(422, error.faults)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> JSONResponse:
        return error_reply(422, [Fault(str(detail["loc"][-1]), detail["msg"]) for detail in error.errors()])

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> JSONResponse:
        return error_reply(error.status_code, [Fault("", error.detail)], error.headers)


def error_reply(status: int, faults: Sequence[Fault], headers: Mapping[str, str] | None = None) -> JSONResponse:
    return JSONResponse(ErrorReply(errors=faults[:MAX_ERRORS]).model_dump(), status, headers)
