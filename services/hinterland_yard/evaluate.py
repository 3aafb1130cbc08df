"""Checks any moves against the rules, and prices the yard that they leave."""

from collections.abc import Iterable

from hinterland.errors import InvalidPlanError, quoted
from hinterland.solving.names import named_method
from hinterland_yard.methods.names import Estimator, Information
from hinterland_yard.methods.resources import DEFAULT_MEMORY_MB
from hinterland_yard.plan import Evaluation, Move, YardPlan
from hinterland_yard.problem import YardProblem
from hinterland_yard.stock import Place, Stock


def evaluate(
    problem: YardProblem,
    plan: YardPlan | Iterable[Move] | None = None,
    *,
    model: Information | str = Information.ONLINE,
    method: Estimator | str = Estimator.EXACT,
    time_limit: float | None = None,
    seed: int = 0,
    memory_mb: int = DEFAULT_MEMORY_MB,
) -> Evaluation:
    """The relocations to expect in a yard, as it stands or after a plan.

    Args:
        problem: The yard.
        plan: A plan, or any moves, to make first.
        model: `online` if a truck becomes known when it is served, `batch` if a whole window's order is known at once.
        method: `exact` searches for the best policy, `minmax` simulates Expected Minmax, and `rule-based` is the
            thesis' estimate. A bay under stacking rules is always simulated.
        time_limit: In seconds. By default 1, or 0.1 for each bay if that is more.
        seed: For the simulated orders of trucks.
        memory_mb: The most memory to use.

    Returns:
        The expected relocations and a lower bound, for the yard and for each bay.

    Raises:
        InvalidPlanError: If the crane cannot make one of the moves.
        InputError: If an argument is out of range, or a bay is too full to dig in and may use no other.
    """
    # Importing this loads the compiler, which the package does not do until it must.
    from hinterland_yard.methods.expectations import expect_in_each_bay

    model, method = named_method(Information, model, "model"), named_method(Estimator, method)
    if plan is not None:
        problem = after_moves(problem, plan.moves if isinstance(plan, YardPlan) else plan)
    return expect_in_each_bay(problem, model, method, time_limit, seed, memory_mb)


def after_moves(problem: YardProblem, moves: Iterable[Move]) -> YardProblem:
    """The yard once the moves are made.

    Args:
        problem: The yard before them.
        moves: In the order in which they are made.

    Raises:
        InvalidPlanError: For the first move that the crane cannot make, or that breaks a stacking rule.
    """
    stock = Stock(problem)
    for number, move in enumerate(moves, start=1):
        if (cause := _make(stock, move)) is not None:
            raise InvalidPlanError(f"move {number}: {cause}")
    return stock.problem()


def _make(stock: Stock, move: Move) -> str | None:
    """Gives what is against the move, if anything is."""
    names = move.bay, move.to_bay or move.bay
    if unknown := [name for name in names if name not in stock.positions]:
        return f"there is no bay {quoted(unknown[0])}"
    source = Place(stock.positions[names[0]], move.from_stack - 1)
    target = Place(stock.positions[names[1]], move.to_stack - 1)
    piles = stock.piles[source.bay]
    both_exist = all(0 <= place.stack < len(stock.piles[place.bay]) for place in (source, target))
    if not both_exist or source == target or not piles[source.stack]:
        return f"nothing can go from stack {move.from_stack} to {move.to_stack}"
    if move.container not in (None, piles[source.stack][-1].id):
        return f"{quoted(move.container)} is not on top of stack {move.from_stack}"
    if (other := stock.rules[source.bay].in_the_way(piles, source.stack, len(piles[source.stack]))) is not None:
        return f"stack {move.from_stack} cannot be reached over stack {other + 1}"
    if target.bay != source.bay and target.bay not in stock.nearby(source.bay):
        return f"bay {quoted(move.to_bay)} is too far from bay {quoted(move.bay)}, or is for another length"
    container = stock.take(source)
    cause = stock.rules[target.bay].against_putting(stock.piles[target.bay], target.stack, container)
    stock.put(target, container)
    return cause
