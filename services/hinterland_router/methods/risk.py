"""The two risk measures of Zweers' thesis, section 4.5.3. Each puts one number in the place of a random one.

Both take a caution from 0 to 1, which sweeps the thesis' tolerance for risk from its highest to its lowest.
"""

import math
from typing import Protocol

import numpy as np

from hinterland_router.journey import Floats
from hinterland_router.travel import TravelTimes, special_functions

_MAX_TOLERANCE = 1e4
_QUANTILES = 200


class RiskMeasure(Protocol):
    def __init__(self, caution: float) -> None: ...

    def travel_hours(self, times: TravelTimes) -> Floats: ...

    def missed_departures(self, tables: Floats) -> Floats: ...


class ExpectationVariance:
    """The mean less the tolerance times the variance, kept within the possible values."""

    def __init__(self, caution: float) -> None:
        self.tolerance = math.sinh((1 - 2 * caution) * math.asinh(_MAX_TOLERANCE))

    def travel_hours(self, times: TravelTimes) -> Floats:
        longest = np.where(times.is_gamma | times.is_lognormal, np.inf, times.longest)
        return np.asarray(np.clip(times.mean - self.tolerance * times.variance, times.shortest, longest))

    def missed_departures(self, tables: Floats) -> Floats:
        missed = np.arange(tables.shape[1])
        mean = tables @ missed
        fewest, most = (tables > 0).argmax(axis=1), ((tables > 0) * missed).max(axis=1)
        return np.asarray(np.clip(mean - self.tolerance * (tables @ missed**2 - mean**2), fewest, most))


class CertaintyEquivalent:
    """Under exponential disutility: the tolerance times log E exp(value / tolerance)."""

    def __init__(self, caution: float) -> None:
        self.tolerance: float = _MAX_TOLERANCE ** (1 - 2 * caution)

    def travel_hours(self, times: TravelTimes) -> Floats:
        hours = np.full(len(times.mean), np.inf)
        finite = times.is_gamma & (times.scale < self.tolerance)
        ratio = times.scale[finite] / self.tolerance
        hours[finite] = -times.mean[finite] * np.log1p(-ratio) / ratio
        # A lognormal time has no finite certainty equivalent, so equally likely quantiles stand in for it.
        scores = special_functions().ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        quantiles = np.exp(times.log_mean[times.is_lognormal, None] + times.log_sd[times.is_lognormal, None] * scores)
        hours[times.is_lognormal] = self._of(quantiles, 1 / _QUANTILES)
        for index, samples in times.samples.items():
            hours[index] = self._of(samples, 1 / len(samples))
        return hours

    def missed_departures(self, tables: Floats) -> Floats:
        return self._of(np.arange(tables.shape[1], dtype=float), tables)

    def _of(self, values: Floats, chances: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(self.tolerance * np.logaddexp.reduce(values / self.tolerance + np.log(chances), axis=-1))
