"""`hinterland barge round-trip`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from hinterland.contracts.barge_round_trip import GrantedMoves
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.files import read_json
from hinterland_barge.round_trip import Commitments, Method, RoundTripPlan, RoundTripProblem, Sampling, follow_up, solve
from hinterland_barge.round_trip.plan import Placement, Route
from hinterland_barge.round_trip.problem import unknown_call
from hinterland_barge.round_trip.solving import DEFAULT_METHOD, DEFAULT_TIME_LIMIT
from hinterland_cli.barge_controls import checked, number, pairs
from hinterland_cli.barge_plan import solving
from hinterland_cli.options import AsJson, Seed, TimeLimit, between
from hinterland_cli.output import counted, exit_codes, money, print_json, print_some, print_table, say, warn

MOVES_FORM = "BARGE:TERMINAL=N"
ROUTE_COLUMNS: dict[str, Literal["left", "right"]] = {"Barge": "left", "Call": "left"}
ROUTE_COLUMNS |= dict.fromkeys(("Moves", "Exports", "Unloaded", "Loaded", "TEU aboard"), "right")


def _sample(help: str, most: int) -> Any:
    return typer.Option(
        callback=between(1, most), metavar="N", help=help, rich_help_panel="Samples of saa and comparative"
    )


def _second_step(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Once the barges have left", show_default=False)


def round_trip(
    files: Annotated[list[Path], typer.Argument(help="JSON problems.")],
    method: Annotated[
        Method, typer.Option(help="How to choose calls and exports.", case_sensitive=False)
    ] = DEFAULT_METHOD,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = 0,
    as_json: AsJson = False,
    previous: Annotated[Path | None, _second_step("FILE", "Keep the calls and exports of this plan.")] = None,
    moves: Annotated[list[str] | None, _second_step(MOVES_FORM, "Moves that a terminal confirmed. Repeat it.")] = None,
    scenarios: Annotated[int, _sample("In each sample.", 10_000)] = Sampling.scenarios,
    replications: Annotated[int, _sample("Samples that saa solves.", 1_000)] = Sampling.replications,
    validation: Annotated[int, _sample("Scenarios on which saa compares its plans.", 10_000)] = Sampling.validation,
) -> None:
    """Plan calls and exports before the terminals have granted their moves, and the imports after."""
    with exit_codes():
        confirmed = list(_confirmed(moves))
        problems = [_with_moves(read_json(RoundTripProblem, path, warn), confirmed) for path in files]
        earlier = None if previous is None else read_json(Commitments, previous)
        sampling = Sampling(scenarios, replications, validation)
        for index, (path, problem) in enumerate(zip(files, problems, strict=True)):
            with solving(str(path), own_plan=previous):
                if earlier is None:
                    plan = solve(problem, method=method, time_limit=time_limit, seed=seed, sampling=sampling)
                else:
                    plan = follow_up(problem, earlier, time_limit=time_limit, seed=seed)
            if as_json:
                print_json(plan)
            else:
                _print_summary(("\n" if index else "") + str(path), plan)
        if not as_json:
            say("\nFor each container's assignment, add --json.")


def _confirmed(given: list[str] | None) -> Iterator[GrantedMoves]:
    for call, moves in pairs("--moves", given, MOVES_FORM):
        barge, _, terminal = call.rpartition(":")
        if not barge:
            raise InputError.at("--moves", f"must look like {MOVES_FORM} (got {quoted(f'{call}={moves}')})")
        yield checked(
            "--moves", GrantedMoves, {"barge": barge, "terminal": terminal, "moves": number("--moves", moves)}
        )


def _with_moves(problem: RoundTripProblem, confirmed: list[GrantedMoves]) -> RoundTripProblem:
    refuse(Fault("--moves", fault.cause) for granted in confirmed for fault in unknown_call(problem, granted))
    return problem.model_copy(update={"confirmed": (*problem.confirmed, *confirmed)})


def _print_summary(title: str, plan: RoundTripPlan) -> None:
    say(title, "bold")
    how = f"({plan.method}, {plan.runtime_seconds:.1f} s)"
    if plan.scenarios > 1:
        error = f"standard error {money(plan.standard_error)} on {plan.scenarios:,} fresh scenarios"
        say(f"Expected cost {money(plan.expected_cost)}, {error} {how}")
    else:
        say(f"Cost {money(plan.expected_cost)}{', proven optimal' if plan.optimal else ''} {how}")
    costs = plan.costs
    say(f"  exports {money(costs.exports)}, recourse {money(costs.recourse)}, imports {money(costs.imports)}")
    say(f"Exports: {_shares(plan.assignments)}")
    pending = sum(not placement.firm for placement in plan.imports)
    say(
        f"Imports: {_shares(plan.imports)}"
        + (f"; {pending:,} of these wait for moves to be confirmed" if pending else "")
    )
    if plan.barges:
        print_table(ROUTE_COLUMNS, (row for route in plan.barges for row in _route_rows(route)))
    if not all(stop.confirmed for route in plan.barges for stop in route.stops):
        say("~ marks the median of moves that are not confirmed. The order of calls may change when they are.")
    if worth := plan.value_of_knowing_moves:
        error = f"standard error {money(worth.standard_error)} on {worth.scenarios:,} scenarios"
        say(f"\nKnowing the moves in advance would save about {money(worth.value)} or more ({error}).")
    if gap := plan.statistical_gap:
        means = f"mean lower bound {money(gap.lower)}, mean validated cost {money(gap.upper)}"
        say(f"Statistical gap {money(gap.gap)} at 97.5% confidence ({gap.replications} samples; {means}).")
    stranded = [f"{export.container} on {export.barge}, for {export.terminal}" for export in plan.recourse]
    print_some(f"In need of recourse: {counted(len(stranded), 'export')}", stranded)


def _shares(placements: Sequence[Placement]) -> str:
    modes = Counter(placement.mode for placement in placements)
    return f"{modes['barge']:,} by barge, {modes['truck']:,} by truck"


def _route_rows(route: Route) -> Iterator[tuple[str, ...]]:
    yield (
        route.id,
        "leaves" if route.stops else "does not sail",
        "",
        "",
        "",
        "",
        f"{route.teu_out} of {route.capacity_teu}",
    )
    for stop in route.stops:
        moves = f"{'' if stop.confirmed else '~'}{stop.moves}"
        yield "", stop.terminal, moves, *map(str, (stop.exports, stop.unloaded, stop.loaded, stop.teu_after))
