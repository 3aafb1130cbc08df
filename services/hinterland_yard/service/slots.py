"""The choice of slot for an arriving container or a blocker.

A slot costs the chance that the container will have to be moved from it, and what its stack loses in worth for the
containers still to come. The weights were chosen on simulated months (benchmarks/yard/month.py, with other seeds).
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hinterland.solving.arrays import Array
from hinterland_yard.problem import Container
from hinterland_yard.service.forecast import HOURS, Forecaster
from hinterland_yard.service.visits import UNKNOWN, Visit
from hinterland_yard.stock import Place, Stock


class SlotWeights(NamedTuple):
    """In relocations."""

    worth: float
    worth_power: float
    """A stack is worth `worth` * (the chance that a newcomer is safe on it) ** this * (free slots) ** SLOTS_POWER."""
    standing_power: float
    """The worth is lost only while the container stands there, so the loss grows with this power of that time."""
    moved_again: float
    """For each usual stay that a container has left when it is moved, since it then needs another slot."""


BY_FILL = {0.6: SlotWeights(0.6, 1.0, 0.25, 0.6), 0.75: SlotWeights(1.3, 0.7, 0.5, 1.2)}
"""Good slots are dearer in a fuller block."""
SLOTS_POWER, LONGEST_LEFT_OVER = 0.7, 1.5
CROWDING = 0.3
"""For filling a bay, where its blockers need room."""
SPARED_ON_ANOTHER_LOT = 0.5
PER_BAY_AWAY, WITH_ITS_VOYAGE, ON_ITS_LOT = 0.1, 0.05, 0.1


class SlotChooser:
    def __init__(self, stock: Stock, visits: Mapping[str, Visit], forecaster: Forecaster) -> None:
        self._stock, self._visits, self._forecaster = stock, visits, forecaster
        self._newcomer_leaves = _leaving(forecaster.of_newcomer)
        slots = sum(rules.stacks * rules.max_height for rules in stock.rules)
        fill = stock.original.containers / max(1, slots)
        by_weight = zip(*BY_FILL.values(), strict=True)
        self._weights = SlotWeights(*(float(np.interp(fill, list(BY_FILL), values)) for values in by_weight))
        self._usual_stay = _hours(forecaster.of_newcomer)
        self._all_there: dict[tuple[str | None, ...], Array] = {}

    def best_first(self, container: Container, places: Sequence[Place], from_bay: int | None = None) -> list[Place]:
        if not places:
            return []
        blocked = [self._blocked_from(place) for place in places]
        untouched = np.array([self._chance_all_there(others) for others in blocked])
        free = np.array([self._stock.rules[bay].max_height - len(self._stock.piles[bay][n]) for bay, n in places])
        lost = self._worth(untouched, free) - self._worth(untouched * self._staying(container), free - 1)
        blocking = 1 - _between(untouched) @ _leaving(self._staying(container))
        # In usual stays: how long it would stand in the slot, and how long it would have left when it is moved.
        standing = _hours(untouched * self._staying(container)) / self._usual_stay
        left_over = _hours(self._staying(container)) / self._usual_stay - standing
        later_cost = lost * standing**self._weights.standing_power
        later_cost += self._weights.moved_again * np.minimum(left_over, LONGEST_LEFT_OVER)
        of_bay = {bay: self._cost_of_bay(container, bay, from_bay) for bay in {place.bay for place in places}}
        costs = blocking + later_cost + [of_bay[bay] + self._stock.rules[bay].wasted(n, container) for bay, n in places]
        for index, others in enumerate(blocked if container.leaves_on else ()):
            if alongside := [other for other in others if self._leave_together(container, other)]:
                # It leaves together with those, so it costs no move. On its own lot it also spoils no stack.
                chance = self.chance_of_blocking(container, places[index])
                is_own_lot = alongside[-1].discharge_order == container.discharge_order
                spared = (1 - chance) * max(0.0, later_cost[index]) * (1 if is_own_lot else SPARED_ON_ANOTHER_LOT)
                costs[index] += chance - blocking[index] - spared - ON_ITS_LOT * is_own_lot
        return [places[index] for index in np.argsort(costs.round(6), kind="stable")]

    def chance_of_blocking(self, container: Container, place: Place) -> float:
        """Exports of one voyage leave in the reverse order of their discharge, whenever that is."""
        others = []
        for other in self._blocked_from(place):
            if not self._leave_together(container, other):
                others.append(other)
            elif (other.discharge_order or 0) > (container.discharge_order or 0):
                return 1.0
        return float(1 - _between(self._chance_all_there(others)) @ _leaving(self._staying(container)))

    def _leave_together(self, one: Container, other: Container) -> bool:
        is_same_voyage = one.leaves_on is not None and one.leaves_on == other.leaves_on
        return is_same_voyage and self._visit(one).times == self._visit(other).times

    def _cost_of_bay(self, container: Container, bay: int, from_bay: int | None) -> float:
        rules, piles = self._stock.rules[bay], self._stock.piles[bay]
        fill = 1 - self._stock.free_slots(bay) / (rules.stacks * rules.max_height)
        has_voyage = container.leaves_on and any(c.leaves_on == container.leaves_on for pile in piles for c in pile)
        away = 0 if from_bay is None else abs(bay - from_bay)
        return CROWDING * fill**2 + PER_BAY_AWAY * away - WITH_ITS_VOYAGE * bool(has_voyage)

    def _worth(self, untouched: Array, free: Array) -> Array:
        safe = _between(untouched) @ self._newcomer_leaves
        worth: Array = self._weights.worth * safe**self._weights.worth_power * free**SLOTS_POWER
        return worth

    def _blocked_from(self, place: Place) -> list[Container]:
        piles = self._stock.piles[place.bay]
        return list(self._stock.rules[place.bay].blocked_from(piles, place.stack, len(piles[place.stack]) + 1))

    def _chance_all_there(self, containers: Sequence[Container]) -> Array:
        """For each time. Those that leave on one voyage count once."""
        if (key := tuple(container.id for container in containers)) not in self._all_there:
            apart = {(c.leaves_on, self._visit(c).times) if c.leaves_on else c.id: c for c in containers}
            self._all_there[key] = np.prod([np.ones(len(HOURS)), *map(self._staying, apart.values())], axis=0)
        return self._all_there[key]

    def _staying(self, container: Container) -> Array:
        return self._forecaster.of(self._visit(container))

    def _visit(self, container: Container) -> Visit:
        return self._visits.get(str(container.id), UNKNOWN)


def _leaving(staying: Array) -> Array:
    """The chance of leaving between each time and the next."""
    return -np.diff(staying)


def _hours(staying: Array) -> Array:
    """The expected stay."""
    hours: Array = _between(staying) @ np.diff(HOURS)
    return hours


def _between(chances: Array) -> Array:
    """Halfway between each time and the next."""
    halfway: Array = (chances[..., :-1] + chances[..., 1:]) / 2
    return halfway
