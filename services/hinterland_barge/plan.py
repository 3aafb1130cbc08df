"""A plan for the import containers, and what it costs."""

from datetime import date
from typing import Literal

from hinterland.fields import Model

Loading = dict[str, str]
"""What a solver decides: the barge's id for each container that goes by barge."""


class Assignment(Model):
    container: str
    mode: Literal["barge", "truck", "wait"]
    barge: str | None = None
    day: date | None = None
    late: bool = False


class CostBreakdown(Model):
    trucks: float
    barges: float
    demurrage: float
    storage: float
    money: float
    """The four above, which are invoiced."""
    terminal_visits: float
    empty_slots: float
    steering: float
    """The two above, which only steer the plan."""


class Call(Model):
    terminal: str
    containers: int
    teu: int


class Voyage(Model):
    id: str
    port_day: date
    capacity_teu: int
    load_teu: int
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
