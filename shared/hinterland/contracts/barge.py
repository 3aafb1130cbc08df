"""Containers, barges and tariffs, and the events about them. The scope is an inland terminal."""

from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool

from hinterland.contracts import barge_round_trip, barge_steering
from hinterland.contracts.barge_round_trip import ContainerTeu
from hinterland.contracts.barge_steering import Controls, LoadList
from hinterland.contracts.payload import Change, Payload, Reference, Topic
from hinterland.fields import Capacity, Day, Model, Money, Name, Numeric, TimeZone

ContainerWeight = Annotated[float, Field(ge=0, le=200_000), Numeric]
BargeWeight = Annotated[float, Field(ge=0, le=1e9), Numeric]
Mode = Literal["barge", "truck", "wait"]
Terminals = Annotated[tuple[Name, ...], Field(max_length=1_000)]


class Container(Model):
    id: Name
    terminal: Name
    teu: ContainerTeu
    eta: Day
    call_date: Day
    free_until: Day
    demurrage_per_day: Money
    weight_kg: ContainerWeight = 0
    reefer: StrictBool = False
    customs_hold: StrictBool = False
    """Without `hold_until`, the container cannot be planned until it is released."""
    hold_until: Day | None = None
    """The last day of a customs hold."""
    vessel: Name | None = None
    """The sea vessel's name, IMO number or call sign. In the service, a new ETA of the vessel moves the container."""
    voyage: Name | None = None


class Barge(Model):
    id: Name
    port_day: Day
    capacity_teu: Capacity
    fixed_cost: Money
    max_weight_kg: BargeWeight | None = None
    reefer_plugs: Capacity | None = None
    max_calls: Capacity | None = None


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
    weight_kg: ContainerWeight | None = None
    reefer: StrictBool | None = None
    vessel: Name | None = None
    voyage: Name | None = None


class EtaChanged(Change):
    event_type = "hinterland.container.eta-changed.v1"

    eta: Day


class ContainerHeld(Reference):
    event_type = "hinterland.container.held.v1"

    hold_until: Day | None = None


class ContainerReleased(Reference):
    event_type = "hinterland.container.released.v1"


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
    max_weight_kg: BargeWeight | None = None
    reefer_plugs: Capacity | None = None
    max_calls: Capacity | None = None


class BargeCancelled(Reference):
    event_type = "hinterland.barge.cancelled.v1"


class BargeDeparted(Reference):
    """Without `containers`, the barge took what the last plan put on it."""

    event_type = "hinterland.barge.departed.v1"

    containers: LoadList | None = None


class TariffsSet(Payload):
    """With `terminals`, containers at any other sea terminal are refused."""

    event_type = "hinterland.tariffs.set.v1"

    costs: Tariffs
    horizon_days: Annotated[int, Field(ge=1, le=366), Numeric] = DEFAULT_HORIZON_DAYS
    time_zone: TimeZone = "UTC"
    terminals: Terminals | None = None


class Choice(Model):
    """What a plan does with one container."""

    container: Name
    mode: Mode
    barge: Name | None = None


class Scenario(Model):
    """Changes to try. A barge or container replaces the one with its id, or else is added."""

    barges: Annotated[tuple[Barge, ...], Field(max_length=200)] = ()
    without_barges: LoadList = ()
    containers: Annotated[tuple[Container, ...], Field(max_length=10_000)] = ()
    without_containers: LoadList = ()
    costs: Tariffs | None = None
    controls: Controls | None = None
    assignments: Annotated[tuple[Choice, ...], Field(max_length=100_000)] | None = None
    """A planner's own plan, to be priced as it is."""


class WhatIfAsked(Scenario, Reference):
    event_type = "hinterland.barge.what-if-asked.v1"


class WhatIfAnswered(Reference):
    """Has either `answer` or `errors`."""

    event_type = "hinterland.barge.what-if-answered.v1"
    topic = Topic.DECISIONS

    answer: dict[str, Any] | None = None
    errors: tuple[str, ...] = ()


IMPORT_EVENTS: tuple[type[Payload], ...] = (
    ContainerBooked,
    ContainerChanged,
    EtaChanged,
    ContainerHeld,
    ContainerReleased,
    ContainerCancelled,
    ContainerPickedUp,
    BargeScheduled,
    BargeChanged,
    BargeCancelled,
    BargeDeparted,
    TariffsSet,
    *barge_steering.INCOMING,
)
INCOMING: tuple[type[Payload], ...] = (*IMPORT_EVENTS, WhatIfAsked, *barge_round_trip.INCOMING)
OUTGOING: tuple[type[Payload], ...] = (WhatIfAnswered, *barge_round_trip.OUTGOING)
