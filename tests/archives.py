"""A synthetic archive of forecasts."""

from pathlib import Path

import numpy as np

from tests.helpers import persistent

STEP, LEADS, ISSUES = np.timedelta64(6, "h"), 6, 500
START = np.datetime64("2001-01-01T00:00:00")
SPLIT = START + 2 * 300 * STEP


def archive(seed=1, *, model_error=0.15, members=0, walk=False):
    """Two issues a day. The forecast's error persists within an issue, and from one to the next."""
    random, steps = np.random.default_rng(seed), 2 * ISSUES + LEADS
    flow = 10 * np.exp(0.7 * persistent(random, steps, 0.99 if walk else 0.9))
    model = (
        10 * np.exp(persistent(random, steps, 0.9))
        if walk
        else flow * np.exp(model_error * persistent(random, steps, 0.9))
    )
    rows = []
    for issue in range(0, 2 * ISSUES, 2):
        weather = np.cumsum(random.normal(0, 0.05, LEADS))
        for lead in range(1, LEADS + 1):
            values = model[issue + lead] * np.exp(
                weather[lead - 1] + random.normal(0, 0.1 * bool(members), members or 1)
            )
            rows.append([START + issue * STEP, START + (issue + lead) * STEP, flow[issue + lead], *values])
    return rows


def write(name, header, rows):
    def cell(value):
        return f"{value:.5g}" if isinstance(value, float) else str(value)

    Path(name).write_text("\n".join([header, *(",".join(map(cell, row)) for row in rows), ""]))
