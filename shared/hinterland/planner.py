"""What a planning service gives the runtime. A planner does no I/O."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar, Protocol

from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload
from hinterland.state import Body, Key, State


@dataclass(frozen=True)
class Needs:
    """The documents to load for an event: these keys, live or archived, and all live ones of these kinds."""

    keys: Collection[Key] = ()
    kinds: Collection[str] = ()


@dataclass(frozen=True)
class Decision:
    plan: Body
    """Has a `cost`, and a `bound` if there is one."""
    next_due: datetime | None
    """When to plan again even if no event comes."""
    relies_on: Collection[Key] = ()
    """The decision is dropped if an event changed one of these, or one it writes, during the solve."""
    events: Sequence[Payload] = ()


class Planner(Protocol):
    """Instances are pickled into the worker processes."""

    name: ClassVar[str]
    kinds: ClassVar[tuple[str, ...]]
    events: ClassVar[tuple[type[Payload], ...]]

    def warm_up(self) -> None:
        """Load or compile what the first solve would wait for. Each worker does so before the service is ready."""

    def needs(self, payload: Payload) -> Needs: ...

    def apply(self, event: Event, state: State, now: datetime) -> None:
        """Change the state, or raise InputError to make the event a dead letter."""

    def decide(self, state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
        """Plan from all live documents. What is written to the state is stored with the plan."""

    def describe(self, plan: Body) -> Mapping[str, str]:
        """What the plan does with each id, in a few words. Two plans differ where these do."""
