"""Calls a running gateway."""

import json
from collections.abc import Iterator
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlencode, urlsplit

from hinterland.errors import FatalError, Fault, InputError, quoted

DEFAULT_URL = "http://127.0.0.1:8000"
PAGE = 200
TIMEOUT_SECONDS = 30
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

    def post_events(self, body: bytes) -> None:
        """Raises InputError if the gateway finds fault with them."""
        self._call("POST", "/events", body)

    def _call(self, method: str, path: str, body: bytes | None = None) -> Any:
        try:
            with closing(self._connection) as connection:
                connection.request(method, self._root + path, body, self._headers)
                reply = connection.getresponse()
                status, raw = reply.status, reply.read()
        except (OSError, HTTPException, UnicodeError) as error:
            raise FatalError(f"cannot reach the gateway at {self._url}: {error}. Start it, or pass --url") from None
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
