"""A plan as the library gives it: the published fields, and their summary in words."""

from typing import TYPE_CHECKING, Any

from hinterland.contracts.matcher_plan import MatchPlanFields, MatchTotals
from hinterland_matcher.summary import headline, plan_summary


class CallableTotals(MatchTotals):
    """The totals of a plan. Called, they give that plan in words, as `summary()` does for the other planners."""

    __slots__ = ("_plan",)

    def __call__(self) -> str:
        return str(plan_summary("Matches", object.__getattribute__(self, "_plan")))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MatchTotals) and dict(self) == dict(other)


class MatchPlan(MatchPlanFields):
    """The matches, their cost, and how they were found.

    `plan.summary` holds the totals, `plan.summary()` gives the text that the command prints, and `print(plan)` its
    first lines.
    """

    if TYPE_CHECKING:
        summary: CallableTotals
    else:

        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            if name == "summary":
                value = CallableTotals.model_construct(**dict(value))
                object.__setattr__(value, "_plan", self)
            return value

    def __str__(self) -> str:
        return "\n".join(headline(self))
