"""Sets the planner beside the baseline, the past, and other fleets."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from hinterland.contracts.voyages.cargo import SetAside
from hinterland.errors import InputError
from hinterland.fields import Model
from hinterland.solving.budget import Budget
from hinterland.solving.names import named_method
from hinterland.summaries import counted
from hinterland_barge.voyages.backtest.baselines import (
    BASELINE_WORDS,
    BaselineName,
    baseline_of,
    by_usual_week,
    rules_for,
)
from hinterland_barge.voyages.backtest.ledger import Outcome, charter_days
from hinterland_barge.voyages.backtest.past import as_it_went
from hinterland_barge.voyages.backtest.past_week import with_usual_week
from hinterland_barge.voyages.backtest.player import Planner, play
from hinterland_barge.voyages.backtest.savings import MOST_RUNS, Comparison, compared
from hinterland_barge.voyages.backtest.season import Season
from hinterland_barge.voyages.backtest.slips import without_slips
from hinterland_barge.voyages.backtest.world import STEP_HOURS
from hinterland_barge.voyages.model.problem import VoyageProblem
from hinterland_barge.voyages.model.service_defaults import USUAL_CHANGE_COST, with_notice
from hinterland_barge.voyages.model.timeline import Timeline
from hinterland_barge.voyages.report.plan import VoyagePlan
from hinterland_barge.voyages.solving import Method, TimeLimit, WorkLimit, solve
from hinterland_barge.voyages.what_if import with_extra_barge, without_barge

PLAN_WORK, RUNS = 0.5, 3
PLANNER = "planner"


class Backtest(Model):
    """The bills of one season. The outcomes are those of the first run, and `savings` cover all runs."""

    containers: int
    currency: str | None
    step_hours: float
    runs: int = 1
    planner: Outcome
    baseline: BaselineName = "rule-of-thumb"
    rule: Outcome
    """The baseline's."""
    actual: Outcome | None = None
    actual_at_most: Outcome | None = None
    """The lowest and the highest estimate of the real bill. Savings are measured against the lowest."""
    fleets: tuple[Outcome, ...] = ()
    """The planner's, with other fleets."""
    savings: tuple[Comparison, ...] = ()
    set_aside: tuple[SetAside, ...] = ()
    notes: tuple[str, ...] = ()
    optimal: bool = False
    runtime_seconds: float = 0

    @property
    def outcomes(self) -> list[Outcome]:
        return [self.planner, self.rule, *([self.actual] if self.actual else []), *self.fleets]


def backtest(
    season: Season,
    *,
    without: Sequence[str] = (),
    extra: Sequence[int] = (),
    method: Method | str = Method.ANYTIME,
    time_limit: TimeLimit = PLAN_WORK,
    seed: int = 0,
    step_hours: float = STEP_HOURS,
    runs: int = RUNS,
    on_progress: Callable[[str, float], None] = lambda *_: None,
) -> Backtest:
    """Replay a season as the service would plan it, and by the baseline.

    Args:
        season: The bookings, with the site and the fleet.
        without: For each of these barges, the season is also played without it.
        extra: For each of these sizes in TEU, it is also played with one more barge.
        method: As in `solve`.
        time_limit: The `work` for each plan, in units of about a second.
        seed: Seeds the search of the first run.
        step_hours: From one plan to the next.
        runs: How often each is played, with other seeds and other waits at the quays. Without either, once is enough.
        on_progress: Hears what is being played, and the share of it that is done.

    Returns:
        Each bill in all and by week, with that of the past where the bookings say how they went, and the savings.

    Raises:
        InputError: A barge to leave out or the method is unknown, or the runs are not 1 to 10.
    """
    budget, method = Budget(None), named_method(Method, method)
    if not 1 <= runs <= MOST_RUNS:
        raise InputError.at("runs", f"must be from 1 to {MOST_RUNS}, and is {runs}")
    season = _with_change_cost(with_usual_week(without_slips(season)))
    fleets = {PLANNER: season} | {f"without {barge}": without_barge(season, barge) for barge in without}
    fleets |= {f"one more of {teu} TEU": with_extra_barge(season, teu) for teu in extra}
    has_waits = any(terminal.wait and terminal.wait.share for terminal in season.terminals)
    has_chance = has_waits or method is Method.ANYTIME
    runs, baseline = runs if has_chance else 1, baseline_of(season)
    if method is Method.USUAL_WEEK and baseline.name != "usual-week":
        raise InputError.at("method", "usual-week needs sailings, a usual_week in the site, or a history of pickups")
    baseline_runs, by_hand = runs if has_waits else 1, BASELINE_WORDS[baseline.name]
    replays = _Replays(runs * len(fleets) + len(baseline.planners) + baseline_runs - 1, step_hours, on_progress)

    def planned(name: str, run: int) -> Outcome:
        return replays.play(name, fleets[name], _planner(method, time_limit, seed + run), run, accepts=True)

    planner, *others = ([planned(name, run) for run in range(runs)] for name in fleets)
    tried = [(replays.play(by_hand, season, way, 0), way) for way in baseline.planners]
    first, best_way = min(tried, key=lambda pair: pair[0].cost)
    rule = [first, *(replays.play(by_hand, season, best_way, run) for run in range(1, baseline_runs))]
    past = as_it_went(season)
    pairs = [(planner, rule), *([(planner, [past.least])] if past else []), *((fleet, planner) for fleet in others)]
    assumed = dict.fromkeys(note for variant in fleets.values() for note in variant.assumed)
    notes = [*(past.notes if past else ()), *_caveats(season, planner[0], has_waits=has_waits)]
    return Backtest(
        containers=len(season.containers),
        currency=season.currency,
        step_hours=step_hours,
        runs=runs,
        planner=planner[0],
        baseline=baseline.name,
        rule=first,
        actual=past and past.least,
        actual_at_most=past and past.most,
        fleets=tuple(fleet[0] for fleet in others),
        savings=tuple(compared(*pair, has_chance=has_chance) for pair in pairs),
        set_aside=season.set_aside,
        notes=(*notes, *(f"Assumed: {note}." for note in assumed)),
        runtime_seconds=round(budget.spent, 3),
    )


