"""The barge planner: which import container goes on which barge or truck. Round trips are in `round_trip`."""

from hinterland.contracts.barge import Barge, Container, Scenario, Tariffs
from hinterland.contracts.barge_steering import Controls
from hinterland_barge.imports.conflicts import ConflictError
from hinterland_barge.imports.evaluate import evaluate
from hinterland_barge.imports.plan import Assignment, ImportPlan, Published
from hinterland_barge.imports.problem import ImportProblem
from hinterland_barge.imports.solving import Method, solve
from hinterland_barge.imports.what_if import WhatIf, what_if

__all__ = [
    "Assignment",
    "Barge",
    "ConflictError",
    "Container",
    "Controls",
    "ImportPlan",
    "ImportProblem",
    "Method",
    "Published",
    "Scenario",
    "Tariffs",
    "WhatIf",
    "evaluate",
    "solve",
    "what_if",
]
