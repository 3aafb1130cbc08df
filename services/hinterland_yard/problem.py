"""A row of bays, and the window in which each container leaves."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from hinterland.contracts.yard import (
    MAX_BAYS,
    MAX_HEIGHT,
    MAX_STACKS,
    Feet,
    Height,
    StackNumbers,
    misfits,
    repeated_containers,
)
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.fields import Model, Name, Numeric
from hinterland.validation import duplicate_ids
from hinterland_yard.layout import Layout

MAX_WINDOW = 10**15
LAST = MAX_WINDOW + 1
Window = Annotated[int, Field(ge=-MAX_WINDOW, le=MAX_WINDOW), Numeric]


class Container(Model):
    id: Name | None = None
    window: Window | None
    """A lower one leaves earlier. None means no appointment, which is last."""

    @property
    def turn(self) -> int:
        return LAST if self.window is None else self.window

    def __str__(self) -> str:
        return self.id or ("the container" if self.window is None else f"the container of window {self.window}")


def _bare_window(value: Any) -> Any:
    return value if isinstance(value, dict | Container) else {"window": value}


Pile = Annotated[tuple[Annotated[Container, BeforeValidator(_bare_window)], ...], Field(max_length=MAX_HEIGHT)]


class Bay(Model):
    id: Name
    stacks: Annotated[tuple[Pile, ...], Field(max_length=MAX_STACKS)]
    """Each from the ground up."""
    length_ft: Feet = 40
    max_height: Height | None = None
    """In place of the problem's."""
    out_of_use: StackNumbers = ()


class YardProblem(Model):
    max_height: Height
    bays: Annotated[tuple[Bay, ...], Field(max_length=MAX_BAYS)]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        refuse([*duplicate_ids("bays", (bay.id for bay in self.bays)), *self._misfits()])
        refuse(
            repeated_containers(
                (f"bays[{b}].stacks[{s}][{t}]", container.id)
                for b, bay in enumerate(self.bays)
                for s, stack in enumerate(bay.stacks)
                for t, container in enumerate(stack)
                if container.id is not None
            )
        )
        return self

    def layout(self, bay: Bay) -> Layout:
        stacks = tuple(tuple(container.turn for container in stack) for stack in bay.stacks)
        return Layout(stacks, bay.max_height or self.max_height, frozenset(number - 1 for number in bay.out_of_use))

    def position(self, bay: str, place: str) -> int:
        """Of a bay that the user named at `place`."""
        names = [known.id for known in self.bays]
        if bay not in names:
            raise InputError.at(place, unknown_bay(bay, names))
        return names.index(bay)

    def find(self, container: str) -> tuple[str, int, int]:
        """Its bay, stack and tier."""
        for bay in self.bays:
            for number, stack in enumerate(bay.stacks, start=1):
                if container in (names := [known.id for known in stack]):
                    return bay.id, number, names.index(container) + 1
        raise InputError.at("--container", f"no bay holds {quoted(container)}")

    def _misfits(self) -> Iterator[Fault]:
        for index, bay in enumerate(self.bays):
            for fault in misfits(list(map(len, bay.stacks)), bay.max_height or self.max_height, bay.out_of_use):
                yield Fault(f"bays[{index}].{fault.place} (id {quoted(bay.id)})", fault.cause)


def unknown_bay(name: str, known: list[str]) -> str:
    listed = ", ".join(known[:12]) + (", ..." if len(known) > 12 else "")
    return f"unknown bay {quoted(name)}; the bays are: {listed or 'none'}"
