"""A plan for the import containers, and what it costs."""

from collections.abc import Iterable, Sequence
from datetime import date

from hinterland.contracts.barge import Choice
from hinterland.errors import Fault, InputError, InvalidPlanError
from hinterland.fields import Model

Loading = dict[str, str]
"""What a solver decides: the barge's id for each container that goes by barge."""


class Assignment(Choice):
    day: date | None = None
    late: bool = False
    reason: str | None = None
    """Why the container is trucked, waits or is late, for people."""
    reason_code: str | None = None
    pinned: bool = False
    terminal: str | None = None
    """This and the rest repeat the container's own fields, for load lists."""
    teu: int | None = None
    weight_kg: float = 0
    reefer: bool = False
    call_date: date | None = None


class Change(Model):
    """A container that goes another way than in the earlier plan. None stands for not being in a plan."""

    container: str
    before: str | None
    after: str | None


class CostBreakdown(Model):
    trucks: float
    barges: float
    demurrage: float
    storage: float
    money: float
    """The four above, which are invoiced."""
    terminal_visits: float
    empty_slots: float
    changes: float = 0
    steering: float
    """The three above, which only steer the plan."""


class Call(Model):
    terminal: str
    containers: int
    teu: int


class Voyage(Model):
    id: str
    port_day: date
    capacity_teu: int
    load_teu: int
    weight_kg: int = 0
    reefers: int = 0
    frozen: bool = False
    accepted: bool = False
    calls: tuple[Call, ...]


class Evaluation(Model):
    cost: float
    costs: CostBreakdown
    barges: tuple[Voyage, ...]
    assignments: tuple[Assignment, ...]


class Saving(Model):
    """The plan against the rule of thumb. A negative figure means the plan is dearer."""

    rule_of_thumb_cost: float
    rule_of_thumb_money: float
    cost: float
    money: float
    more_containers_moved: int
    """Waiting costs nothing, so the plan that moves more containers now spends more money now."""


class ImportPlan(Evaluation):
    today: date
    horizon_end: date
    method: str
    bound: float
    optimal: bool
    runtime_seconds: float
    saving: Saving
    changed: tuple[Change, ...] = ()


class BargeId(Model):
    id: str


class Published(Model):
    """What replanning needs of an earlier plan. Any plan's JSON can be read as one."""

    assignments: tuple[Choice, ...]
    barges: tuple[BargeId, ...] | None = None
    """The barges that the plan knew of. None stands for all."""

    @classmethod
    def of(cls, plan: "Evaluation | Published") -> "Published":
        if isinstance(plan, Published):
            return plan
        return cls(assignments=plan.assignments, barges=tuple(BargeId(id=voyage.id) for voyage in plan.barges))


def way(choice: Choice) -> str:
    """Such as `barge B1` or `truck`."""
    return f"barge {choice.barge}" if choice.mode == "barge" else choice.mode


def changes_between(before: Iterable[Choice], after: Iterable[Choice]) -> tuple[Change, ...]:
    old, new = ({choice.container: way(choice) for choice in plan} for plan in (before, after))
    return tuple(
        Change(container=name, before=old.get(name), after=new.get(name))
        for name in new | old
        if old.get(name) != new.get(name)
    )


def broken_rules(faults: Sequence[str]) -> InvalidPlanError:
    """One line for each, cut short as for bad input."""
    return InvalidPlanError(str(InputError(*(Fault("", fault) for fault in faults))))
