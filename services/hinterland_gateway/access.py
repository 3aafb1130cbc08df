"""Who may call the gateway, and how often."""

import hmac
import time
from typing import Annotated, Literal

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from hinterland.errors import InputError
from hinterland.settings import Settings, split_tokens
from hinterland_gateway.guard import Hosts, is_loopback

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]
Right = Literal["read", "write"]
COOKIE = "hinterland_session"
SESSION_SECONDS = 12 * 3_600
SIGN_INS_PER_SECOND = 10


class Allowance:
    def __init__(self, per_second: int, advice: str) -> None:
        self._rate, self._advice = per_second, advice
        self._left = float(per_second)
        self._counted_at = time.monotonic()

    def take(self) -> None:
        now = time.monotonic()
        self._left = min(self._rate, self._left + (now - self._counted_at) * self._rate)
        self._counted_at = now
        if self._left < 1:
            raise HTTPException(429, f"more than {self._rate} requests a second; {self._advice}", {"Retry-After": "1"})
        self._left -= 1


class Access:
    """A browser holds no token, only an expiry time signed with one. Removing a token so ends its sessions."""

    def __init__(self, settings: Settings) -> None:
        self._rights: dict[bytes, Right] = {token.encode(): "read" for token in split_tokens(settings.read_tokens)}
        self._rights |= {token.encode(): "write" for token in split_tokens(settings.write_tokens)}
        if not self._rights and not is_loopback(settings.host):
            cause = f"is not set, and the gateway listens on {settings.host} only with tokens; set it, or use 127.0.0.1"
            raise InputError.at("HINTERLAND_WRITE_TOKENS", cause)
        self.needs_token = bool(self._rights)
        self.hosts = Hosts(settings)
        self._requests = Allowance(settings.requests_per_second, "send batches")
        self._sign_ins = Allowance(SIGN_INS_PER_SECOND, "try again")

    async def may_read(self, request: Request, bearer: Bearer) -> Right:
        return self._admit(request, bearer, "read")

    async def may_write(self, request: Request, bearer: Bearer) -> Right:
        return self._admit(request, bearer, "write")

    def session_for(self, token: str) -> str | None:
        self._sign_ins.take()
        known = self._known(token)
        return None if known is None else _signed(known, str(round(time.time()) + SESSION_SECONDS))

    def _admit(self, request: Request, bearer: HTTPAuthorizationCredentials | None, needed: Right) -> Right:
        right = self._right_of(request, bearer) if self.needs_token else "write"
        if right is None:
            raise HTTPException(
                401, "send a valid token as 'Authorization: Bearer TOKEN'", {"WWW-Authenticate": "Bearer"}
            )
        if needed == "write" and right == "read":
            raise HTTPException(403, "this token may only read")
        # Counted last, so that callers without a token cannot use up the others' allowance.
        self._requests.take()
        return right

    def _right_of(self, request: Request, bearer: HTTPAuthorizationCredentials | None) -> Right | None:
        if bearer is not None:
            return self._rights.get(self._known(bearer.credentials) or b"")
        # A browser names its origin on all but reads, and the guard has checked that name.
        if request.method != "GET" and "origin" not in request.headers:
            return None
        session = request.cookies.get(COOKIE, "")
        expires = session.partition(".")[0]
        if not (expires.isascii() and expires.isdigit() and len(expires) < 15) or int(expires) < time.time():
            return None
        signers = (
            token for token in self._rights if hmac.compare_digest(_signed(token, expires).encode(), session.encode())
        )
        return self._rights.get(next(signers, b""))

    def _known(self, given: str) -> bytes | None:
        return next((token for token in self._rights if hmac.compare_digest(given.encode(), token)), None)


def _signed(token: bytes, expires: str) -> str:
    return f"{expires}.{hmac.new(token, f'session until {expires}'.encode(), 'sha256').hexdigest()}"
