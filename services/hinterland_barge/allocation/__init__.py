"""Capacity under shared limits: chapter 8 of Zweers, "Optimization of hinterland container transportation"."""

from hinterland.contracts.allocation import BookingProblem, BundleProblem, DepotProblem
from hinterland_barge.allocation.plan import DepotPlan, LoadPlan
from hinterland_barge.allocation.solving import allocate, read_problem

__all__ = ["BookingProblem", "BundleProblem", "DepotPlan", "DepotProblem", "LoadPlan", "allocate", "read_problem"]
