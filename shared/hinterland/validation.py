"""Checks data against a model, and words what is wrong as a place and a cause."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from hinterland.errors import Fault, InputError, quoted

M = TypeVar("M", bound=BaseModel)

_CAUSES = {
    "missing": "is missing",
    "extra_forbidden": "is not a known field",
    "model_type": "must be a JSON object",
    "dict_type": "must be a JSON object",
    "tuple_type": "must be a list",
    "int_from_float": "must be a whole number",
    "string_too_short": "must not be empty",
}


def validate(model: type[M], data: Any, *, on_unknown: Callable[[Fault], None] | None = None) -> M:
    """Build the model. Unknown fields are faults, unless `on_unknown` is there to hear of them."""
    try:
        return model.model_validate(data, extra="forbid")
    except ValidationError as error:
        if on_unknown is None:
            raise InputError(*faults_of(error, data)) from None
        unknown = {e["loc"][-1]: e for e in reversed(error.errors()) if e["type"] == "extra_forbidden"}
    for detail in reversed(unknown.values()):
        on_unknown(Fault(_place(detail["loc"], data), "is not a known field, and is ignored"))
    try:
        return model.model_validate(data, extra="ignore")
    except ValidationError as error:
        raise InputError(*faults_of(error, data)) from None


def faults_of(error: ValidationError, data: Any = None) -> Iterator[Fault]:
    for detail in error.errors():
        place = _place(detail["loc"], data)
        raised = detail.get("ctx", {}).get("error")
        if isinstance(raised, InputError):
            yield from (Fault(".".join(filter(None, (place, f.place))), f.cause) for f in raised.faults)
        else:
            yield Fault(place, _cause(detail))


def duplicate_ids(section: str, ids: Iterable[str]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, name in enumerate(ids):
        if first.setdefault(name, index) != index:
            cause = f"duplicate id {quoted(name)}, already used by {section}[{first[name]}]"
            yield Fault(f"{section}[{index}].id", cause)


def unknown_terminal(name: str, known: Iterable[str]) -> str:
    names = sorted(known)
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    return f"unknown terminal {quoted(name)}; the known ones are: {listed or 'none'}"


def _place(location: Sequence[int | str], data: Any) -> str:
    """A path such as `containers[3].teu (id 'C4')`: people know a record by its id, not its position."""
    path, owner = "", ""
    for step in location:
        if isinstance(step, int):
            path += f"[{step}]"
            data = data[step] if isinstance(data, list | tuple) and step < len(data) else None
            if isinstance(data, dict) and isinstance(data.get("id"), str):
                owner = f" (id {quoted(data['id'])})"
        else:
            path += "." + (step if step.isidentifier() and len(step) < 60 else quoted(step))
            data = data.get(step) if isinstance(data, dict) else None
    return path.lstrip(".") + owner


def _cause(detail: ErrorDetails) -> str:
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    cause = _CAUSES.get(detail["type"], message)
    if detail["type"] == "too_long":
        cause = f"must have at most {detail['ctx']['max_length']:,} entries"
    if detail["type"] in ("missing", "extra_forbidden") or isinstance(detail["input"], dict | list | tuple):
        return cause
    return f"{cause} (got {quoted(detail['input'])})"
