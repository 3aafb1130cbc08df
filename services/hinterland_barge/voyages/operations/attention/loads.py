"""What needs a planner about the loads of accepted voyages."""

from collections.abc import Iterator, Sequence
from functools import reduce

from hinterland.contracts.voyages import events
from hinterland.contracts.voyages.board import AttentionItem
from hinterland_barge.voyages.model.loads import EMPTY, Load, in_words, limits_of
from hinterland_barge.voyages.operations.attention.desk import Desk, action, listed
from hinterland_barge.voyages.operations.life.accepted import AcceptedVoyage, VoyageCall
from hinterland_barge.voyages.operations.shipments import Shipment
from hinterland_barge.voyages.operations.shown.calls import passages_of


def missed(desk: Desk) -> Iterator[AttentionItem]:
    for voyage, call in _calls(desk):
        place = _place(desk, voyage, call)
        if ids := tuple(sorted({shipment.id for shipment in call.missed if desk.is_undecided(shipment.id)})):
            verb = "could not" if call.has_passed else "cannot"
            message = f"{place} {verb} load {listed(ids)}{_cause_of_missing(desk, ids)}. The plan has another way."
            take_off = action("Take them off", events.ContainersRemoved(id=voyage.id, containers=ids))
            yield desk.item(
                "missed", message, ids, [take_off], by=call.start, urgent=True, voyage=voyage.id, call=call.id
            )
        if call.stage == "presumed" and (
            ids := tuple(c.shipment.id for c in call.load if _came_later(c.shipment, call))
        ):
            message = f"{place} is presumed to have loaded {listed(ids)}, which later news says was not there."
            again = action("Plan them again", events.ContainersRemoved(id=voyage.id, containers=ids))
            yield desk.item("missed", message, ids, [again], by=call.start, voyage=voyage.id, call=call.id)


def _came_later(shipment: Shipment, call: VoyageCall) -> bool:
    return shipment.cargo is not None and shipment.trip.is_open and shipment.cargo.ready > call.start


def _cause_of_missing(desk: Desk, ids: Sequence[str]) -> str:
    conflicts = (
        c for c in desk.board.plan.conflicts if c.kind in ("accepted", "load") and set(ids) & set(c.containers)
    )
    causes = dict.fromkeys(conflict.message.partition(" cannot ")[2].partition(": ")[2] for conflict in conflicts)
    return ": " + "; ".join(cause.rstrip(".") for cause in causes) if causes else ""


def left_on_board(desk: Desk) -> Iterator[AttentionItem]:
    for voyage in desk.standing.voyages.values():
        left = [c for c in voyage.carriages if (c.is_returned or c.unload is None) and not c.is_unloaded]
        left = [c for c in left if c.unload is not None or c.shipment.id in desk.standing.left_on_board]
        left = [carriage for carriage in left if desk.standing.carriages.get(carriage.shipment.id) is carriage]
        for back in dict.fromkeys(carriage.unload for carriage in left):
            ids = sorted(c.shipment.id for c in left if c.unload is back and c.shipment.id in desk.ways)
            if back is None:
                then = "The plan has a call to unload them."
            else:
                then = f"They go back to {back.terminal} on {desk.when(back.start)}, and are planned again from there."
            if ids:
                message = f"The load of {voyage.id} still includes {listed(ids)}, which stayed on board. {then}"
                yield desk.item("on_board", message, ids, voyage=voyage.id, urgent=True)


def queried(desk: Desk) -> Iterator[AttentionItem]:
    for voyage in desk.standing.voyages.values():
        for call, id, cause in voyage.queries:
            place = _place(desk, voyage, call)
            message = f"{place} is reported to have loaded {listed([id])}, but {cause}. It is not on the list."
            stayed = (*(call.report or {}).get("left_behind", ()), id)
            correct = action("It was not loaded", events.CallDone(id=voyage.id, call=call.id, left_behind=stayed))
            yield desk.item("queried", message, [id], [correct], voyage=voyage.id, call=call.id, urgent=True)


def over_a_limit(desk: Desk) -> Iterator[AttentionItem]:
    """The plan loads nothing more on a barge that is full. But what was reported, or is on board, is a fact."""
    still_on_board = [carriage for carriage in desk.standing.carriages.values() if carriage.unload is None]
    for voyage in desk.standing.voyages.values():
        limits = limits_of(voyage.service or desk.fleet.barge(voyage.barge))
        if voyage.sailing is not None and voyage.sailing.capacity_teu is not None:
            limits = limits._replace(teu=voyage.sailing.capacity_teu)
        aboard = {carriage for carriage in voyage.carriages if carriage.load is None}
        aboard |= {c for c in still_on_board if c.voyage.barge == voyage.barge and c.voyage.departs < voyage.departs}
        for call in voyage.made if voyage.coming else ():
            aboard = aboard.difference(call.unload).union(call.load)
            if call.has_passed and call is not voyage.passed[-1]:
                continue
            load = _load_of([carriage.shipment for carriage in aboard])
            if (kind := load.excess(limits)) is not None:
                over = f"{in_words(load[kind], kind)}, and may carry {in_words(limits[kind], kind)}"
                message = f"{voyage.id} leaves {call.terminal} with {over}. Correct its report or its limits."
                yield desk.item("conflict", message, voyage=voyage.id, call=call.id, urgent=True, key="load")
                break


def too_much_for_a_passage(desk: Desk) -> Iterator[AttentionItem]:
    """The plan loads nothing that cannot pass, but the water may fall under a barge that is loaded."""
    for voyage in (v for v in desk.board.voyages if v.under_way and v.service is None and desk.fleet.site.passages):
        loaded = {name for call in voyage.calls for name in call.load}
        aboard = {name for call in voyage.calls for name in call.unload} - loaded
        for call, leg in zip(voyage.calls, passages_of(voyage, desk.fleet), strict=False):
            load = _load_of([desk.standing.shipments[name] for name in aboard])
            for locking, limits in leg:
                if locking.start > desk.now and (kind := load.excess(limits)) is not None:
                    message = (
                        f"{voyage.id} reaches {locking.passage} on {desk.when(locking.start)} with "
                        f"{in_words(load[kind], kind)}, and {in_words(limits[kind], kind)} can pass then. "
                        "It must wait or be lightened."
                    )
                    yield desk.item("gauge", message, by=locking.start, voyage=voyage.id, call=call.id, urgent=True)
            aboard = aboard.difference(call.unload).union(call.load)


def _load_of(shipments: Sequence[Shipment]) -> Load:
    return reduce(Load.plus, (shipment.load for shipment in shipments), EMPTY)


def _calls(desk: Desk) -> Iterator[tuple[AcceptedVoyage, VoyageCall]]:
    return ((voyage, call) for voyage in desk.standing.voyages.values() for call in voyage.calls)


def _place(desk: Desk, voyage: AcceptedVoyage, call: VoyageCall) -> str:
    return f"{voyage.id} at {call.terminal} on {desk.when(call.start)}"


CHECKS = (missed, left_on_board, queried, over_a_limit, too_much_for_a_passage)
