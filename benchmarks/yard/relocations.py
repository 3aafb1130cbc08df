"""`evaluate` and `premarshal` against the published optima and the two exact C solvers."""

from math import nan
from statistics import mean

import hinterland_yard as yard
from benchmarks.harness import print_table
from benchmarks.yard.cases import Result, Run, bays_after, problem, slowest, table

PRINTED_DIGITS = 1e-3


def _evaluate(instance: str, max_height: int, model: yard.Information, seconds: float) -> Result:
    found = yard.evaluate(problem(instance, max_height), model=model, time_limit=seconds)
    return {"value": found.expected_relocations, "optimal": found.optimal, "seconds": found.runtime_seconds}


def _check(run: Run, name: str, results: list[Result], optima: list[float | None], least: int) -> None:
    both = [
        (r["value"], optimum)
        for r, optimum in zip(results, optima, strict=True)
        if r["optimal"] and optimum is not None
    ]
    agreeing = sum(abs(value - optimum) < PRINTED_DIGITS for value, optimum in both)
    run.target(
        f"{name} agrees with every published optimum it proves", f"{agreeing} of {len(both)}", agreeing == len(both)
    )
    proven, published = sum(r["optimal"] for r in results), sum(optimum is not None for optimum in optima)
    measured = f"{proven} of {len(results)} (published: {published}); {slowest(results)}"
    run.target(f"{name} proves at least {least}", measured, proven >= least)


def time_windows(run: Run) -> None:
    for model, least in ((yard.Information.ONLINE, 1206), (yard.Information.BATCH, 1204)):
        rows = run.sample(table(f"galle-{model}.csv"))
        results = [run.measure(_evaluate, row["instance"], int(row["tiers"]), model, 2) for row in rows]
        optima = [float(row["opt"]) if row["solved"] == "1" else None for row in rows]
        _check(run, f"evaluate --model {model} at 2 s", results, optima, least)


def known_order(run: Run) -> None:
    rows = run.sample(table("peer-relocation.csv"))
    results = [run.measure(_evaluate, row["instance"], int(row["max_height"]), "online", 1) for row in rows]
    _check(
        run, "a known order at 1 s", results, [float(r["optimum"]) if r["proven"] == "1" else None for r in rows], 688
    )


def _premarshal(instance: str, max_height: int) -> Result:
    bay = problem(instance, max_height)
    plan = yard.premarshal(bay, time_limit=1)
    stacks = [stack for stacks in bays_after(bay, plan).values() for stack in stacks]
    is_sorted = all(stack == sorted(stack, reverse=True) for stack in stacks)
    return {"moves": len(plan.moves), "sorted": is_sorted, "optimal": plan.optimal, "seconds": plan.runtime_seconds}


def premarshalling(run: Run) -> None:
    rows = run.sample(table("peer-premarshalling.csv"))
    results = [run.measure(_premarshal, row["instance"], int(row["max_height"])) for row in rows]
    planned, by_peer = sum(result["sorted"] for result in results), sum(bool(row["best_ub"]) for row in rows)
    measured = f"{planned} of {len(rows)} (the peer: {by_peer}); {slowest(results)}"
    run.target("premarshal at 1 s sorts every bay", measured, planned == len(rows))
    known = [(r, int(row["optimum"])) for r, row in zip(results, rows, strict=True) if row["proven"] == "1"]
    excess = mean(result["moves"] / optimum - 1 if optimum else 0 for result, optimum in known) if known else nan
    wrong = sum(result["optimal"] and result["moves"] != optimum for result, optimum in known)
    proofs = f"{sum(result['optimal'] for result in results)} proven, {wrong} of them against the peer's optimum"
    run.target(
        "within 2% of the known optima", f"{excess:.2%} on {len(known)} bays; {proofs}", excess <= 0.02 and not wrong
    )


def hard_premarshalling(run: Run) -> None:
    by_stacks: dict[int, list[tuple[Result, float]]] = {}
    for row in run.sample(table("hard-premarshalling/optima.csv")):
        instance = f"hard-premarshalling/{row['instance']}"
        stacks = len(problem(instance, 7).bays[0].stacks)
        by_stacks.setdefault(stacks, []).append((run.measure(_premarshal, instance, 7), float(row["moves"] or nan)))
    rows = [
        (stacks, len(cases), f"{mean(r['moves'] for r, _ in cases):.2f}", f"{mean(o for _, o in cases):.2f}")
        for stacks, cases in sorted(by_stacks.items())
    ]
    print_table("premarshal at 1 s on hard bays", ("Stacks", "Bays", "Moves", "Optimum"), rows)
    results, optima = zip(*(case for cases in by_stacks.values() for case in cases), strict=True)
    excess = mean(result["moves"] / optimum - 1 for result, optimum in zip(results, optima, strict=True))
    is_met = excess <= 0.012 and all(result["sorted"] for result in results)
    run.target("within 1.2% of the optima on hard bays", f"{excess:.2%}; {slowest(results)}", is_met)
