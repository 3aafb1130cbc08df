"""The matcher against its baselines and targets. Name parts to run only those: `make bench-matcher ARGS=scale`."""

import argparse
import json
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.harness import data, peak_megabytes, print_machine, print_table, print_target, references, score
from benchmarks.matcher_quotes import quote_times
from hinterland.files import read_json
from hinterland.solving.quiet import native_output_discarded
from hinterland_matcher import MatchPlan, MatchProblem, Policy, solve
from hinterland_matcher.methods.hindsight import hindsight_bound
from hinterland_matcher.synthetic import synthetic_week

SIZES = ((300, 400), (200, 800), (100, 1_200), (50, 1_400), (0, 1_600))
WEEKS = [f"EU-{contracts}-{spot}" for contracts, spot in SIZES]
FRESH_SEED = 2_026
ONLINE = [Policy.GREEDY, Policy.MYOPIC, Policy.HEDGING, Policy.ANTICIPATORY]


def replayed(path: Path, policy: Policy, *, forecast: bool = True) -> MatchPlan:
    """With default settings, and checked by the independent scorer."""
    problem = read_json(MatchProblem, path)
    with native_output_discarded():
        plan = solve(problem if forecast else problem.model_copy(update={"forecast": None}), policy=policy)
    if abs((scored := score("match", path, plan)["cost"]) - plan.cost) > 0.02:
        raise SystemExit(f"{path.name}, {policy}: the plan says {plan.cost}, and the scorer {scored}")
    return plan


def above(cost: float, yardstick: float) -> float:
    return cost / yardstick - 1


def compare(title: str, weeks: Sequence[tuple[Path, float]], policies: Sequence[Policy]) -> None:
    gaps: dict[Policy, list[float]] = {policy: [] for policy in policies}
    seconds: dict[Policy, list[float]] = {policy: [] for policy in policies}

    def rows() -> Iterator[list[str]]:
        for path, bound in weeks:
            for policy in policies:
                plan = replayed(path, policy)
                gaps[policy].append(above(plan.cost, bound))
                seconds[policy].append(plan.runtime_seconds / plan.epochs)
            yield [path.stem, *(f"{gaps[p][-1]:.2%}, {seconds[p][-1]:.3f} s" for p in policies)]
        yield ["Mean", *(f"{mean(gaps[p]):.2%}, {mean(seconds[p]):.3f} s" for p in policies)]

    print_table(f"{title}: cost above the hindsight bound, and time an epoch", ["Week", *policies], rows())
    if Policy.ANTICIPATORY in policies:
        gap, epoch = mean(gaps.pop(Policy.ANTICIPATORY)), mean(seconds[Policy.ANTICIPATORY])
        print_target("at most 2.0% above the bound", f"{gap:.2%}", gap <= 0.02)
        for policy, others in gaps.items():
            print_target(f"cheaper than {policy}", f"{gap:.2%} against {mean(others):.2%}", gap < mean(others))
        print_target("at most 0.5 s an epoch", f"{epoch:.3f} s", epoch <= 0.5)
        print_target("under 1 GB", f"{peak_megabytes():.0f} MB", peak_megabytes() < 1_000)


def week_and_bound(name: str) -> tuple[Path, float]:
    return data("instances", "match", f"{name}.json"), references("match")[name]["hindsight_bound"]


def weeks(options: argparse.Namespace) -> None:
    compare("The EU weeks", [week_and_bound(name) for name in options.weeks], options.policies)


def fresh(options: argparse.Namespace) -> None:
    with TemporaryDirectory() as folder:
        made = []
        for seed, (name, size) in enumerate(zip(WEEKS, SIZES, strict=True), start=FRESH_SEED):
            if name in options.weeks:
                problem, path = synthetic_week(*size, seed), Path(folder, f"{name}.json")
                path.write_text(json.dumps(problem.model_dump(mode="json", exclude_none=True)))
                with native_output_discarded():
                    bound = hindsight_bound(problem)
                assert bound is not None
                made.append((path, bound))
        compare("Fresh synthetic weeks", made, options.policies)


