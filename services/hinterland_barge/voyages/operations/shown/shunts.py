"""The shunts that the board's voyages need."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

from hinterland.contracts.voyages.board import BoardCall, BoardShunt, BoardVoyage, ShuntStage
from hinterland_barge.voyages.operations.shipments import Shipment
from hinterland_barge.voyages.operations.standing import Standing


def shunts_of(voyages: Iterable[BoardVoyage], standing: Standing) -> list[BoardShunt]:
    """By the time at which they leave."""
    own = (voyage for voyage in voyages if voyage.service is None) if standing.fleet.site.shunts else ()
    found = (shunt for voyage in own for call in voyage.calls for shunt in _at(voyage, call, standing))
    return sorted(found, key=lambda shunt: (shunt.leaves, shunt.container))


def _at(voyage: BoardVoyage, call: BoardCall, standing: Standing) -> Iterator[BoardShunt]:
    for id in (*call.unload, *call.load):
        shipment, carriage, is_loaded = standing.shipments[id], standing.carriages.get(id), id in call.load
        is_brought_back = carriage is not None and carriage.is_returned and carriage.voyage.id == voyage.id
        if shipment.cargo is None or (is_brought_back and not is_loaded):
            continue
        ends = (shipment.cargo.origin, call.terminal) if is_loaded else (call.terminal, shipment.cargo.destination)
        if ends[0] == ends[1] or (transfer := standing.fleet.on(call.start).transfer(*ends)) is None:
            continue
        order, haul = shipment.trip.record.shunt, timedelta(minutes=transfer.minutes)
        leaves = call.start - haul if is_loaded else call.end
        yield BoardShunt(
            container=id,
            origin=ends[0],
            destination=ends[1],
            leaves=leaves,
            arrives=leaves + haul,
            price=shipment.shunt_price(transfer),
            barge=voyage.barge,
            voyage=voyage.id,
            stage=_stage(call, shipment),
            haulier=order.haulier if order else None,
        )


def _stage(call: BoardCall, shipment: Shipment) -> ShuntStage:
    if call.stage == "done":
        return "done"
    if shipment.trip.record.shunt is not None:
        return "ordered"
    return "proposed" if call.stage == "proposed" else "to_order"
