"""`hinterland match`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from hinterland.files import read_json
from hinterland.quiet import native_output_discarded
from hinterland_cli.options import AsJson, Seed, TimeLimit
from hinterland_cli.output import counted, exit_codes, money, print_json, print_some, print_table, quality, say, warn
from hinterland_matcher.plan import MatchPlan
from hinterland_matcher.policy import DEFAULT_POLICY, Policy
from hinterland_matcher.problem import MatchProblem
from hinterland_matcher.solving import solve

app = typer.Typer(help="Which booking goes on which barge, train or truck service.", no_args_is_help=True)


@app.command()
def replay(
    files: Annotated[list[Path], typer.Argument(help="JSON problems: a timetable and its requests.")],
    policy: Annotated[Policy, typer.Option(help="How to match.", case_sensitive=False)] = DEFAULT_POLICY,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Match requests in the order in which they were announced. Hindsight stops after 25 s unless told otherwise."""
    with exit_codes():
        problems = [(path, read_json(MatchProblem, path, warn)) for path in files]
        for index, (path, problem) in enumerate(problems):
            with native_output_discarded():
                plan = solve(problem, policy=policy, time_limit=time_limit, seed=seed)
            if as_json:
                print_json(plan)
            else:
                _print_summary(("\n" if index else "") + str(path), plan)
        if not as_json:
            say("\nFor each request's services and times, add --json.")


def _print_summary(title: str, plan: MatchPlan) -> None:
    late = sum(match.late_hours > 0 for match in plan.matches)
    say(title, "bold")
    requests = counted(len(plan.matches) + len(plan.unmatched), "request")
    say(f"{requests}: {len(plan.matches):,} matched, of which {late:,} late; {len(plan.unmatched):,} unmatched")
    how = f"{plan.policy}, {plan.runtime_seconds:.1f} s"
    say(f"Cost {money(plan.cost)}{quality(plan.cost, plan.bound, plan.optimal)} ({how})")
    full = sum(0 < service.load_teu == service.capacity_teu for service in plan.services)
    say(f"CO2 {sum(match.co2_kg for match in plan.matches):,.0f} kg; {full} of {len(plan.services)} services are full")

    teu: Counter[str] = Counter()
    matches: Counter[str] = Counter()
    for match in plan.matches:
        modes = " and ".join(sorted({leg.mode for leg in match.legs}))
        teu[modes] += match.teu
        matches[modes] += 1
    if teu:
        print_table(
            {"By": "left", "Requests": "right", "TEU": "right", "Share": "right"},
            ((modes, f"{matches[modes]:,}", f"{n:,}", f"{n / teu.total():.0%}") for modes, n in teu.most_common()),
        )
    rows = [(f"  {name.capitalize()}", money(amount)) for name, amount in plan.costs]
    print_table({"Cost": "left", "Amount": "right"}, [*rows, ("Total", money(plan.cost))])
    print_some("Unmatched", [f"{entry.request}: {entry.reason}" for entry in plan.unmatched])
