"""Minimising integer programs, solved by HiGHS through OR-Tools."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta

from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt

from hinterland.solving.budget import Budget


@dataclass(frozen=True)
class Solution:
    values: list[float] | None
    """One value per variable; None when time ran out before any was found."""
    bound: float
    """No solution costs less."""


class Program:
    """Variables and constraints by number, which is far quicker to build than solver objects."""

    def __init__(self, constant: float = 0.0) -> None:
        self._constant = constant
        self._costs: list[float] = []
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._integer: list[bool] = []
        self._rows: list[tuple[list[tuple[int, float]], float, float]] = []

    def variable(self, cost: float, upper: float = 1) -> int:
        """Add a whole number from 0 to `upper`."""
        self._costs.append(cost)
        self._lower.append(0)
        self._upper.append(upper)
        self._integer.append(True)
        return len(self._costs) - 1

    def at_most(self, terms: Iterable[tuple[int, float]], limit: float) -> None:
        self._rows.append((sorted(terms), -math.inf, limit))

    def exactly(self, terms: Iterable[tuple[int, float]], total: float) -> None:
        self._rows.append((sorted(terms), total, total))

    def set_integer(self, variables: Iterable[int], integer: bool) -> None:
        for variable in variables:
            self._integer[variable] = integer

    def fix(self, variable: int, value: float) -> None:
        self._lower[variable] = self._upper[variable] = value

    def cost_of(self, values: Iterable[float]) -> float:
        return self._constant + sum(cost * value for cost, value in zip(self._costs, values, strict=True))

    def minimise(
        self,
        budget: Budget,
        *,
        seed: int = 0,
        start: Mapping[int, float] | None = None,
        tolerance: float = 0.0,
        max_nodes: int | None = None,
    ) -> Solution:
        """Search until the cost is within `tolerance` of the bound, or the time or the nodes run out.

        `start` is a feasible solution; the variables it leaves out are zero.
        """
        if not self._costs:
            return Solution([], self._constant)
        if budget.left <= 0:
            return Solution(None, -math.inf)
        model = mathopt.Model.from_model_proto(self._proto())
        variables = list(model.variables())
        hints = []
        if start is not None:
            hints.append(mathopt.SolutionHint(variable_values={v: start.get(v.id, 0) for v in variables}))
        parameters = mathopt.SolveParameters(
            time_limit=None if budget.left > 1e7 else timedelta(seconds=budget.left),
            node_limit=max_nodes,
            random_seed=seed % 2**31,
            relative_gap_tolerance=0,
            absolute_gap_tolerance=max(tolerance, 1e-6),
        )
        result = mathopt.solve(
            model,
            mathopt.SolverType.HIGHS,
            params=parameters,
            model_params=mathopt.ModelSolveParameters(solution_hints=hints),
        )
        values = result.variable_values(variables) if result.has_primal_feasible_solution() else None
        return Solution(values, result.termination.objective_bounds.dual_bound)

    def _proto(self) -> model_pb2.ModelProto:
        proto = model_pb2.ModelProto()
        proto.variables.ids.extend(range(len(self._costs)))
        proto.variables.lower_bounds.extend(self._lower)
        proto.variables.upper_bounds.extend(self._upper)
        proto.variables.integers.extend(self._integer)
        proto.objective.offset = self._constant
        proto.objective.linear_coefficients.ids.extend(range(len(self._costs)))
        proto.objective.linear_coefficients.values.extend(self._costs)
        proto.linear_constraints.ids.extend(range(len(self._rows)))
        proto.linear_constraints.lower_bounds.extend(lower for _, lower, _ in self._rows)
        proto.linear_constraints.upper_bounds.extend(upper for _, _, upper in self._rows)
        matrix = proto.linear_constraint_matrix
        matrix.row_ids.extend(row for row, (terms, _, _) in enumerate(self._rows) for _ in terms)
        matrix.column_ids.extend(variable for terms, _, _ in self._rows for variable, _ in terms)
        matrix.coefficients.extend(weight for terms, _, _ in self._rows for _, weight in terms)
        return proto
