"""Takes in a snapshot of a block. What happened in a bay after the snapshot was taken is replayed on it."""

from hinterland.contracts.envelope import Event
from hinterland.contracts.yard import MAX_BAYS, BlockSurveyed
from hinterland.errors import InputError, quoted
from hinterland.latest_values import NEVER
from hinterland.state import State
from hinterland_yard.service.stored import BAYS, SURVEY, VISITS, Lift, StoredBay, end_visit, stored_bays


def survey(state: State, event: Event, snapshot: BlockSurveyed) -> None:
    time = event.time.timestamp()
    if time < (state.get(*SURVEY) or {}).get("time", NEVER):
        return
    old = {bay.id: bay for bay in stored_bays(state)}
    listed = [bay.id for bay in snapshot.bays]
    if snapshot.partial:
        order = list(dict.fromkeys([*old, *listed]))
    else:
        order = list(dict.fromkeys([*listed, *(name for name, bay in old.items() if bay.known_from > time)]))
        state.put(*SURVEY, {"time": time})
    if len(order) > MAX_BAYS:
        raise InputError.at("data.bays", f"a block can have at most {MAX_BAYS} bays")

    held_before = _containers(list(old.values()))
    fresh = {
        bay.id: _replayed(state, event, StoredBay.surveyed(bay, 0, time), old.get(bay.id))
        for bay in snapshot.bays
        if bay.id not in old or old[bay.id].known_from <= time
    }
    bays = [fresh.get(name) or old[name] for name in order]
    _settle_doubles(state, event, bays)
    for position, bay in enumerate(bays):
        bay.position = position
        bay.save(state)
    for name in old.keys() - set(order):
        state.delete(BAYS, name)
    for container in (held_before - _containers(bays)) & state.live(VISITS).keys():
        end_visit(state, container, event)


def _containers(bays: list[StoredBay]) -> set[str]:
    return {container for bay in bays for stack in bay.stacks for container in stack}


def _replayed(state: State, event: Event, bay: StoredBay, old: StoredBay | None) -> StoredBay:
    for lift in sorted(old.log if old else (), key=lambda lift: lift.time):
        if lift.time > bay.known_from and (against := bay.carry_out(lift)):
            bay.doubt(state, event, lift.container, "lifted after the snapshot was taken", "; ".join(against))
    return bay


def _settle_doubles(state: State, event: Event, bays: list[StoredBay]) -> None:
    """A container that two bays now hold is in the one with the later news of it."""
    holders: dict[str, StoredBay] = {}
    for bay in bays:
        for container in sorted(_containers([bay])):
            if (other := holders.setdefault(container, bay)) is not bay:
                loser, winner = sorted((bay, other), key=lambda b: max(b.known_from, b.last_lifted(container)))
                loser.carry_out(Lift(container, event.time.timestamp()))
                stored = f"it stands in bay {quoted(loser.id)}"
                loser.doubt(state, event, container, f"seen in bay {quoted(winner.id)}", stored)
                holders[container] = winner
