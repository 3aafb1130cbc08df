"""Calls a running gateway."""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from hinterland.errors import FatalError, Fault, InputError, quoted
from hinterland.messaging import Message

DEFAULT_URL = "http://127.0.0.1:8000"
PAGE, CHANGES_PAGE = 200, 1_000
ATTEMPTS, TIMEOUT_SECONDS = 4, 30
BATCH_EVENTS, BATCH_BYTES = 2_000, 4 * 2**20
_TRY_AGAIN = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE)
_CONNECTIONS = {"http": HTTPConnection, "https": HTTPSConnection}
_BAD_EVENT = (HTTPStatus.UNPROCESSABLE_ENTITY, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)


class GatewayClient:
    """Follows no redirect, so that the token goes to no other address."""

    def __init__(self, url: str, token: str | None) -> None:
        self._url = url
        try:
            parts = urlsplit(url)
            self._connection = _CONNECTIONS[parts.scheme](parts.netloc, timeout=TIMEOUT_SECONDS)
        except (KeyError, ValueError, HTTPException):
            raise InputError.at("--url", f"{quoted(url)} is not an address such as {DEFAULT_URL}") from None
        if token and not (token.isascii() and token.isprintable()):
            raise InputError.at("--token", "must be printable ASCII")
        self._root = parts.path.rstrip("/") + "/api/v1"
        self._headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})

    def dead_letters(self) -> Iterator[dict[str, Any]]:
        """Newest first."""
        after = ""
        while page := self._call("GET", "/dead-letters?" + urlencode({"limit": PAGE, "after": after})):
            yield from page
            after = page[-1]["cursor"]

    def plan(self, service: str, scope: str) -> Any:
        return self._call("GET", f"/plans/{quote(service, safe='')}/{quote(scope, safe='')}")

    def tokens(self) -> list[dict[str, Any]]:
        return list(self._call("GET", "/tokens"))

    def create_token(self, wanted: dict[str, Any]) -> str:
        """Gives its secret."""
        return str(self._call("POST", "/tokens", json.dumps(wanted).encode())["token"])

    def revoke_token(self, name: str) -> None:
        self._call("DELETE", f"/tokens/{quote(name, safe='')}")

    def changes(self, selection: dict[str, str]) -> Iterator[dict[str, Any]]:
        """Who changed what, newest first."""
        after = ""
        while after is not None:
            page = self._call("GET", "/audit?" + urlencode(selection | {"limit": CHANGES_PAGE, "after": after}))
            yield from page["changes"]
            after = page["cursor"]

    def deliver(self, messages: Iterable[Message]) -> set[str]:
        """Gives the scopes. Every event has its id, so a batch that is sent again does no harm."""
        scopes, sent = set(), 0
        for batch in _batches(messages):
            try:
                self.post_events(b"[%b]" % b",".join(message.value for message in batch))
            except FatalError as error:
                raise FatalError(
                    f"{error}. {sent:,} events were delivered; it is safe to send the file again"
                ) from None
            scopes |= {message.key for message in batch}
            sent += len(batch)
        return scopes

    def post_events(self, body: bytes) -> None:
        """Raises InputError if the gateway finds fault with them."""
        self._call("POST", "/events", body)

    def _exchange(self, method: str, path: str, body: bytes | None) -> tuple[int, bytes]:
        try:
            with closing(self._connection) as connection:
                connection.request(method, self._root + path, body, self._headers)
                reply = connection.getresponse()
                return reply.status, reply.read()
        except (OSError, HTTPException, UnicodeError) as error:
            raise FatalError(f"cannot reach the gateway at {self._url}: {error}. Start it, or pass --url") from None

    def _call(self, method: str, path: str, body: bytes | None = None) -> Any:
        for attempt in range(ATTEMPTS):
            time.sleep(attempt)
            status, raw = self._exchange(method, path, body)
            if status not in _TRY_AGAIN:
                break
        try:
            data = json.loads(raw)
            if status < HTTPStatus.MULTIPLE_CHOICES:
                return data
            refusal = InputError(*(Fault(fault["place"], fault["cause"]) for fault in data["errors"]))
        except (ValueError, KeyError, TypeError):
            raise FatalError(f"{self._url} answered {status}, and not as a Hinterland gateway does") from None
        if status in _BAD_EVENT:
            raise refusal
        hint = "; pass --token or set HINTERLAND_TOKEN" if status == HTTPStatus.UNAUTHORIZED else ""
        raise FatalError(f"the gateway answered {status}: {refusal}{hint}")


def _batches(messages: Iterable[Message]) -> Iterator[list[Message]]:
    batch: list[Message] = []
    size = 0
    for message in messages:
        if len(batch) >= BATCH_EVENTS or size > BATCH_BYTES:
            yield batch
            batch, size = [], 0
        batch.append(message)
        size += len(message.value)
    if batch:
        yield batch
