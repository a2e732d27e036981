"""The band that knows only the season, as the yardstick of what a model adds."""

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import Band
from bluecat_cli.summaries import SeasonalBand

# A choice: a month with fewer observations gets the quantiles of all.
FEWEST_IN_A_MONTH = 10


def against_season(
    band: Band, months: Integers | None, observed: Floats, observed_months: Integers | None, significance: float
) -> SeasonalBand | None:
    """Compare a band's mean width with that of the calibration's quantiles in each step's calendar month.

    `months` are those of the band's steps, and `observed` is the calibration's. Without dates, one pair of quantiles
    serves all steps. Only the steps that have limits count.
    """
    is_seen, steps = ~np.isnan(observed), band.has_limits
    if not (is_seen.any() and steps.any()):
        return None

    def width(values: Floats) -> float:
        return float(np.ptp(np.quantile(values, [significance / 2, 1 - significance / 2])))

    widths, by_month = np.full(np.count_nonzero(steps), width(observed[is_seen])), False
    if months is not None and observed_months is not None and np.ptp(observed_months):
        for month in np.unique(months[steps]):
            if (own := observed[is_seen & (observed_months == month)]).size >= FEWEST_IN_A_MONTH:
                widths[months[steps] == month], by_month = width(own), True
    if not widths.any():
        return None
    share = float(np.mean((band.upper - band.lower)[steps]) / widths.mean())
    return {"mean_width": float(widths.mean()), "percent_narrower": 100 * (1 - share), "by_month": by_month}
