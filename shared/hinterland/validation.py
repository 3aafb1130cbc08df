"""Checks data against a model, and words what is wrong as a place and a cause."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any, NoReturn, TypeVar, cast

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, SchemaValidator

from hinterland.errors import MAX_FAULTS, Fault, InputError, quoted

M = TypeVar("M", bound=BaseModel)

MAX_VALUES_FULLY_CHECKED = 5_000
_COLLECTIONS = ("list", "tuple", "set", "frozenset", "dict")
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
    """Build the model. Unknown fields are faults, unless `on_unknown` is there to hear of them.

    Small data has all its faults named. Large data has only the first bad entry of each list named, since pydantic
    takes a kilobyte for each fault, and would find millions.
    """
    try:
        return cast(M, _stopping_early(model).validate_python(data, extra="forbid"))
    except ValidationError as error:
        first_found = error
    is_small = not _has_more_values(data, MAX_VALUES_FULLY_CHECKED)
    if on_unknown is None:
        if not is_small:
            _refused(first_found, data)
        return cast(M, _validated(model.__pydantic_validator__, data, "forbid"))
    if not is_small:
        _validated(_stopping_early(model), data, "ignore")
    try:
        return model.model_validate(data, extra="forbid")
    except ValidationError as error:
        unknown = {e["loc"][-1]: e for e in reversed(error.errors()) if e["type"] == "extra_forbidden"}
    for detail in reversed(unknown.values()):
        on_unknown(Fault(_place(detail["loc"], data), "is not a known field, and is ignored"))
    return cast(M, _validated(model.__pydantic_validator__, data, "ignore"))


def _validated(validator: Any, data: Any, extra: str) -> Any:
    try:
        return validator.validate_python(data, extra=extra)
    except ValidationError as error:
        _refused(error, data)


def _refused(error: ValidationError, data: Any) -> NoReturn:
    raise InputError(*islice(faults_of(error, data), MAX_FAULTS)) from None


@cache
def _stopping_early(model: type[BaseModel]) -> SchemaValidator:
    """The model's validator, except that every list and mapping stops at its first bad entry."""

    def copied(part: Any) -> Any:
        if isinstance(part, list):
            return [copied(entry) for entry in part]
        if not isinstance(part, dict):
            return part
        copy = {key: value if key in ("default", "metadata") else copied(value) for key, value in part.items()}
        return copy | {"fail_fast": True} if part.get("type") in _COLLECTIONS else copy

    model.model_rebuild()
    # Otherwise the nested models would keep the validators that they already have.
    return SchemaValidator(copied(model.__pydantic_core_schema__), _use_prebuilt=False)


def _has_more_values(data: Any, most: int) -> bool:
    unopened = [data]
    while unopened and most >= 0:
        part = unopened.pop()
        if isinstance(part, dict | list | tuple) and (most := most - len(part)) >= 0:
            unopened += part.values() if isinstance(part, dict) else part
    return most < 0


def faults_of(error: ValidationError, data: Any = None) -> Iterator[Fault]:
    for detail in error.errors(include_url=False):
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
