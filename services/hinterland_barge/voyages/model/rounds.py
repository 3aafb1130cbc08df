"""Divides a barge's calls into voyages, and gives each an id that lasts from plan to plan.

A voyage begins and ends inland, and carries each of its containers all the way. One stay at an inland quay can unload
for one voyage and then load for the next.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise, takewhile

from hinterland_barge.voyages.model import timing
from hinterland_barge.voyages.model.audit import Audit, Visit, is_sailed
from hinterland_barge.voyages.model.instance import Instance, Run
from hinterland_barge.voyages.model.legs import latest_departure

LONGEST_STEM = 180
"""Of a barge's name in the id of its voyage, which is a name too."""


@dataclass(eq=False)
class Round:
    """A voyage in the making, by positions among its run's visits."""

    run: int
    id: str = ""
    boxes: list[int] = field(default_factory=list)
    calls: list[int] = field(default_factory=list)
    paid_calls: list[int] = field(default_factory=list)
    """A stay that two rounds share is paid for by the first."""
    legs: list[tuple[int, int]] = field(default_factory=list)
    departs: float = 0.0
    returns: float = 0.0


def rounds_of(audit: Audit) -> list[Round]:
    instance, rounds = audit.instance, []
    accepted = {name: call for call in instance.problem.controls.accepted for name in (*call.load, *call.unload)}
    for number, (run, visits) in enumerate(zip(instance.runs, audit.visits, strict=True)):
        carried = [index for visit in visits for index in visit.stop.unload]
        if run.timetable is None:
            calls = {index: accepted.get(instance.boxes[index].id) for index in carried if index in instance.committed}
            found = _divide(audit, number, {index: c.voyage for index, c in calls.items() if c and c.voyage})
        elif is_sailed(run, visits):
            found = [Round(number, run.timetable.id, carried)]
        else:
            continue
        if found:
            _share_out(instance, run, visits, found)
        rounds += found
    _keep_ids(instance, rounds)
    return rounds


