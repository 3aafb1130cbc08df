"""The paper's two ways of solving its integer program. Each gives a loading and a lower bound."""

from hinterland.budget import Budget
from hinterland_barge.model import build_model
from hinterland_barge.plan import Loading
from hinterland_barge.problem import ImportProblem

FIRST_STAGE_SHARE = 0.8


def integer_program(problem: ImportProblem, start: Loading, budget: Budget, seed: int) -> tuple[Loading, float]:
    model = build_model(problem)
    solution = model.program.minimise(budget, seed=seed, start=model.values_of(start))
    return (start if solution.values is None else model.loading_of(solution.values, start)), solution.bound


def two_stage(problem: ImportProblem, start: Loading, budget: Budget, seed: int) -> tuple[Loading, float]:
    """Heuristic 1: choose the visits while containers may be split, then load whole containers."""
    model = build_model(problem)
    model.program.set_integer(model.load_variables(), False)
    split = model.program.minimise(budget.share(FIRST_STAGE_SHARE), seed=seed, start=model.values_of(start))
    if split.values is None:
        return start, split.bound

    model.program.set_integer(model.load_variables(), True)
    fixed = {choice: round(split.values[choice]) for choice in (*model.visits.values(), *model.sails.values())}
    for choice, value in fixed.items():
        model.program.fix(choice, value)
    rounded = model.values_of(model.loading_of(split.values, start)) | fixed
    whole = model.program.minimise(budget, seed=seed, start=rounded)
    # Only the first stage is a relaxation, so only its bound holds for the problem.
    return model.loading_of(whole.values or split.values, start), split.bound
