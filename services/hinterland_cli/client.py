"""Talks to a gateway."""

import http.client
import json
import os
import time
from collections.abc import Iterable, Iterator
from urllib.parse import quote, urlsplit

from hinterland.errors import FatalError, Fault, InputError, quoted
from hinterland.messaging import Message

BATCH_EVENTS, BATCH_BYTES = 2_000, 4 * 2**20
ATTEMPTS, TIMEOUT_SECONDS = 4, 60
_TRY_AGAIN = (429, 502, 503, 504)


class Gateway:
    """Follows no redirect and uses no proxy, so the token goes to the address given and nowhere else."""

    def __init__(self, address: str) -> None:
        try:
            self._url = urlsplit(address)
            is_sound = self._url.scheme in ("http", "https") and self._url.hostname and self._url.port != 0
        except ValueError:
            is_sound = False
        if not is_sound or not address.isascii() or not address.isprintable() or " " in address or "@" in address:
            raise InputError.at("--url", "must be an address such as http://127.0.0.1:8000, without a password")
        self._address = address
        self._headers = {"Content-Type": "application/cloudevents-batch+json"}
        if token := os.environ.get("HINTERLAND_TOKEN", "").strip():
            if not (token.isascii() and token.isprintable()):
                raise InputError.at("HINTERLAND_TOKEN", "must be printable ASCII")
            self._headers["Authorization"] = f"Bearer {token}"

    def deliver(self, messages: Iterable[Message]) -> set[str]:
        """Gives the scopes. Every event has its id, so a batch that is sent again does no harm."""
        scopes, sent = set(), 0
        for batch in _batches(messages):
            try:
                self._call("POST", "/events", b"[%b]" % b",".join(message.value for message in batch))
            except FatalError as error:
                raise FatalError(
                    f"{error}. {sent:,} events were delivered; it is safe to send the file again"
                ) from None
            scopes |= {message.key for message in batch}
            sent += len(batch)
        return scopes

    def plan(self, service: str, scope: str) -> bytes:
        return self._call("GET", f"/plans/{quote(service, safe='')}/{quote(scope, safe='')}")

    def _call(self, method: str, path: str, body: bytes | None = None) -> bytes:
        for attempt in range(ATTEMPTS):
            time.sleep(attempt)
            status, reply = self._exchange(method, path, body)
            if status not in _TRY_AGAIN:
                break
        if 200 <= status < 300:
            return reply
        try:
            refusal = InputError(*(Fault(**fault) for fault in json.loads(reply)["errors"]))
        except (ValueError, KeyError, TypeError):
            raise FatalError(f"{self._address} answered {status}, and not as a gateway does: {quoted(reply)}") from None
        if status in (404, 422):
            raise refusal
        raise FatalError(f"the gateway answered {status}: {refusal}{'; see HINTERLAND_TOKEN' if status == 401 else ''}")

    def _exchange(self, method: str, path: str, body: bytes | None) -> tuple[int, bytes]:
        kind = http.client.HTTPSConnection if self._url.scheme == "https" else http.client.HTTPConnection
        connection = kind(self._url.netloc, timeout=TIMEOUT_SECONDS)
        try:
            connection.request(method, f"{self._url.path.rstrip('/')}/api/v1{path}", body, self._headers)
            response = connection.getresponse()
            return response.status, response.read()
        except (OSError, http.client.HTTPException) as error:
            raise FatalError(
                f"no answer from {self._address} ({error}); start `hinterland up`, or pass --url"
            ) from None
        finally:
            connection.close()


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
