"""A linear program that is solved again and again with small changes, each time from the last basis."""

import math
from collections.abc import Iterable

import numpy as np
from ortools.linear_solver import pywraplp

from hinterland.solving.arrays import Array

PARAMETERS = "use_dual_simplex: true use_preprocessing: false"


class LinearProgram:
    """Maximises, over variables from 0 to 1 and rows with an upper limit."""

    def __init__(self) -> None:
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._solver.SetSolverSpecificParametersAsString(PARAMETERS)
        self._objective = self._solver.Objective()
        self._objective.SetMaximization()
        self._rows: list[pywraplp.Constraint] = []
        self._variables: list[pywraplp.Variable] = []

    def rows(self, limits: Iterable[float]) -> Array:
        first = len(self._rows)
        self._rows += (self._solver.Constraint(-math.inf, float(limit)) for limit in limits)
        return np.arange(first, len(self._rows))

    def variable(self, gain: float, terms: Iterable[tuple[int, float]]) -> int:
        variable = self._solver.NumVar(0, 1, "")
        self._objective.SetCoefficient(variable, float(gain))
        for row, weight in terms:
            self._rows[row].SetCoefficient(variable, float(weight))
        self._variables.append(variable)
        return len(self._variables) - 1

    def set_limits(self, rows: Array, limits: Array) -> None:
        for row, limit in zip(rows.tolist(), limits.tolist(), strict=True):
            self._rows[row].SetUb(limit)

    def set_weights(self, rows: Array, variables: Array, weights: Array) -> None:
        for row, variable, weight in zip(rows.tolist(), variables.tolist(), weights.tolist(), strict=True):
            self._rows[row].SetCoefficient(self._variables[variable], weight)

    def maximise(self) -> float:
        """Zero is always a solution, so only numerical trouble can make this fail."""
        if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            # Costs that lie many powers of ten apart need the presolve, and leave rounding errors that do no harm.
            self._solver.SetSolverSpecificParametersAsString("change_status_to_imprecise: false")
            if (status := self._solver.Solve()) != pywraplp.Solver.OPTIMAL:
                raise ArithmeticError(f"the linear solver ended with status {status}")
        return float(self._objective.Value())

    def values(self, variables: Array) -> Array:
        return np.array([self._variables[variable].solution_value() for variable in variables.tolist()])

    def prices(self, rows: Array) -> Array:
        return np.array([max(0.0, self._rows[row].dual_value()) for row in rows.tolist()])
