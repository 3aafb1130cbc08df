"""The default method: propose calls terminal by terminal, fit exports to them, and look closer at the best."""

from functools import cache

import numpy as np

from hinterland.solving.budget import Budget
from hinterland_barge.round_trip.kernels.slots import best_exports, import_losses
from hinterland_barge.round_trip.methods.fitting import Fit, Fitter
from hinterland_barge.round_trip.methods.patterns import CallProposer
from hinterland_barge.round_trip.methods.published import Found, Sampling
from hinterland_barge.round_trip.methods.quick import greedy_calls, quick_first_step
from hinterland_barge.round_trip.stowing import stow
from hinterland_barge.round_trip.trip import FirstStep, TripArrays

MAX_TRIALS, FINALISTS = 16, 2
FIRST_SHARE, TRIAL_SHARE, FINAL_SHARE = 0.8, 0.65, 0.85
"""Of the time that is left, for the first fit, for other calls, and for the closer look."""
FULL_ROUNDS = 2
DOUBT = 0.004
"""Calls that promise this share less than the best ones are not tried."""
FULL_SECONDS = 20
"""With less time than this, the samples shrink."""
PATTERN_WORK, FIT_WORK, FINAL_WORK = 4e6, 1e7, 2.5e7
"""Scenarios, times the work in one."""
LEAST_SCENARIOS, MOST_SCENARIOS = 4, 2_048


def anytime(trip: TripArrays, budget: Budget, random: np.random.Generator, sampling: Sampling) -> Found:
    calls = greedy_calls(trip)
    if not calls.any():
        return Found(quick_first_step(trip, calls))
    for_patterns, for_fits, for_final = (_scenarios(trip, w, budget) for w in (PATTERN_WORK, FIT_WORK, FINAL_WORK))
    fitter = Fitter(trip, random, for_fits)
    if (first := fitter.fit(calls, np.zeros(len(trip.barges)), FULL_ROUNDS, budget.share(FIRST_SHARE))) is None:
        return Found(quick_first_step(trip, calls))
    fits = _try_calls(first, CallProposer(trip, random, for_patterns), fitter, budget.share(TRIAL_SHARE))

    fitter, closer = Fitter(trip, random, for_final), budget.share(FINAL_SHARE)
    refits = [fitter.fit(fit.calls, fit.prices.homebound, FULL_ROUNDS, closer) for fit in fits[:FINALISTS]]
    best = max(filter(None, refits), key=lambda fit: fit.saving, default=fits[0])
    return Found(FirstStep(best.calls, stow(trip.exports, best.calls, trip.capacity, best.slots, budget)))


@cache
def warm_up() -> None:
    """Load the kernels, or compile them."""
    one, count = np.ones((1, 1)), np.ones(1, np.int64)
    import_losses(one, count, one, count[None], count, 0, np.zeros(1))
    best_exports(one, np.zeros((1, 2)), count)


def _try_calls(first: Fit, patterns: CallProposer, fitter: Fitter, budget: Budget) -> list[Fit]:
    """The best first."""
    fits, latest = [first], first
    while len(fits) < MAX_TRIALS and budget.left > 0:
        best = fits[0]
        patterns.consider(latest.prices)
        calls = patterns.propose(best.calls, [fit.calls for fit in fits], budget)
        if calls is None or patterns.promise(calls) < (1 - DOUBT) * patterns.promise(best.calls):
            break
        if (fit := fitter.fit(calls, best.prices.homebound, 1, budget)) is None:
            break
        fits, latest = sorted([*fits, fit], key=lambda fit: -fit.saving), fit
    return fits


def _scenarios(trip: TripArrays, work: float, budget: Budget) -> int:
    """The work in a scenario grows with the square of the imports at a terminal."""
    if trip.certain.all():
        return 1
    each = (np.bincount(trip.imports.terminal) ** 2).sum() + 10 * len(trip.imports.ids) + 1
    return int(np.clip(min(work / each, MOST_SCENARIOS) * min(1, budget.left / FULL_SECONDS), LEAST_SCENARIOS, None))
