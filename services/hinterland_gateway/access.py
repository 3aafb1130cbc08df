"""Who may call the API, and how often."""

import hmac
import ipaddress
import time
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from hinterland.errors import InputError
from hinterland.settings import Settings, split_tokens

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


class Access:
    def __init__(self, settings: Settings) -> None:
        self._writers = [token.encode() for token in split_tokens(settings.write_tokens)]
        self._readers = [token.encode() for token in split_tokens(settings.read_tokens)] + self._writers
        if not self._readers and not is_loopback(settings.host):
            cause = f"is not set, and the gateway listens on {settings.host} only with tokens; set it, or use 127.0.0.1"
            raise InputError.at("HINTERLAND_WRITE_TOKENS", cause)
        self._rate = settings.requests_per_second
        self._allowance = float(self._rate)
        self._counted_at = time.monotonic()

    async def may_read(self, request: Request, bearer: Bearer) -> None:
        self._admit(request, bearer, self._readers)

    async def may_write(self, request: Request, bearer: Bearer) -> None:
        self._admit(request, bearer, self._writers)

    def _admit(self, request: Request, bearer: HTTPAuthorizationCredentials | None, tokens: list[bytes]) -> None:
        if not self._readers:
            _refuse_other_sites(request)
        elif not _holds(bearer, self._readers):
            raise HTTPException(
                401, "send a valid token as 'Authorization: Bearer TOKEN'", {"WWW-Authenticate": "Bearer"}
            )
        elif not _holds(bearer, tokens):
            raise HTTPException(403, "this token may only read")
        # Counted last, so that callers without a token cannot use up the others' allowance.
        now = time.monotonic()
        self._allowance = min(self._rate, self._allowance + (now - self._counted_at) * self._rate)
        self._counted_at = now
        if self._allowance < 1:
            raise HTTPException(429, f"more than {self._rate} requests a second; send batches", {"Retry-After": "1"})
        self._allowance -= 1


def _holds(bearer: HTTPAuthorizationCredentials | None, tokens: list[bytes]) -> bool:
    return bearer is not None and any(hmac.compare_digest(bearer.credentials.encode(), token) for token in tokens)


def _refuse_other_sites(request: Request) -> None:
    """Without tokens, any page open in a browser on this machine could otherwise reach the API."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    try:
        local = is_loopback(urlsplit(f"//{host}").hostname)
    except ValueError:
        local = False
    if not local:
        raise HTTPException(403, "without tokens the gateway answers only to localhost and loopback addresses")
    if origin is not None and origin != f"http://{host}":
        raise HTTPException(403, "requests from other web sites are refused")
