"""`hinterland barge allocate`."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from hinterland.contracts.allocation import MethodName
from hinterland.solving.quiet import native_output_discarded
from hinterland_barge import allocation
from hinterland_barge.allocation.evaluate import plain
from hinterland_barge.allocation.plan import DepotPlan, LoadPlan, Use
from hinterland_barge.allocation.solving import DEFAULT_TIME_LIMIT
from hinterland_cli.options import AsJson, Seed, TimeLimit
from hinterland_cli.output import MAX_LISTED, counted, exit_codes, money, print_json, print_some, print_table, say, warn


def allocate(
    files: Annotated[list[Path], typer.Argument(help="JSON problems, each of bookings, bundles or depots.")],
    method: Annotated[MethodName, typer.Option(help="Rounding is quicker, and seldom optimal.")] = "exact",
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Choose bookings, bundles or depots, under limits that several vessels or depots share."""
    with exit_codes():
        problems = [(path, allocation.read_problem(path, warn)) for path in files]
        for index, (path, problem) in enumerate(problems):
            with native_output_discarded():
                plan = allocation.allocate(problem, method=method, time_limit=time_limit, seed=seed)
            if as_json:
                print_json(plan)
                continue
            say(("\n" if index else "") + str(path), "bold")
            if isinstance(plan, LoadPlan):
                _print_loading(plan)
            else:
                _print_depots(plan)
            print_some("Notes", plan.notes)


def _print_loading(plan: LoadPlan) -> None:
    offered = counted(len(plan.assignments) + len(plan.left_out), plan.kind.removesuffix("s"))
    say(f"{offered}: {len(plan.assignments):,} taken, {len(plan.left_out):,} left out")
    _print_proof("Profit", plan.profit, plan)
    aboard = defaultdict(list)
    for placement in plan.assignments:
        aboard[placement.vessel].append(placement.id)
    _print_uses("Vessel", plan.vessels, "Takes", aboard)
    _print_uses("Shared limit", plan.limits)
    print_some("Too large for any vessel", plan.fits_nowhere)
    print_some("Items not covered", plan.uncovered_items)


def _print_depots(plan: DepotPlan) -> None:
    say(f"{counted(len(plan.depots), 'depot')}: {len(plan.open):,} open")
    _print_proof("Cost", plan.cost, plan)
    say(f"Opening {money(plan.opening_cost)}, serving {money(plan.service_cost)}")
    served = defaultdict(list, {depot.id: ["stays closed"] for depot in plan.depots if depot.id not in plan.open})
    for delivery in plan.assignments:
        served[delivery.depot].append(f"{delivery.customer} ({plain(delivery.amount)})")
    _print_uses("Depot", plan.depots, "Serves", served)
    _print_uses("Shared limit", plan.limits)
    print_some("Demand that cannot be met", [f"{s.customer}: {plain(s.amount)} short; {s.reason}" for s in plan.unmet])


def _print_proof(name: str, value: float, plan: LoadPlan | DepotPlan) -> None:
    quality = "proven optimal" if plan.optimal else f"and no plan does better than {money(plan.bound)}"
    say(f"{name} {money(value)}, {quality} ({plan.method}, {plan.runtime_seconds:.1f} s)")
    if plan.relaxation_bound is not None:
        sure = plan.guarantee and f"; {plan.guarantee.ratio:.0%} of it is guaranteed for {plan.guarantee.reason}"
        say(f"The relaxation's bound is {money(plan.relaxation_bound)}{sure or ''}")


def _print_uses(noun: str, uses: Sequence[Use], verb: str = "", contents: dict[str, list[str]] | None = None) -> None:
    rows = []
    for use in uses:
        names = (contents or {}).get(use.id, [])
        more = f" and {len(names) - MAX_LISTED:,} more" if len(names) > MAX_LISTED else ""
        rows.append((use.id, f"{plain(use.load)} of {plain(use.capacity)}", ", ".join(names[:MAX_LISTED]) + more))
    if rows:
        print_table({noun: "left", "Load": "right", verb: "left"}, rows)
