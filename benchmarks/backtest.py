"""The backtest: how long it takes, how strong its baseline is, and how near it comes to a history's true bill.

`make bench-backtest ARGS="quarter --weeks 2 --runs 1"` runs one part, in a short form.
"""

import argparse
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import DATA, print_machine, print_table, print_target, references
from benchmarks.season.playing import TOOL
from benchmarks.season.playing import by_usual_week as by_reference
from benchmarks.season.seasons import untuned
from hinterland.contracts.voyages.units import WEEKDAYS
from hinterland.files import read_json
from hinterland_barge.voyages.backtest import Outcome, Season, backtest
from hinterland_barge.voyages.backtest.baselines import by_usual_week
from hinterland_barge.voyages.backtest.comparing import RUNS
from hinterland_barge.voyages.backtest.past import as_it_went
from hinterland_barge.voyages.backtest.player import Player
from hinterland_barge.voyages.backtest.world import World
from hinterland_barge.voyages.solving import Method, load_search
from hinterland_cli.demo.synthetic.voyages import Shape, synthetic_season

CORRIDORS = DATA / "instances" / "corridors"
QUARTER_WEEKS, MOST_MINUTES, TOLERANCE = 13, 15, 0.02


def season_with_usual_week(shape: Shape, seed: int, weeks: int) -> Season:
    """The barges take turns, and each sails three times a week."""
    season: dict[str, Any] = synthetic_season(shape, seed, weeks)
    week = [
        {"barge": barge["id"], "weekday": WEEKDAYS[day + number % 2], "time": "17:00" if number // 2 % 2 else "05:00"}
        for number, barge in enumerate(season["barges"])
        for day in (0, 2, 4)
    ]
    return Season.model_validate(season | {"usual_week": week})


def simulated_history(season: Season) -> tuple[Season, Outcome]:
    """The season as a terminal that sailed its usual week would have recorded it, and its true bill."""
    world = World(season)
    Player(world).play(by_usual_week)
    bookings = []
    for booking in season.containers:
        trip = world.trips[booking.id]
        went = {
            "went_by": "train" if trip.mode == "service" else trip.mode,
            "went_on": trip.carriage and trip.carriage.carrier,
            "went_at": world.timeline.moment(trip.picked_up),
        }
        bookings.append(booking.model_copy(update=went))
    return season.model_copy(update={"containers": tuple(bookings), "usual_week": ()}), world.bills.outcome("true")


def quarter(weeks: int, runs: int) -> None:
    season = season_with_usual_week(Shape(900, barges=3), seed=105, weeks=weeks)
    load_search(Method.ANYTIME)
    started = time.process_time()
    backtest(season, runs=runs)
    minutes = (time.process_time() - started) / 60
    measured = f"{minutes:.1f} minutes of processor time for {weeks} weeks and {runs} of {RUNS} runs"
    if (weeks, runs) == (QUARTER_WEEKS, RUNS):
        print_target(f"a quarter of 900 containers a week in {MOST_MINUTES} minutes", measured, minutes <= MOST_MINUTES)
    else:
        print(measured)


def baseline() -> None:
    """The usual week is played, and its bill is then estimated from nothing but its pickups."""
    rows, above_reference, missed = [], [], []
    for name, season, reference in _seasons():
        history, true = simulated_history(season)
        past = as_it_went(history)
        assert past is not None
        least, most = (estimate.cost / true.cost - 1 for estimate in (past.least, past.most))
        known = f"{reference:,.0f}" if reference else ""
        rows.append((name, f"{true.cost:,.0f}", known, true.late_containers, f"{least:+.1%}", f"{most:+.1%}"))
        above_reference += [true.cost / reference - 1] if reference else []
        missed.append(max(least, -most, 0))
    header = ("Season", "Usual week", "Reference", "Late", "Lowest estimate", "Highest estimate")
    print_table("The usual week, and its bill as estimated from its history", header, rows)
    if above_reference:
        print_target("no dearer than the reference", f"{max(above_reference):+.1%}", max(above_reference) <= 0)
    print_target("the true bill is within 2% of the range", f"{max(missed):.1%}", max(missed) <= TOLERANCE)


def _seasons() -> Iterator[tuple[str, Season, float | None]]:
    for name, known in references("corridors").items() if CORRIDORS.exists() else ():
        yield name, read_json(Season, CORRIDORS / f"{name}.json", print), known["usual_week"]["cost"]
    for name, season in untuned().items():
        yield name, Season.model_validate(season), by_reference(season).cost if TOOL.exists() else None
    yield "synthetic 450", season_with_usual_week(Shape(450, barges=2), seed=106, weeks=4), None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=("quarter", "baseline"))
    parser.add_argument("--weeks", type=int, default=QUARTER_WEEKS)
    parser.add_argument("--runs", type=int, default=RUNS)
    arguments = parser.parse_args()
    print_machine()
    if arguments.part in (None, "baseline"):
        baseline()
    if arguments.part in (None, "quarter"):
        quarter(arguments.weeks, arguments.runs)


if __name__ == "__main__":
    main()
