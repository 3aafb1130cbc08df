"""Voyages: barges planned by the hour, with imports and exports together."""

from hinterland.contracts.voyage_plan import BarePlan, PublishedVoyagePlan
from hinterland.contracts.voyages import (
    AcceptedCall,
    Cargo,
    ImposedCall,
    Sailing,
    Site,
    Terminal,
    VoyageBarge,
    VoyageControls,
    VoyagePin,
)
from hinterland_barge.voyages.evaluate import evaluate
from hinterland_barge.voyages.plan import VoyagePlan
from hinterland_barge.voyages.problem import VoyageProblem
from hinterland_barge.voyages.solving import Method, solve

__all__ = [
    "AcceptedCall",
    "BarePlan",
    "Cargo",
    "ImposedCall",
    "Method",
    "PublishedVoyagePlan",
    "Sailing",
    "Site",
    "Terminal",
    "VoyageBarge",
    "VoyageControls",
    "VoyagePin",
    "VoyagePlan",
    "VoyageProblem",
    "evaluate",
    "solve",
]
