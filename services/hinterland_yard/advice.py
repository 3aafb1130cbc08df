"""Where to put an arriving container, and where to put the blockers of one whose truck is at the stack."""

from collections.abc import Iterator
from math import inf

from hinterland.errors import InputError, quoted
from hinterland.solving.budget import Budget
from hinterland_yard.goal import TOLERANCE
from hinterland_yard.layout import Layout, Step
from hinterland_yard.methods.relocations import Engine, minmax_relocations
from hinterland_yard.methods.resources import DEFAULT_MEMORY_MB, Resources
from hinterland_yard.plan import Dig, Placement
from hinterland_yard.problem import Bay, Container, YardProblem
from hinterland_yard.report import tidy
from hinterland_yard.rules import moves_of, no_room, shortage

PLACES_SIMULATED, PLACE_RUNS = 12, 400
PREFERENCE = 0.01
"""For each place further down the order of fit: a tight fit keeps the roomier stacks for later arrivals."""


def place(
    problem: YardProblem, container: Container, length_ft: int = 40, *, time_limit: float | None = None, seed: int = 0
) -> Placement:
    """The place that adds the fewest relocations, in a bay of the container's length that keeps room to dig."""
    budget, best, least = Budget(time_limit), None, inf
    for order, (bay, stack, before, after) in enumerate(_places(problem, container, length_ft)):
        added = minmax_relocations(after, seed, PLACE_RUNS) - minmax_relocations(before, seed, PLACE_RUNS)
        if added + PREFERENCE * order < least:
            least, tier = added + PREFERENCE * order, len(after.stacks[stack])
            best = {"bay": bay.id, "stack": stack + 1, "tier": tier, "added_relocations": tidy(max(0.0, added))}
        if least <= TOLERANCE or order + 1 >= PLACES_SIMULATED or not budget.left:
            break
    if best is None:
        raise InputError.at("", f"no {length_ft} ft bay can take another container and keep room to dig")
    return Placement.model_validate(best | {"container": container.id, "runtime_seconds": budget.spent})


def _places(problem: YardProblem, container: Container, length_ft: int) -> Iterator[tuple[Bay, int, Layout, Layout]]:
    """In the order in which Expected Minmax would take them."""
    window = container.turn
    layouts = [(bay, problem.layout(bay)) for bay in problem.bays if bay.length_ft == length_ft]
    stacks = [(bay, layout, stack) for bay, layout in layouts for stack in layout.targets()]
    for bay, layout, stack in sorted(stacks, key=lambda place: place[1].minmax_rank(place[2], window)):
        after = layout.with_stack(stack, (*layout.stacks[stack], window))
        if shortage(after) is None:
            yield bay, stack, layout, after


def dig(
    problem: YardProblem,
    bay: str,
    stack: int,
    tier: int,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    memory_mb: int = DEFAULT_MEMORY_MB,
) -> Dig:
    """For the container at that place, whatever its window. Stacks and tiers count from 1."""
    resources = Resources.granted(time_limit, 1, seed, memory_mb)
    found, source = problem.bays[problem.position(bay, "--bay")], stack - 1
    if not (1 <= stack <= len(found.stacks) and 1 <= tier <= len(found.stacks[source])):
        raise InputError.at(f"bay {quoted(bay)}", f"has no container at stack {stack}, tier {tier}")
    layout = problem.layout(found).ranked()
    layout = layout.with_stack(source, (*layout.stacks[source][: tier - 1], 0, *layout.stacks[source][tier:]))
    blockers = len(layout.stacks[source]) - tier
    if (missing := blockers - sum(map(layout.room, layout.targets(source)))) > 0:
        raise InputError.at(f"bay {quoted(bay)}", no_room(found, source, tier - 1, missing))

    engine, steps, optimal = Engine(resources.max_bytes), list[Step](), True
    for _ in range(blockers):
        step, proven = _best_landing(layout, source, engine, resources.share(0.6))
        layout, optimal = layout.after([step]), optimal and proven
        steps.append(step)
    bound, exact = engine.prove(layout, resources.budget.share(0.5))
    return Dig(
        container=found.stacks[source][tier - 1].id,
        bay=bay,
        stack=stack,
        tier=tier,
        moves=tuple(moves_of(found, tuple(steps))),
        relocations_after=tidy(bound if exact else minmax_relocations(layout, seed)),
        runtime_seconds=resources.budget.spent,
        optimal=optimal,
    )


def _best_landing(layout: Layout, source: int, engine: Engine, resources: Resources) -> tuple[Step, bool]:
    """The best by simulation, unless the exact search has time to show that another is better."""
    window = layout.stacks[source][-1]
    steps = [(source, target) for target in sorted(layout.targets(source), key=lambda t: layout.minmax_rank(t, window))]
    simulated = {
        step: round(minmax_relocations(layout.after([step]), resources.seed, PLACE_RUNS), 2)
        for step in steps
        if resources.budget.left
    }
    steps.sort(key=lambda step: simulated.get(step, inf))
    best, least = steps[0], inf
    for step in steps:
        bound, exact = engine.prove(layout.after([step]), resources.budget, cutoff=least)
        if exact:
            best, least = step, bound
        elif bound < least - TOLERANCE:
            return best, False
    return best, True
