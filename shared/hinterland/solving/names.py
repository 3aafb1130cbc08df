"""Methods by name."""

from enum import StrEnum
from typing import TypeVar

from hinterland.errors import InputError, quoted

E = TypeVar("E", bound=StrEnum)


def named_method(methods: type[E], name: str, argument: str = "method") -> E:
    try:
        return methods(name)
    except ValueError:
        raise InputError.at(argument, f"unknown method {quoted(name)}; the methods are {', '.join(methods)}") from None