def _divide(audit: Audit, number: int, accepted: Mapping[int, str]) -> list[Round]:
    """A round for each stay in the port. `accepted` has the voyage of each container that an accepted call names."""
    instance, run, visits = audit.instance, audit.instance.runs[number], audit.visits[number]
    stays = _stays_in_port(instance, run, visits)
    spans = {}
    for index in (index for visit in visits for index in visit.stop.unload):
        carriage = audit.carried[index]
        loaded = stays[0 if carriage.loaded is None else carriage.loaded + 1]
        spans[index] = _span(loaded, stays[carriage.unloaded + 1], last=max(stays))
    # What is on board inland, and comes off once the first round has begun to load, goes with that round.
    loadings = (audit.carried[index].loaded for index, (first, _) in spans.items() if first == 1)
    begun = min((position for position in loadings if position is not None), default=len(visits))
    for index in (index for index in spans if stays[0] == 1 and index not in accepted):
        if spans[index] == (0, 0) and audit.carried[index].loaded is None and audit.carried[index].unloaded > begun:
            spans[index] = 1, 1
    # A container that stays on board from one stay to the next makes them one voyage.
    joined = {stay for first, last in spans.values() for stay in range(first + 1, last + 1)}
    starts = {0: 0}
    for stay in range(1, max(stays) // 2 + 2):
        starts[stay] = starts[stay - 1] if stay in joined else stay
    names = {starts[first]: accepted[index] for index, (first, _) in spans.items() if index in accepted}
    rounds: dict[str | int, Round] = {}
    for index, (first, _) in sorted(spans.items(), key=lambda item: item[1][0]):
        name = accepted.get(index) or names.get(starts[first], "")
        rounds.setdefault(name or starts[first], Round(number, name)).boxes.append(index)
    return list(rounds.values()) or [Round(number) for _ in visits[:1]]


def _stays_in_port(instance: Instance, run: Run, visits: Sequence[Visit]) -> list[int]:
    """For the run's start and each visit: 2n in its nth stay in the port, and 2n + 1 inland after that stay."""
    places = [run.origin[0], *(visit.stop.place for visit in visits)]
    stays = [0 if instance.places[places[0]].is_sea else 1]
    for before, place in pairwise(places):
        stays.append(stays[-1] + (instance.places[before].is_sea != instance.places[place].is_sea))
    return stays


def _span(loaded: int, unloaded: int, last: int) -> tuple[int, int]:
    """The first and the last stay in the port that a container is on board for, or else the nearest."""
    first, final = (loaded + 1) // 2, unloaded // 2
    if first <= final:
        return first, final
    nearest = final if unloaded == last or final == 0 else first
    return nearest, nearest


def _share_out(instance: Instance, run: Run, visits: Sequence[Visit], rounds: Sequence[Round]) -> None:
    """Gives each round its calls, legs and times. The way back from the port belongs to the round that was there."""
    owners = {index: position for position, round_ in enumerate(rounds) for index in round_.boxes}
    last = rounds[0]
    for position, visit in enumerate(visits):
        moved = (*visit.stop.unload, *visit.stop.load)
        sharing = [rounds[owner] for owner in sorted({owners[index] for index in moved})] or [last]
        leaves_port = instance.places[visit.origin].is_sea and not instance.places[visit.stop.place].is_sea
        (last if leaves_port else sharing[0]).legs.append((visit.origin, visit.stop.place))
        sharing[0].paid_calls.append(position)
        for last in sharing:
            last.calls.append(position)
    last.legs.append((visits[-1].stop.place if visits else run.origin[0], run.home))
    for round_ in rounds:
        _set_times(instance, run, visits, round_)


def _set_times(instance: Instance, run: Run, visits: Sequence[Visit], round_: Round) -> None:
    own = [visits[position] for position in round_.calls]
    if run.timetable is not None:
        back = timing.back_home(instance, run, [visit.stop for visit in own])
        sailing = next(sailing for sailing in instance.problem.sailings if sailing.id == round_.id)
        round_.departs, round_.returns = instance.timeline.minutes(sailing.departs), max(run.timetable.returns, back)
        return
    first, last = own[0], own[-1]
    if instance.places[first.stop.place].is_sea or set(first.stop.load).isdisjoint(round_.boxes):
        round_.departs = latest_departure(run, first.origin, first.stop.start, first.stop.place)
    else:
        *_, leaving = takewhile(lambda visit: visit.stop.place == first.stop.place, own)
        round_.departs = leaving.end
    if instance.places[last.stop.place].is_sea:
        round_.returns = timing.arrival(instance, run, last.stop.place, last.end, round_.legs[-1][1])
    else:
        round_.returns = max(round_.departs, last.stop.start)


def _keep_ids(instance: Instance, rounds: Sequence[Round]) -> None:
    """A round takes the id that most of its containers had, or else that of a round at the same time, or a new one."""
    previous, minutes, controls = instance.previous, instance.timeline.minutes, instance.problem.controls
    known = {c.id: (c.barge, c.barge_voyage) for c in (previous.containers if previous else ()) if c.barge_voyage}
    earlier = [(r.id, voyage) for r in (previous.barges if previous else ()) for voyage in r.voyages]
    matches = []
    for position, round_ in enumerate(rounds):
        barge = instance.barge_id(instance.runs[round_.run])
        names = (instance.boxes[index].id for index in round_.boxes)
        shared = Counter(known[name][1] for name in names if name in known and known[name][0] == barge)
        matches += [(-number, 0.0, position, name) for name, number in shared.items() if name]
        for owner, voyage in earlier:
            overlap = min(round_.returns, minutes(voyage.returns)) - max(round_.departs, minutes(voyage.departs))
            if owner == barge and overlap > 0:
                matches.append((0, -overlap, position, voyage.id))
    used = {*controls.used_ids, *(s.id for s in instance.problem.sailings), *(round_.id for round_ in rounds)}
    used |= {voyage.id for _, voyage in earlier if voyage.timetabled}
    for *_, position, name in sorted(matches):
        if not rounds[position].id and name not in used:
            rounds[position].id = name
            used.add(name)
    used |= {voyage.id for _, voyage in earlier}
    for round_ in rounds:
        round_.id = round_.id or next(name for name in _new_ids(instance, round_) if name not in used)
        used.add(round_.id)


def _new_ids(instance: Instance, round_: Round) -> Iterator[str]:
    barge, numbers = instance.barge_id(instance.runs[round_.run]), instance.problem.controls.last_numbers
    if numbers is not None:
        yield from (f"{barge[:LONGEST_STEM]}-{number}" for number in count(numbers.get(barge, 0) + 1))
    stem = f"{barge[:LONGEST_STEM]} {instance.timeline.day(round_.departs)}"
    yield stem
    yield from (f"{stem} ({number})" for number in count(2))
