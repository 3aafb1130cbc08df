"""A sailing's name can be used again. Each use has a record of its own, and so has its voyage.
A service's departure is kept as a sailing is.

The plain name means the first use that is not over. Any other goes by the name and the day of its departure.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from hinterland.contracts.voyages.corridor import Service
from hinterland.contracts.voyages.fleet import Sailing
from hinterland.facts import Facts
from hinterland.state import State
from hinterland_barge.kinds import SAILING
from hinterland_barge.voyages.model.weekly import dated
from hinterland_barge.voyages.operations.records.voyage import NEAR, is_near

NAME = "name"
"""The field of a later use that holds its plain name."""
LINE = "line"
"""The field of a departure that names its weekly timetable."""
_ONLY_OF_SERVICES = frozenset(("closes", "arrives", "from", "price_per_teu", "price_per_container"))
LOADING_AHEAD, NEARLY_A_YEAR = timedelta(days=1), timedelta(days=300)
_LENGTH_OF_A_DAY = len(" 2026-03-02")


class Use(NamedTuple):
    key: str
    name: str
    departs: datetime
    returns: datetime

    @property
    def dated(self) -> str:
        return dated(self.name, self.departs)


class SailingNames:
    def __init__(self, records: Iterable[tuple[str, Facts]]) -> None:
        self._uses: dict[str, list[Use]] = defaultdict(list)
        for use in sorted(filter(None, (_use(*record) for record in records)), key=lambda use: use.departs):
            self._uses[use.name].append(use)

    @classmethod
    def like(cls, state: State, id: str) -> "SailingNames":
        """Enough of them to tell what one id means."""
        stem = id[:-_LENGTH_OF_A_DAY]
        return cls((key, Facts.of(body)) for key, body in state.live(SAILING).items() if key.startswith(stem))

    def key(self, id: str, time: float, *, is_report: bool = False) -> str:
        """The record that an id meant at some time. A report is not about a use whose loading is still days away."""
        if not (uses := self._uses.get(id)):
            return next((use.key for use in self._uses.get(id[:-_LENGTH_OF_A_DAY], ()) if use.dated == id), id)
        current = _current(uses, time)
        is_ahead = time < (current.departs - LOADING_AHEAD).timestamp()
        return uses[max(0, uses.index(current) - 1)].key if is_report and is_ahead else current.key

    def ids(self, time: float) -> dict[str, str]:
        """By key."""
        plain = {_current(uses, time).key: name for name, uses in self._uses.items()}
        return {use.key: use.dated for uses in self._uses.values() for use in uses} | plain

    def key_for(self, new: Use, state: State, time: float, *, restates: bool) -> str:
        """A use that overlaps it in time is the same one. So is one that a sheet moves before it has left."""
        uses = self._uses.get(new.name, [])
        if not uses and (stored := state.get(SAILING, new.name)) is not None:
            uses = list(filter(None, [_use(new.name, Facts.of(stored))]))
        same = [use for use in uses if use.departs < new.returns and new.departs < use.returns]
        same += [use for use in uses if restates and time < use.departs.timestamp()]
        if same:
            return same[0].key
        return new.dated if uses else self.key(new.name, time)


def is_service(facts: Facts) -> bool:
    return not _ONLY_OF_SERVICES.isdisjoint(facts.values)


def times_of(facts: Facts) -> tuple[datetime, datetime] | None:
    """When it departs and returns, or closes and arrives."""
    first, last = _fields_of_times(facts)
    if first not in facts.values or last not in facts.values:
        return None
    return datetime.fromisoformat(facts.values[first]), datetime.fromisoformat(facts.values[last])


def doubt_about_the_year(facts: Facts) -> str | None:
    """Why the times of a sailing or a service cannot be true, as things stood when they were said."""
    if (times := times_of(facts)) is None:
        return None
    (leaves, is_back), (field, other) = times, _fields_of_times(facts)
    if abs(is_back - leaves) > NEAR:
        return f"it {field} on {leaves.date()} and {other} on {is_back.date()}; is the year right?"
    said_at = facts.times[field]
    ahead = timedelta(seconds=leaves.timestamp() - said_at)
    earlier = (fact.data.get("values", {}).get(field) for fact in facts.log.facts)
    is_put_off = ahead > NEARLY_A_YEAR and any(is_near(time, said_at) for time in earlier if time)
    return f"it {field} on {leaves.date()}; is the year right?" if is_put_off or ahead < -NEARLY_A_YEAR else None


def before_a_wrong_year(facts: Facts) -> Facts:
    """As it last was with times that can be true, which a voyage that has begun goes on with."""
    for earlier in (facts.until(fact.time) for fact in reversed(facts.log.facts)):
        if times_of(earlier) and not doubt_about_the_year(earlier) and not earlier.missing(_kind_of(facts)):
            return earlier
    return facts


def _fields_of_times(facts: Facts) -> tuple[str, str]:
    return ("closes", "arrives") if is_service(facts) else ("departs", "returns")


def _kind_of(facts: Facts) -> type[Sailing | Service]:
    return Service if is_service(facts) else Sailing


def _use(key: str, facts: Facts) -> Use | None:
    times = times_of(before_a_wrong_year(facts))
    return times and Use(key, facts.values.get(NAME, key), *times)


def _current(uses: list[Use], time: float) -> Use:
    return next((use for use in uses if use.returns.timestamp() > time), uses[-1])
