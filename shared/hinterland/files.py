"""Reads users' files, within a size limit."""

from collections.abc import Callable
from pathlib import Path

from hinterland import jsonio
from hinterland.errors import Fault, InputError
from hinterland.validation import M, validate

MAX_FILE_BYTES = 64 * 2**20


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read: {error.strerror}") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError.at(str(path), f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return raw


def is_json(path: Path, raw: bytes) -> bool:
    """By the name, or else by the first character in any Unicode encoding."""
    return path.suffix.lower() == ".json" or raw[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")


def read_json(model: type[M], path: str | Path, warn: Callable[[str], None] = lambda _: None) -> M:
    """Read a problem file. Unknown fields are passed over, and named to `warn`."""
    return parse_json(model, str(path), read_bytes(Path(path)), warn)


def parse_json(model: type[M], name: str, raw: bytes, warn: Callable[[str], None]) -> M:
    def on_unknown(fault: Fault) -> None:
        warn(f"{name}, {fault}")

    try:
        return validate(model, jsonio.loads(raw), on_unknown=on_unknown)
    except InputError as error:
        raise error.within(name) from None
