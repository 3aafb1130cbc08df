"""Containers, barges and tariffs, and the events about them. The scope is an inland terminal."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from hinterland.contracts.payload import Change, Payload, Reference
from hinterland.fields import Capacity, Day, Model, Money, Name, Numeric

ContainerTeu = Annotated[int, Field(ge=1, le=4), Numeric]
Terminals = Annotated[tuple[Name, ...], Field(max_length=1_000)]


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("must be a time zone such as Europe/Amsterdam") from None
    return name


class Container(Model):
    id: Name
    terminal: Name
    teu: ContainerTeu
    eta: Day
    call_date: Day
    free_until: Day
    demurrage_per_day: Money


class Barge(Model):
    id: Name
    port_day: Day
    capacity_teu: Capacity
    fixed_cost: Money


class Tariffs(Model):
    truck: Money
    empty_teu: Money
    terminal_visit: Money
    storage_per_teu_day: Money


# Zweers, Bhulai and van der Mei (2019), section 5.1.
DEFAULT_TARIFFS = Tariffs(truck=150, empty_teu=25, terminal_visit=1000, storage_per_teu_day=1)
DEFAULT_HORIZON_DAYS = 7


class ContainerBooked(Container, Reference):
    event_type = "hinterland.container.booked.v1"


class ContainerChanged(Change):
    event_type = "hinterland.container.changed.v1"

    terminal: Name | None = None
    teu: ContainerTeu | None = None
    eta: Day | None = None
    call_date: Day | None = None
    free_until: Day | None = None
    demurrage_per_day: Money | None = None


class EtaChanged(Change):
    event_type = "hinterland.container.eta-changed.v1"

    eta: Day


class ContainerCancelled(Reference):
    event_type = "hinterland.container.cancelled.v1"


class ContainerPickedUp(Reference):
    event_type = "hinterland.container.picked-up.v1"


class BargeScheduled(Barge, Reference):
    event_type = "hinterland.barge.scheduled.v1"


class BargeChanged(Change):
    event_type = "hinterland.barge.changed.v1"

    port_day: Day | None = None
    capacity_teu: Capacity | None = None
    fixed_cost: Money | None = None


class BargeCancelled(Reference):
    event_type = "hinterland.barge.cancelled.v1"


class BargeDeparted(Reference):
    """Without `containers`, the barge took what the last plan put on it."""

    event_type = "hinterland.barge.departed.v1"

    containers: Annotated[tuple[Name, ...], Field(max_length=10_000)] | None = None


class TariffsSet(Payload):
    """With `terminals`, containers at any other sea terminal are refused."""

    event_type = "hinterland.tariffs.set.v1"

    costs: Tariffs
    horizon_days: Annotated[int, Field(ge=1, le=366), Numeric] = DEFAULT_HORIZON_DAYS
    time_zone: Annotated[Name, AfterValidator(_time_zone)] = "UTC"
    terminals: Terminals | None = None


INCOMING: tuple[type[Payload], ...] = (
    ContainerBooked,
    ContainerChanged,
    EtaChanged,
    ContainerCancelled,
    ContainerPickedUp,
    BargeScheduled,
    BargeChanged,
    BargeCancelled,
    BargeDeparted,
    TariffsSet,
)
OUTGOING: tuple[type[Payload], ...] = ()