def forecasts(options: argparse.Namespace) -> None:
    excess = {}

    def rows() -> Iterator[list[str]]:
        for name in ("wrong-forecast-low", "wrong-forecast-high", *options.weeks):
            (path, bound), has_forecast = week_and_bound(name), name not in WEEKS
            myopic, ours = (replayed(path, p, forecast=has_forecast).cost for p in (Policy.MYOPIC, Policy.ANTICIPATORY))
            if has_forecast:
                excess[name] = above(ours, myopic)
            title = name if has_forecast else f"{name} without its forecast"
            yield [title, f"{above(myopic, bound):.2%}", f"{above(ours, bound):.2%}"]

    print_table("Wrong and missing forecasts: cost above the bound", ["Week", "myopic", "anticipatory"], rows())
    for name, share in excess.items():
        print_target(f"{name} at most 0.25% above myopic", f"{share:+.2%}", share <= 0.0025)


def published(options: argparse.Namespace) -> None:
    met = []

    def rows() -> Iterator[list[str]]:
        for name, values in references("match-published").items():
            plan, cost = (
                replayed(data("instances", "match-published", f"{name}.json"), Policy.HINDSIGHT),
                values["published"],
            )
            is_small = len(plan.matches) <= 30
            met.append(
                round(plan.cost) == cost if is_small else plan.cost <= 1.001 * cost and plan.runtime_seconds <= 30
            )
            yield [
                name,
                f"{cost:,}",
                f"{plan.cost:,.0f}",
                f"{above(plan.cost, cost):+.3%}",
                f"{plan.runtime_seconds:.1f}",
            ]

    print_table("Hindsight against Guo et al. (2020)", ["Instance", "Published", "Ours", "Above", "Seconds"], rows())
    print_target("the small to the euro, the large within 0.1% in 30 s", f"{sum(met)} of {len(met)}", all(met))


def scale(options: argparse.Namespace) -> None:
    problem = synthetic_week(1_000, 12_000, FRESH_SEED, capacity_factor=10)

    def rows() -> Iterator[list[str]]:
        for policy in (Policy.GREEDY, Policy.ANTICIPATORY):
            with native_output_discarded():
                plan = solve(problem, policy=policy)
            seconds = f"{plan.runtime_seconds:.0f}", f"{plan.runtime_seconds / plan.epochs:.3f}"
            yield [policy, f"{plan.cost:,.0f}", *seconds, f"{peak_megabytes():.0f}"]

    header = ["Policy", "Cost", "Seconds", "An epoch", "Peak MB of the run so far"]
    print_table("Ten times the requests and capacity: 13,000 requests", header, rows())


def quotes(options: argparse.Namespace) -> None:
    times = {way: sorted(1_000 * second for second in seconds) for way, seconds in quote_times().items()}
    rows = (
        [way, len(ms), *(f"{ms[round(q * (len(ms) - 1))]:.1f}" for q in (0.5, 0.99, 1))] for way, ms in times.items()
    )
    print_table("Quotes, in milliseconds", ["Way", "Quotes", "Median", "99%", "Slowest"], rows)
    slowest = max(ms[-1] for ms in times.values())
    print_target("a quote within 50 ms", f"{slowest:.1f} ms at worst", slowest <= 50)


def main() -> None:
    parts = {part.__name__: part for part in (weeks, fresh, forecasts, published, quotes, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; all by default")
    parser.add_argument("--weeks", nargs="+", choices=WEEKS, default=WEEKS)
    parser.add_argument("--policies", nargs="+", type=Policy, choices=ONLINE, default=ONLINE)
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in parts]:
        parser.error(f"unknown part {unknown[0]!r}; the parts are {', '.join(parts)}")
    print_machine()
    started = time.monotonic()
    for name in options.parts or parts:
        parts[name](options)
    print(f"\nTook {time.monotonic() - started:.0f} s.")


if __name__ == "__main__":
    main()
