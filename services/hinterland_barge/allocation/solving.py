"""Runs a method on any of the three problems, and gives an audited plan."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from hinterland import jsonio
from hinterland.contracts.allocation import (
    AllocationProblem,
    BookingProblem,
    BundleProblem,
    DepotProblem,
    MethodName,
    model_for,
)
from hinterland.errors import InputError, quoted
from hinterland.files import parse_json, read_bytes
from hinterland.solving.budget import Budget
from hinterland_barge.allocation.cargo import Cargo
from hinterland_barge.allocation.evaluate import evaluate_loading, evaluate_supply, notes_on
from hinterland_barge.allocation.methods.depot_search import DepotSearch
from hinterland_barge.allocation.methods.exact import PROOF_TOLERANCE, improve
from hinterland_barge.allocation.methods.packing import topped_up
from hinterland_barge.allocation.methods.rounding import round_bookings, round_bundles
from hinterland_barge.allocation.plan import DepotPlan, LoadPlan

DEFAULT_TIME_LIMIT = 30.0
SEARCH_SHARE = 0.9
"""The rest of the time is for pricing the depots that the search chose."""


def read_problem(path: str | Path, warn: Callable[[str], None] = lambda _: None) -> AllocationProblem:
    """Read a JSON file of any of the three problems. Unknown fields are passed over, and named to `warn`."""
    raw = read_bytes(Path(path))
    try:
        model = model_for(jsonio.loads(raw))
    except InputError as error:
        raise error.within(str(path)) from None
    problem: AllocationProblem = parse_json(model, str(path), raw, warn)
    return problem


def allocate(
    problem: AllocationProblem,
    *,
    method: MethodName = "exact",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
) -> LoadPlan | DepotPlan:
    """`exact` starts from the result of `rounding`, so it has the same guarantee at least."""
    if method not in get_args(MethodName):
        raise InputError.at("method", f"unknown method {quoted(method)}; the methods are exact and rounding")
    if isinstance(problem, DepotProblem):
        return _open_depots(problem, method, Budget(time_limit), seed)
    return _load_vessels(problem, method, Budget(time_limit), seed)


def _load_vessels(problem: BookingProblem | BundleProblem, method: str, budget: Budget, seed: int) -> LoadPlan:
    cargo = Cargo(problem)
    # Finishing takes about as long as numbering the cargo did, twice over.
    search = Budget(budget.left - 2 * budget.spent)
    rounded = round_bundles(cargo, search) if cargo.shared_items else round_bookings(cargo, search)
    loading = topped_up(cargo, rounded.loading)
    bound = cargo.profit(cargo.candidates) if rounded.relaxation_bound is None else rounded.relaxation_bound
    if method == "exact":
        loading, bound = improve(cargo, loading, bound, search, seed)
    found = evaluate_loading(problem, {cargo.ids[p]: problem.vessels[vessel].id for p, vessel in loading.items()})
    proof = _proof(found.profit, max(bound, found.profit), rounded.relaxation_bound, budget)
    return LoadPlan(**dict(found), **proof, method=method, guarantee=rounded.guarantee, notes=tuple(notes_on(problem)))


def _open_depots(problem: DepotProblem, method: str, budget: Budget, seed: int) -> DepotPlan:
    search = DepotSearch(problem, seed)
    left = budget.share(SEARCH_SHARE)
    search.reduce_and_solve(left.share(0.5) if method == "exact" else left)
    if method == "exact":
        search.solve_exactly(left)
    found = evaluate_supply(problem, search.best)
    proof = _proof(found.cost, min(search.bound, found.cost), search.relaxation_bound, budget)
    return DepotPlan(**dict(found), **proof, method=method, guarantee=None, notes=tuple(notes_on(problem)))


def _proof(value: float, bound: float, relaxation_bound: float | None, budget: Budget) -> dict[str, Any]:
    optimal = abs(value - bound) <= PROOF_TOLERANCE + 1e-10 * value
    return {
        "bound": value if optimal else round(bound, 6),
        "relaxation_bound": None if relaxation_bound is None else round(relaxation_bound, 6) + 0.0,
        "optimal": optimal,
        "runtime_seconds": round(budget.spent, 3),
    }
