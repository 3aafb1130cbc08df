"""Lets several commands share a group of flags, written once as a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees a parameter whose type is a dataclass as that dataclass's fields."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [parameter for name, parameter in parameters.items() if name not in groups]
    flat += (parameter for group in members.values() for parameter in group.values())

    @functools.wraps(command)
    def run(**flags: Any) -> None:
        built = {name: groups[name](**{flag: flags.pop(flag) for flag in group}) for name, group in members.items()}
        command(**flags, **built)

    signature = inspect.Signature([parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat])
    run.__dict__["__signature__"] = signature
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
