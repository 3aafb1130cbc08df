"""Checks and prices any plan, whoever made it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date

from hinterland.contracts.barge import Choice, Container, Mode
from hinterland_barge.imports.pins import Orders
from hinterland_barge.imports.plan import (
    Assignment,
    Call,
    CostBreakdown,
    Evaluation,
    Loading,
    Published,
    Voyage,
    broken_rules,
)
from hinterland_barge.imports.problem import ImportProblem
from hinterland_barge.imports.reasons import Reasons
from hinterland_barge.imports.rules import is_held
from hinterland_barge.imports.stowage import PLUGS, TEU, WEIGHT, Stowage


def evaluate(
    problem: ImportProblem, assignments: Iterable[Choice], *, previous: Evaluation | Published | None = None
) -> Evaluation:
    """Price the assignments and fill in their days. Raises InvalidPlanError, with a line for each broken rule."""
    choices = list(assignments)
    _refuse(_naming_faults(problem, choices))
    loading = {choice.container: choice.barge or "" for choice in choices if choice.mode == "barge"}
    trucked = {choice.container for choice in choices if choice.mode == "truck"}
    return Audit(Orders(problem, Published.of(previous) if previous else None), loading, trucked).evaluation()


class Audit:
    """Without `trucked`, a container that gets no barge takes the cheaper of a truck and waiting, if it may."""

    def __init__(self, orders: Orders, loading: Loading, trucked: Collection[str] | None = None) -> None:
        self._orders, self._loading = orders, loading
        containers = orders.problem.containers
        if trucked is None:
            trucked = {c.id for c in containers if c.id not in loading and orders.off_barge(c)[0]}
        self._trucked = trucked
        self._pinned = {pin.container for pin in orders.problem.controls.pins}
        _refuse(fault for container in containers if (fault := self._container_fault(container)))
        aboard = defaultdict(list)
        for name, barge in loading.items():
            aboard[barge].append(orders.containers[name])
        self._stowage = {name: Stowage(barge, orders.calls, aboard[name]) for name, barge in orders.barges.items()}
        _refuse(self._barge_faults())
        self.moved = len(loading) + len(trucked)
        self.costs = self._costs()
        self.cost = round(self.costs.money + self.costs.steering, 6)

    def evaluation(self) -> Evaluation:
        reasons = Reasons(self._orders, self._stowage)
        return Evaluation(
            cost=self.cost,
            costs=self.costs,
            barges=tuple(self._voyage(stowage) for stowage in self._stowage.values()),
            assignments=tuple(self._assignment(container, reasons) for container in self._orders.problem.containers),
        )

    def _container_fault(self, container: Container) -> str | None:
        orders, name = self._orders, container.id
        barge = self._loading.get(name)
        if name in orders.pinned and (barge != orders.pinned[name] or self._mode(name) == "wait"):
            return f"{name} is pinned to {orders.pinned[name] or 'a truck'}"
        if name in orders.kept and barge != orders.kept[name]:
            return f"{name} is frozen on {orders.kept[name]}"
        if barge is None:
            if name in self._trucked:
                return f"{name} cannot go by truck: customs holds it" if is_held(container) else None
            return f"{name} may not wait" if orders.rules.must_move(container) else None
        if barge not in orders.barges:
            return f"{name} cannot board {barge!r}: there is no such barge"
        if not orders.rules.can_board(container, orders.barges[barge]):
            return f"{name} cannot board {barge}: {orders.rules.why_not_board(container, orders.barges[barge])}"
        if not orders.is_open(barge) and name not in orders.pinned and name not in orders.kept:
            return f"{name} cannot board {barge}: its load is {'accepted' if barge in orders.accepted else 'frozen'}"
        return None

    def _barge_faults(self) -> Iterator[str]:
        for name, stowage in self._stowage.items():
            yield from (excess.cause for excess in stowage.excesses())
            for terminal, moves in stowage.moves.items():
                if (name, terminal) in self._orders.calls.forbidden:
                    yield f"{name} may not call at {terminal}"
                if moves < (least := self._orders.min_moves(name, terminal)):
                    yield f"{name} makes {moves} moves at {terminal}, and the minimum is {least}"

    def _costs(self) -> CostBreakdown:
        orders, tariffs, calls = self._orders, self._orders.problem.costs, self._orders.calls
        pickups = [(c, day) for c in orders.problem.containers if (day := self._day(c))]
        money = {
            "trucks": tariffs.truck * len(self._trucked),
            "barges": sum(stowage.barge.fixed_cost for stowage in self._stowage.values() if stowage.moves),
            "demurrage": sum(orders.rules.demurrage(*pickup) for pickup in pickups),
            "storage": sum(orders.rules.storage(*pickup) for pickup in pickups),
        }
        promised = orders.problem.containers if orders.problem.controls.change_cost else ()
        steering = {
            "terminal_visits": sum(
                calls.visit_cost(name, terminal) + calls.surcharge(number)
                for name, stowage in self._stowage.items()
                for number, terminal in enumerate(stowage.moves)
            ),
            "empty_slots": tariffs.empty_teu * sum(s.barge.capacity_teu - s.used[TEU] for s in self._stowage.values()),
            "changes": sum(orders.change_cost(c, self._mode(c.id), self._loading.get(c.id)) for c in promised),
        }
        parts = {**money, **steering, "money": sum(money.values()), "steering": sum(steering.values())}
        return CostBreakdown(**{name: round(amount, 6) for name, amount in parts.items()})

    def _mode(self, name: str) -> Mode:
        return "barge" if name in self._loading else "truck" if name in self._trucked else "wait"

    def _day(self, container: Container) -> date | None:
        if container.id in self._loading:
            return self._orders.barges[self._loading[container.id]].port_day
        return self._orders.rules.truck_day(container) if container.id in self._trucked else None

    def _assignment(self, container: Container, reasons: Reasons) -> Assignment:
        name, mode, day = container.id, self._mode(container.id), self._day(container)
        late = (day or self._orders.problem.today) > container.call_date
        code, reason = (None, None) if mode == "barge" else reasons.of(container, day)
        return Assignment(
            container=name,
            mode=mode,
            barge=self._loading.get(name),
            day=day,
            late=late,
            reason=reason,
            reason_code=code,
            pinned=name in self._pinned,
            terminal=container.terminal,
            teu=container.teu,
            weight_kg=container.weight_kg,
            reefer=container.reefer,
            call_date=container.call_date,
        )

    def _voyage(self, stowage: Stowage) -> Voyage:
        teu: Counter[str] = Counter()
        for container in stowage.aboard:
            teu[container.terminal] += container.teu
        return Voyage(
            id=stowage.barge.id,
            port_day=stowage.barge.port_day,
            capacity_teu=stowage.barge.capacity_teu,
            load_teu=stowage.used[TEU],
            weight_kg=stowage.used[WEIGHT],
            reefers=stowage.used[PLUGS],
            frozen=not self._orders.is_open(stowage.barge.id),
            accepted=stowage.barge.id in self._orders.accepted,
            calls=tuple(Call(terminal=t, containers=moves, teu=teu[t]) for t, moves in sorted(stowage.moves.items())),
        )


def _naming_faults(problem: ImportProblem, choices: Sequence[Choice]) -> Iterator[str]:
    counts = Counter(choice.container for choice in choices)
    yield from (f"{c.id} needs exactly one assignment" for c in problem.containers if counts.pop(c.id, 0) != 1)
    yield from (f"{name} is not a container of this problem" for name in counts)


def _refuse(faults: Iterable[str]) -> None:
    if found := list(faults):
        raise broken_rules(found)
