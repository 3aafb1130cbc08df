"""The barge planner: which import container goes on which barge or truck."""

from hinterland.contracts.barge import Barge, Container, Tariffs
from hinterland_barge.evaluate import evaluate
from hinterland_barge.plan import Assignment, ImportPlan
from hinterland_barge.problem import ImportProblem
from hinterland_barge.solving import Method, solve

__all__ = ["Assignment", "Barge", "Container", "ImportPlan", "ImportProblem", "Method", "Tariffs", "evaluate", "solve"]
