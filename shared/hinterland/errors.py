"""Errors whose message is meant for the user."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

MAX_FAULTS_SHOWN = 20
MAX_FAULTS = 1_000
"""No more than these are collected."""
_ADVICE_ON_FLAGS = re.compile(r" \(--\w[^)]*\)|[.;] [^.;]*--\w.*")


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input, and where it is."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """Bad input. It becomes exit code 2, HTTP 422 or a dead letter."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    @classmethod
    def at(cls, place: str, cause: str) -> "InputError":
        return cls(Fault(place, cause))

    def within(self, outer: str) -> "InputError":
        """The same faults, placed inside a file, a row or an event."""
        return InputError(*(Fault(f"{outer}, {f.place}" if f.place else outer, f.cause) for f in self.faults))

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MAX_FAULTS_SHOWN]]
        if len(self.faults) > MAX_FAULTS_SHOWN:
            at_least = "at least " if len(self.faults) >= MAX_FAULTS else ""
            lines.append(f"and {at_least}{len(self.faults) - MAX_FAULTS_SHOWN} more")
        return "\n".join(lines)


class NotInEffectError(InputError):
    """An event that is refused as things stand. What it stored is kept, since a late fact may yet give it effect."""


class InvalidPlanError(Exception):
    """An evaluator found that a plan breaks a rule of its problem."""


class FatalError(Exception):
    """A service cannot go on, and trying again would not help."""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise all the faults at once, if there are any."""
    if found := tuple(islice(faults, MAX_FAULTS)):
        raise InputError(*found)


def quoted(value: object) -> str:
    """A user's value as a message shows it: short, and with control characters escaped."""
    text = repr(value[:100] if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def without_advice_on_flags(message: str) -> str:
    """For a page, whose reader has no command line."""
    return _ADVICE_ON_FLAGS.sub("", message)
