"""What the standards say of a container's type, weight, temperature and dangerous goods."""

from collections.abc import Sequence

from hinterland_gateway.feeds.cargo import (
    Fields,
    Warn,
    dangerous_goods_fields,
    kilograms,
    stated,
    temperature_fields,
    type_fields,
)
from hinterland_gateway.feeds.dcsa.node import Node

_IS_EMPTY = {"EMPTY": True, "LADEN": False}


def describe(holder: Node, goods: Sequence[Node], warn: Warn) -> Fields:
    """`holder` is an event's equipment, or a booked or used one. `goods` are its commodities or cargo items."""
    equipment, indicator = holder["equipment"] or holder, holder["emptyIndicatorCode"].code()
    if indicator and indicator not in _IS_EMPTY:
        warn(f"emptyIndicatorCode is neither EMPTY nor LADEN, but {indicator!r}")
    empty = _IS_EMPTY.get(indicator)
    fields = type_fields(equipment["ISOEquipmentCode"].text(), empty, warn)
    settings = holder["activeReeferSettings"]
    if holder["isNonOperatingReefer"].flag():
        fields["reefer"] = False
    elif (degrees := settings["temperatureSetpoint"].number()) is not None:
        fields |= temperature_fields(degrees, settings["temperatureUnit"].code(), empty, warn)
    dangerous = [entry for item in goods for entry in item["outerPackaging"]["dangerousGoods"].entries()]
    fields |= dangerous_goods_fields([(d["IMOClass"].text(), d["UNNumber"].text()) for d in dangerous], warn)
    return stated(fields)


def gross_weight(tare: Node, cargo: Sequence[Node], units: int, warn: Warn) -> float | None:
    """Of one of the `units` containers that share the cargo."""
    if not (cargo_kg := sum(_kilograms(weight, warn) for weight in cargo)):
        return None
    if not (tare_kg := _kilograms(tare, warn)):
        warn("no tare is given, so the weight is that of the cargo alone")
    return round(tare_kg + cargo_kg / max(units, 1), 2)


def _kilograms(weight: Node, warn: Warn) -> float:
    amount = weight["value"].number()
    return (amount and kilograms(amount, weight["unit"].code(), warn)) or 0
