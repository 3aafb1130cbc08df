"""The barge planner's speed and quality, beside the published methods. Name parts to run only those."""

import argparse
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from benchmarks.harness import data, peak_megabytes, print_machine, print_table, print_target, references, score
from hinterland.contracts.barge_steering import Controls, Pin
from hinterland.files import read_json
from hinterland.solving.quiet import native_output_discarded
from hinterland_barge import ImportPlan, ImportProblem, Method, round_trip, solve
from hinterland_barge.imports.synthetic import synthetic_week

Row = tuple[object, ...]


def imports(options: argparse.Namespace) -> None:
    """The default method at its default limit, and the paper's three at theirs or at --time-limit."""
    known, excess, seconds = references("barge"), {}, []

    def rows() -> Iterator[Row]:
        for path in _instances("barge", options):
            best = known[path.stem]["best_known"]
            for method in options.methods or Method:
                is_default = method == Method.ANYTIME
                plan = _plan(read_json(ImportProblem, path), method=method, time_limit=options.time_limit or "auto")
                assert abs(score("barge", path, plan)["cost"] - plan.cost) < 1e-6, "the scorer disagrees"
                assert plan.bound <= best, "the bound is not valid"
                if is_default:
                    excess[path.stem] = plan.cost / best - 1
                    seconds.append(plan.runtime_seconds)
                yield path.stem, method, f"{plan.cost / best - 1:+.3%}", *_figures(plan)

    print_table("Imports", ("instance", "method", "against best known", "cost", "gap", "seconds"), rows())
    if excess and not options.time_limit:
        worst, slowest = max(excess.values()), max(seconds)
        print_target("within 0.1% in 2 s", f"{worst:+.3%} in {slowest:.2f} s at worst", worst <= 1e-3 and slowest <= 2)


def replanning(options: argparse.Namespace) -> None:
    seconds = []

    def rows() -> Iterator[Row]:
        for path in _instances("barge", options, "1500-*"):
            problem = read_json(ImportProblem, path)
            first = _plan(problem)
            for name, changed in _one_change(problem, first):
                quick, afresh = _plan(changed, previous=first), _plan(changed)
                seconds.append(quick.runtime_seconds)
                yield path.stem, name, f"{quick.cost / afresh.cost - 1:+.3%}", len(quick.changed), *_figures(quick)

    header = ("instance", "change", "against planning afresh", "containers changed", "cost", "gap", "seconds")
    print_table("Replanning", header, rows())
    print_target("replanning in 0.3 s", f"{max(seconds):.2f} s at worst", max(seconds) <= 0.3)


def large(options: argparse.Namespace) -> None:
    """Synthetic weeks of 15,000 containers and 30 barges. Memory is the process's peak, so run this part first."""
    plans = {terminals: _plan(synthetic_week(15_000, 1, barges=30, terminals=terminals)) for terminals in (15, 40)}
    print_table("Large", ("terminals", "cost", "gap", "seconds"), ((n, *_figures(plan)) for n, plan in plans.items()))
    gap, slowest = max(map(_gap, plans.values())), max(plan.runtime_seconds for plan in plans.values())
    measured = f"{gap:.2%} in {slowest:.1f} s and {peak_megabytes():.0f} MB"
    print_target(
        "within 1% of the bound in 30 s and 2 GB", measured, gap <= 0.01 and slowest <= 30 and peak_megabytes() <= 2_000
    )


def round_trips(options: argparse.Namespace) -> None:
    """The default method; --methods adds the thesis' own."""
    known, misses = references("round-trip"), []

    def rows() -> Iterator[Row]:
        for path in _instances("round-trip", options):
            problem, lowest = read_json(round_trip.RoundTripProblem, path), min(known[path.stem].values())
            for method in options.methods or [round_trip.Method.ANYTIME]:
                with native_output_discarded():
                    plan = round_trip.solve(problem, method=method, time_limit=options.time_limit or 30)
                scored, worth = score("round-trip", path, plan)["expected_cost"], plan.value_of_knowing_moves
                allowed = lowest * (1.001 if path.stem.startswith("small") else 1)
                if method == round_trip.Method.ANYTIME:
                    misses.append(scored > allowed or plan.runtime_seconds > 30)
                foresight = f"{worth.value:,.0f} ± {worth.standard_error:,.0f}" if worth else ""
                costs = f"{scored:,.0f}", f"{scored / lowest - 1:+.2%}", f"{plan.expected_cost:,.0f}"
                yield path.stem, method, *costs, foresight, f"{plan.runtime_seconds:.1f}"

    header = (
        "instance",
        "method",
        "scored",
        "against lowest reference",
        "own estimate",
        "knowing the moves",
        "seconds",
    )
    print_table("Round trips", header, rows())
    if misses:
        print_target("the references in 30 s", f"{misses.count(False)} of {len(misses)} instances", not any(misses))


def _one_change(problem: ImportProblem, plan: ImportPlan) -> Iterator[tuple[str, ImportProblem]]:
    shipped = next(index for index, assignment in enumerate(plan.assignments) if assignment.barge)
    box, others = problem.containers[shipped], problem.containers[:shipped] + problem.containers[shipped + 1 :]
    changes: dict[str, dict[str, Any]] = {
        "a booking": {"containers": (*problem.containers, box.model_copy(update={"id": "new"}))},
        "a later ETA": {"containers": (*others, box.model_copy(update={"eta": box.eta + timedelta(days=4)}))},
        "a pin": {"controls": Controls(pins=(Pin(container=box.id, mode="truck"),))},
        "a barge cancelled": {"barges": problem.barges[:2] + problem.barges[3:]},
    }
    return ((name, problem.model_copy(update=change)) for name, change in changes.items())


def _instances(family: str, options: argparse.Namespace, pattern: str = "*") -> list[Path]:
    return sorted(data("instances", family).glob(f"{options.instances or pattern}.json"))


def _plan(problem: ImportProblem, **options: Any) -> ImportPlan:
    with native_output_discarded():
        return solve(problem, **options)


def _gap(plan: ImportPlan) -> float:
    return plan.cost / plan.bound - 1


def _figures(plan: ImportPlan) -> Row:
    gap = "proven" if plan.optimal else f"{_gap(plan):.2%}" if plan.bound else "no bound"
    return f"{plan.cost:,.0f}", gap, f"{plan.runtime_seconds:.2f}"


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "large": large,
    "imports": imports,
    "replanning": replanning,
    "round-trips": round_trips,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--instances", metavar="PATTERN", help="such as '1500-*'")
    parser.add_argument("--methods", nargs="+", metavar="NAME", help="of the one part that is named")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for imports and round-trips")
    parser.add_argument("--cpu-clock", action="store_true", help="on a busy machine: count this process's time only")
    options = parser.parse_args()
    if options.cpu_clock:
        time.monotonic = time.process_time
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"unknown part {min(unknown)}; the parts are {', '.join(PARTS)}")
    print_machine()
    for name in options.parts or PARTS:
        PARTS[name](options)


if __name__ == "__main__":
    main()
