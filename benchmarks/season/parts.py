"""Each part plays some seasons, and prints their bills and its targets."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial
from statistics import fmean

from benchmarks.harness import print_table, print_target, references
from benchmarks.season import seasons
from benchmarks.season.playing import Effort, Json, Played, by_planner, by_usual_week
from hinterland_barge.voyages.backtest import Season, backtest
from hinterland_barge.voyages.operations.replanning import REPLAN_SECONDS

CHANCE_BANDS = ((0.0, 0.5), (0.5, 0.7), (0.7, 0.85), (0.85, 0.95), (0.95, 0.99), (0.99, 1.01))
MOST_MISJUDGED = 0.1
PROMISED_AHEAD = timedelta(days=1)
FORESIGHTS = {"All booked at the start": timedelta(days=365), "Booked ten days ahead": timedelta(days=10)}
BACKTEST_RUNS = 2
BESIDE_BASELINE = ("Season", "Bill", "Baseline", "Saved", "Saved without the charter", "Late", "Baseline's")


class Bench:
    """Plays each season as it is only once, since several parts compare with that."""

    def __init__(self, effort: Effort) -> None:
        self.effort = effort
        self._played: dict[str, Played] = {}

    def as_it_is(self, name: str, season: Json) -> Played:
        if name not in self._played:
            self._played[name] = by_planner(season, self.effort)
        return self._played[name]

    def print_chances(self) -> None:
        if not (stated := [result for played in self._played.values() for result in played.chances]):
            return
        rows, errors = [], []
        for low, high in CHANCE_BANDS:
            if band := [result for result in stated if low <= result[0] < high]:
                chance, on_time = map(fmean, zip(*band, strict=True))
                rows.append((f"{low:.0%} to {min(high, 1):.0%}", f"{len(band):,}", f"{chance:.1%}", f"{on_time:.1%}"))
                errors.append(abs(chance - on_time))
        print_table("Chances in every plan, and what came of them", ("Band", "Statements", "Stated", "On time"), rows)
        print_target("each band within 10 points", f"{100 * max(errors):.1f}", max(errors) <= MOST_MISJUDGED)


def _saved(played: Played, baseline: Played) -> float:
    """Without the charter."""
    return 1 - played.running_cost / baseline.running_cost


def _beside_baseline(title: str, pairs: Mapping[str, tuple[Played, Played]]) -> None:
    rows = []
    for name, (played, baseline) in pairs.items():
        savings = f"{1 - played.cost / baseline.cost:.1%}", f"{_saved(played, baseline):.1%}"
        counts = played.late, baseline.late, played.oddities
        rows.append((name, f"{played.cost:,.0f}", f"{baseline.cost:,.0f}", *savings, *counts))
    print_table(title, (*BESIDE_BASELINE, "Oddities"), rows)


def _beside_usual_week(bench: Bench, given: Mapping[str, Json]) -> None:
    pairs = {name: (bench.as_it_is(name, season), by_usual_week(season)) for name, season in given.items()}
    _beside_baseline(f"Beside the usual week, at {bench.effort}", pairs)
    for name, (played, usual) in pairs.items():
        saved = _saved(played, usual)
        print_target(f"{name}: 20% below it without the charter", f"{saved:.1%}", saved >= 0.2)
        print_target(f"{name}: no more late containers", f"{played.late - usual.late:+}", played.late <= usual.late)
        print_target(f"{name}: no oddities", str(played.oddities), not played.oddities)


def corridors(bench: Bench) -> None:
    _beside_usual_week(bench, seasons.stored("corridors"))


def untuned(bench: Bench) -> None:
    _beside_usual_week(bench, seasons.untuned())


def older(bench: Bench) -> None:
    """The bills of the rule come with the data, since playing it at each of its settings takes minutes."""
    pairs = {
        name: (bench.as_it_is(name, season), Played(references("seasons")[name]["rule"]))
        for name, season in seasons.stored("seasons").items()
    }
    _beside_baseline(f"Seasons without a corridor beside the rule of thumb, at {bench.effort}", pairs)
    for name, pair in pairs.items():
        print_target(f"{name}: 18% below the rule", f"{_saved(*pair):.1%}", _saved(*pair) >= 0.18)


def _variants(bench: Bench, title: str, family: str, play: Callable[[Json], Played]) -> dict[str, tuple[Played, float]]:
    """Each season's variant, and the share by which its bill is higher."""
    rows, found = [], {}
    for name, season in seasons.stored(family).items():
        usual, played = bench.as_it_is(name, season), play(season)
        more = played.cost / usual.cost - 1
        found[name] = played, more
        rows.append((name, f"{played.cost:,.0f}", f"{usual.cost:,.0f}", f"{more:+.1%}", played.late, usual.late))
    print_table(f"{title}, at {bench.effort}", ("Season", "Bill", "Otherwise", "More", "Late", "Otherwise"), rows)
    return found


