"""Reads and writes JSON, within limits."""

import json
from typing import Any

from hinterland.errors import InputError, quoted

MAX_NESTING = 32


def loads(raw: bytes) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32. NaN passes here, so that validation can say which field holds it."""
    too_deep = InputError.at("", f"the JSON is nested more than {MAX_NESTING} levels deep")
    try:
        data = json.loads(raw, object_pairs_hook=_without_repeated_keys)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError.at(f"line {error.lineno}, column {error.colno}", _syntax_cause(error)) from None
    except UnicodeDecodeError as error:
        raise InputError.at(f"byte {error.start}", "is not valid text; save the JSON as UTF-8") from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError.at("", "the JSON holds a number with too many digits") from None
    if _nests_too_deep(data):
        raise too_deep
    return data


def dumps(data: Any) -> bytes:
    return json.dumps(data, separators=(",", ":"), allow_nan=False).encode()


def _syntax_cause(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "expected JSON, but there is nothing"
    if error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated"):
        return "invalid JSON: it ends too early, and may be truncated"
    return f"invalid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            owner = f" with id {quoted(fields['id'])}" if "id" in fields else ""
            raise InputError.at("", f"the field {quoted(key)} appears twice in one object{owner}")
        fields[key] = value
    return fields


def _nests_too_deep(data: Any) -> bool:
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(MAX_NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
        if not level:
            return False
    return True
