"""What a container may do, and what each choice costs."""

from datetime import date, timedelta

from hinterland.contracts.barge import Barge, Container
from hinterland_barge.problem import ImportProblem


def can_board(container: Container, barge: Barge) -> bool:
    """Unloading the vessel takes a day, and so does the trip inland."""
    return container.eta < barge.port_day < container.call_date


class Rules:
    def __init__(self, problem: ImportProblem) -> None:
        self._problem = problem
        self._last_chance = max((barge.port_day for barge in problem.barges), default=problem.horizon_end)

    def demurrage(self, container: Container, pickup: date) -> float:
        return container.demurrage_per_day * max(0, (pickup - container.free_until).days)

    def storage(self, container: Container, pickup: date) -> float:
        days = max(0, (container.call_date - pickup).days)
        return self._problem.costs.storage_per_teu_day * container.teu * days

    def holding(self, container: Container, pickup: date) -> float:
        return self.demurrage(container, pickup) + self.storage(container, pickup)

    def truck_day(self, container: Container) -> date:
        """The earliest of the cheapest days; after the call date only when there is no other."""
        first = max(self._problem.today, container.eta + timedelta(days=1))
        last = max(first, container.call_date)
        # Holding cost is linear on either side of the last free day, so only three days can be cheapest.
        bend = min(max(container.free_until, first), last)
        return min((first, bend, last), key=lambda day: self.holding(container, day))

    def truck_cost(self, container: Container) -> float:
        return self._problem.costs.truck + self.holding(container, self.truck_day(container))

    def must_move(self, container: Container) -> bool:
        """The paper's high priority (Definition 1): it is due, or no later barge can beat a truck."""
        if container.call_date <= self._problem.horizon_end:
            return True
        by_last_barge = self._problem.costs.empty_teu + self.holding(container, self._last_chance)
        return by_last_barge >= self.truck_cost(container)

    def cost_off_barge(self, container: Container) -> float:
        return self.truck_cost(container) if self.must_move(container) else 0.0

    def cost_on_barge(self, container: Container, barge: Barge) -> float:
        """Holding, less the penalty for the slots that no longer sail empty."""
        return self.holding(container, barge.port_day) - self._problem.costs.empty_teu * container.teu