def promises(bench: Bench) -> None:
    title = "Promised by the first plan in which its voyage, train or truck leaves within a day"
    play = partial(by_planner, effort=bench.effort, promise_ahead=PROMISED_AHEAD)
    for name, (played, more) in _variants(bench, title, "corridors", play).items():
        kept = fmean(is_kept for _, is_kept in played.promises)
        by_barge = fmean(is_kept for way, is_kept in played.promises if way == "barge")
        measured = f"{kept:.1%} of {len(played.promises):,}, and {by_barge:.1%} of those by barge"
        print_target(f"{name}: 95% of promises kept", measured, min(kept, by_barge) >= 0.95)
        print_target(f"{name}: at most 2% on the bill", f"{more:+.1%}", more <= 0.02)


def hindsight(bench: Bench) -> None:
    """The same search then has far more to plan, so neither bill is a bound."""

    def play(ahead: timedelta, season: Json) -> Played:
        return by_planner(seasons.known_beforehand(ahead, season), bench.effort)

    for title, ahead in FORESIGHTS.items():
        _variants(bench, title, "corridors", partial(play, ahead))


def waits(bench: Bench) -> None:
    longer = {name: seasons.with_waits(season, 4) for name, season in seasons.stored("corridors").items()}
    pairs = {name: (by_planner(season, bench.effort), by_usual_week(season)) for name, season in longer.items()}
    _beside_baseline(f"With quay waits four times as long, beside the usual week, at {bench.effort}", pairs)


def slack(bench: Bench) -> None:
    play = partial(by_planner, effort=bench.effort, told=partial(seasons.with_waits, factor=0))
    for name, (_, more) in _variants(bench, "Without slack, told of no waits", "seasons", play).items():
        print_target(f"{name}: no cheaper without slack", f"{more:+.1%}", more >= 0)


def forecasts(bench: Bench) -> None:
    for factor in (0, 0.5, 2):
        play = partial(by_planner, effort=bench.effort, told=partial(seasons.with_volume, factor=factor))
        _variants(bench, f"With a forecast of {factor:g} times the true volume", "seasons", play)


def own_backtest(bench: Bench) -> None:
    """As the service runs: with the search of its replans, and each voyage accepted before a call of it is booked.

    The independent player cannot do that, since it refuses an accepted call that has become late.
    """
    work, rows = bench.effort.amount if bench.effort.is_work else REPLAN_SECONDS, []
    for name, season in (seasons.untuned() | seasons.stored("corridors")).items():
        result = backtest(Season.model_validate(season), time_limit=work, seed=bench.effort.seed, runs=BACKTEST_RUNS)
        planner, usual, saving = result.planner, result.rule, result.savings[0]
        shares = filter(None, (saving.with_charter.share, saving.without_charter.share))
        savings = (f"{share.mean:.1%} ({share.least:.1%} to {share.most:.1%})" for share in shares)
        bills = f"{planner.cost:,.0f}", f"{usual.cost:,.0f}"
        rows.append((name, *bills, *savings, planner.late_containers, usual.late_containers))
    print_table(f"By {BACKTEST_RUNS} runs of the backtest, at {work:g} units of work a plan", BESIDE_BASELINE, rows)


PARTS: dict[str, Callable[[Bench], None]] = {
    "corridors": corridors,
    "untuned": untuned,
    "older": older,
    "promises": promises,
    "hindsight": hindsight,
    "waits": waits,
    "slack": slack,
    "forecasts": forecasts,
    "backtest": own_backtest,
}
