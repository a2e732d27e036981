"""The band that knows only the season, as the yardstick of what a model adds."""

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.result import Band
from bluecat_cli.summaries import SeasonalBand

# Choices: a month with fewer observations, or from fewer years, shows its weather. It gets the quantiles of all.
FEWEST_IN_A_MONTH, FEWEST_YEARS = 10, 3


def against_season(
    band: Band,
    months: Integers | None,
    is_scored: Mask,
    observed: Floats,
    observed_months: Integers | None,
    significance: float,
) -> SeasonalBand | None:
    """Compare a band's mean width with that of the calibration's quantiles in each step's calendar month.

    `months` count from January 1970, and are those of the band's steps. `observed` is the calibration's. Without dates,
    one pair of quantiles serves all steps. The steps that have limits count; if some are scored, only those, as a
    scenario that follows them may be of other flows.
    """
    is_seen, steps = ~np.isnan(observed), band.has_limits & is_scored
    at_scored_steps = bool(steps.any())
    steps = steps if at_scored_steps else band.has_limits
    if not (is_seen.any() and steps.any()):
        return None

    def width(values: Floats) -> float:
        return float(np.ptp(np.quantile(values, [significance / 2, 1 - significance / 2])))

    widths, by_month = np.full(np.count_nonzero(steps), width(observed[is_seen])), False
    if months is not None and observed_months is not None and np.ptp(observed_months % 12):
        for month in np.unique(months[steps] % 12):
            own = is_seen & (observed_months % 12 == month)
            if own.sum() >= FEWEST_IN_A_MONTH and np.unique(observed_months[own]).size >= FEWEST_YEARS:
                widths[months[steps] % 12 == month], by_month = width(observed[own]), True
    if not widths.any():
        return None
    share = float(np.mean((band.upper - band.lower)[steps]) / widths.mean())
    return {
        "mean_width": float(widths.mean()),
        "percent_narrower": 100 * (1 - share),
        "by_month": by_month,
        "at_scored_steps": at_scored_steps,
    }