class Replanner:
    """Starts each plan from the last, and leaves time to accept a round, as the service does."""

    def __init__(self, solver: Callable[..., VoyagePlan]) -> None:
        self._solver = solver
        self._previous: VoyagePlan | None = None

    def __call__(self, problem: VoyageProblem) -> VoyagePlan:
        self._previous = self._solver(with_notice(problem), previous=self._previous)
        return self._previous


def best_rule(season: Season, step_hours: float, on_progress: Callable[[float], None]) -> Outcome:
    """The rule of thumb at the setting that turns out best for the whole season."""
    name = BASELINE_WORDS["rule-of-thumb"]
    played = (
        play(season, rule, name=name, step_hours=step_hours, on_progress=on_progress) for rule in rules_for(season)
    )
    return min(played, key=lambda outcome: outcome.cost)


class _Replays:
    def __init__(self, count: int, step_hours: float, on_progress: Callable[[str, float], None]) -> None:
        self._count, self._begun, self._step_hours, self._on_progress = count, 0, step_hours, on_progress

    def play(self, name: str, season: Season, planner: Planner, run: int, *, accepts: bool = False) -> Outcome:
        self._begun += 1
        heard = partial(self._on_progress, f"{name} (replay {self._begun} of {self._count})")
        return play(
            season, planner, name=name, step_hours=self._step_hours, accepts=accepts, luck=run, on_progress=heard
        )


def _planner(method: Method, time_limit: TimeLimit, seed: int) -> Planner:
    if method is Method.USUAL_WEEK:
        return by_usual_week
    work: WorkLimit = "auto" if time_limit is None or time_limit == math.inf else time_limit
    return Replanner(partial(solve, method=method, time_limit=time_limit, work=work, seed=seed))


def _with_change_cost(season: Season) -> Season:
    if "change_cost" in season.controls.model_fields_set:
        return season
    return season.model_copy(update={"controls": season.controls.model_copy(update={"change_cost": USUAL_CHANGE_COST})})


def _caveats(season: Season, planner: Outcome, *, has_waits: bool) -> list[str]:
    notes = []
    if missing := len(season.containers) - planner.delivered:
        notes.append(f"Held by customs or without a release, and so in neither bill: {counted(missing, 'container')}.")
    if planner.costs.charter:
        days = sum(share for _, share in charter_days(season, Timeline.of(season.now, season.time_zone)))
        notes.append(f"Each bill has the charter of its fleet for {counted(round(days), 'day')}.")
    if not has_waits:
        notes.append("The site states no waits at the quays, so the planner met none. Real ones would raise its bill.")
    return notes
