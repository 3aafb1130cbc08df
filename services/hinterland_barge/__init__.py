"""The barge planner: four problems, of which `voyages` is the model of the job itself.

The names here are the day plan's. `round_trip` and `allocation` hold the other two.
"""

from hinterland.contracts.barge import Barge, Container, Scenario, Tariffs
from hinterland.contracts.barge_steering import Controls
from hinterland_barge.imports.conflicts import ConflictError
from hinterland_barge.imports.evaluate import evaluate
from hinterland_barge.imports.plan import Assignment, ImportPlan, Published
from hinterland_barge.imports.problem import ImportProblem
from hinterland_barge.imports.reading import read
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
    "read",
    "solve",
    "what_if",
]
