"""A climate model's calendar of 365 days is read as real dates without 29 February. That day is then no gap."""

import numpy as np

from bluecat_cli.arrays import Times
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.records.times.timing import Timing


def skipped_leap_days(timing: Timing) -> Times:
    """Each 29 February from its first year to its last, if it passes over one and has none; else no day."""
    days = timing.position.local.astype("datetime64[D]")
    years = np.arange(days.min().astype("datetime64[Y]"), days.max().astype("datetime64[Y]") + 1)
    sixtieth = years.astype("datetime64[D]") + 59
    leap: Times = sixtieth[sixtieth.astype("datetime64[M]") == years.astype("datetime64[M]") + 1]
    if timing.position.of_360 is not None or (timing.step or DAY) > DAY or np.isin(leap, days).any():
        return leap[:0]
    return leap if np.any(np.isin(leap - 1, days) & np.isin(leap + 1, days)) else leap[:0]
