"""Follows the containers that are stacked, moved and retrieved, and notices reports that cannot be true."""

from hinterland.contracts.envelope import Event
from hinterland.contracts.yard import ContainerMoved, ContainerRetrieved, ContainerStacked
from hinterland.errors import InputError, quoted
from hinterland.latest_values import Facts
from hinterland.state import State
from hinterland_yard.problem import unknown_bay
from hinterland_yard.service.stored import BAYS, CRANE, Lift, StoredBay, end_visit, holder, note


def named_bay(state: State, name: str) -> StoredBay:
    if (body := state.live(BAYS).get(name)) is None:
        raise InputError.at("data.bay", f"{unknown_bay(name, list(state.live(BAYS)))}; a snapshot adds a bay")
    return StoredBay.from_body(body)


def put(state: State, event: Event, report: ContainerStacked | ContainerMoved) -> None:
    target, source, time = named_bay(state, report.bay), holder(state, report.id), event.time.timestamp()
    if time < target.known_from or _is_overtaken(state, source, report.id, time):
        return
    verb = "stacked" if isinstance(report, ContainerStacked) else "moved"
    tier = f", tier {report.tier}" if report.tier else ""
    reported = f"{verb} to bay {quoted(report.bay)}, stack {report.stack}{tier}"
    against = _against_arrival(report, source, target)
    if source is not None and source.id != target.id:
        buried = source.carry_out(Lift(report.id, time))
        if buried or isinstance(report, ContainerStacked):
            stored = "; ".join(buried) or f"it already stands in bay {quoted(source.id)}"
            source.doubt(state, event, report.id, reported, stored)
        source.save(state)
    if against := against + target.carry_out(Lift(report.id, time, report.stack, report.tier)):
        target.doubt(state, event, report.id, reported, "; ".join(against))
    target.save(state)
    note(state, report.id, event, announced_ft=None, announced_at=None)
    _follow_crane(state, event, target)


def retrieve(state: State, event: Event, report: ContainerRetrieved) -> None:
    source, time = holder(state, report.id), event.time.timestamp()
    if _is_overtaken(state, source, report.id, time):
        return
    if source is None:
        explained = any(time <= bay["known_from"] for bay in state.live(BAYS).values()) or _lifts_of(state, report.id)
        if not explained:
            raise InputError.at("data.id", f"no bay holds {quoted(report.id)}; if one did, send a snapshot")
    else:
        if against := source.carry_out(Lift(report.id, time)):
            source.doubt(state, event, report.id, "retrieved", "; ".join(against))
        source.save(state)
        _follow_crane(state, event, source)
    end_visit(state, report.id, event)


def _is_overtaken(state: State, source: StoredBay | None, container: str, time: float) -> bool:
    """Whether something later is known of the container's place."""
    if source is not None:
        return time < max(source.known_from, source.last_lifted(container))
    return any(moment > time for moment in _lifts_of(state, container))


def _lifts_of(state: State, container: str) -> list[float]:
    return [lift["time"] for bay in state.live(BAYS).values() for lift in bay["log"] if lift["container"] == container]


def _against_arrival(
    report: ContainerStacked | ContainerMoved, source: StoredBay | None, target: StoredBay
) -> list[str]:
    against = []
    length_ft = getattr(report, "length_ft", None) or (source or target).length_ft
    if length_ft != target.length_ft:
        against.append(f"the bay is for {target.length_ft} ft, and the container is {length_ft} ft")
    if isinstance(report, ContainerMoved) and source is None:
        against.append("no bay holds it")
    place = target.find(report.id)
    if isinstance(report, ContainerStacked) and place and place[0] != report.stack:
        against.append(f"it already stands in stack {place[0]}")
    return against


def _follow_crane(state: State, event: Event, bay: StoredBay) -> None:
    Facts.load(state, *CRANE).changed({"bay": bay.id}, event).save(state, *CRANE)
