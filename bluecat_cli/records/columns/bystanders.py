"""Columns of numbers that stand beside the models, and are none: constants, summaries, and forcing."""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.records.columns import names
from bluecat_cli.records.series import Series
from bluecat_cli.records.source import Source
from bluecat_cli.settings.schema import Columns

# A column tracks the observations if its correlation with them is this share of the best model's.
TRACKING = 0.9
# A choice: with fewer rows, neither a constant column nor a correlation means much.
FEWEST_ROWS = 20
# Choices: a running mean is looked for over up to a month of days, in the last so many rows. It may be rounded.
LONGEST_RUNNING_MEAN, RUNNING_ROWS, ROUNDING = 31, 1_000, 0.005


def free_columns(source: Source, columns: Columns) -> list[int]:
    """The named series that are not known to be observed."""
    observed = {*source.observed, *map(source.table.find, columns.observed)}
    return [c for c in source.series if c not in observed and not names.names_nothing(source.key(c) or "0")]


def constants(source: Source, columns: Columns) -> list[int]:
    """The columns that hold one value, such as an area. If all do, none is set aside, and the method refuses them."""
    table, free = source.table, free_columns(source, columns)
    found = [c for c in free if len(set(table.sample(c))) == 1 and not names.names_simulated(table.names[c])]
    found = [
        c for c in found if np.nanmin(table.numbers(c), initial=np.inf) == np.nanmax(table.numbers(c), initial=-np.inf)
    ]
    return found if len(found) < len(free) and len(table) >= FEWEST_ROWS else []


def summaries(source: Source, members: Sequence[int], columns: Columns) -> list[int]:
    """The columns that summarise an ensemble, and are no models. A mean without members is the forecast, and stays."""
    free = [column for column in free_columns(source, columns) if column not in members]
    kinds = {column: names.summary_named(source.table.names[column]) for column in free}
    found = [column for column, kind in kinds.items() if kind == "spread" or (kind and members)]
    return found if not columns.models and (members or len(found) < len(free)) else []


def not_tracking(
    source: Source, observed: Series, models: Sequence[int], forcing: Sequence[int], rows: Integers
) -> list[int]:
    """The `forcing` columns that do not follow the observations at these rows, and so are no models.

    A column follows them if it predicts them better than their mean does, or if it correlates with them nearly as
    well as the best of the `models`. Where the observations are themselves of rain or the like, none is returned.
    """
    if names.names_forcing(observed.name):
        return []
    seen = observed.values[rows]
    best = max(correlation(seen, source.table.numbers(column)[rows]) for column in models)

    def tracks(values: Floats) -> bool:
        return beats_mean(seen, values) or correlation(seen, values) > TRACKING * best

    return [column for column in forcing if not tracks(source.table.numbers(column)[rows])]


def beats_mean(observed: Floats, values: Floats) -> bool:
    """Whether the values predict the observations better than their mean does."""
    pairs = _pairs(observed, values)
    return pairs is not None and bool(np.mean((pairs[1] - pairs[0]) ** 2) < pairs[0].var())


def is_running_mean(observed: Floats, values: Floats) -> bool:
    """Whether the values are the observations' mean over some rows, either around each row or up to it."""
    rows = np.flatnonzero(~np.isnan(observed + values))[-RUNNING_ROWS:]
    seen, own = observed[rows], values[rows]
    if rows.size < 3 * LONGEST_RUNNING_MEAN:
        return False
    sums, deviation = np.append(0, np.cumsum(seen)), np.abs(seen - seen.mean()).mean()
    for width in range(2, LONGEST_RUNNING_MEAN + 1):
        means = (sums[width:] - sums[:-width]) / width
        # A dry river's zeros do not count.
        room = np.where(means == 0, -1, ROUNDING * np.minimum(np.abs(means), deviation))
        for first in {width // 2, width - 1}:
            if np.count_nonzero(np.abs(own[first : first + means.size] - means) <= room) > means.size / 2:
                return True
    return False


def correlation(observed: Floats, values: Floats) -> float:
    """Pearson's correlation over the rows that have both; 0 if those are too few, or either series is constant."""
    pairs = _pairs(observed, values)
    return 0.0 if pairs is None else float(np.corrcoef(pairs[0], pairs[1])[0, 1])


def _pairs(observed: Floats, values: Floats) -> Floats | None:
    both = np.array([observed, values])
    both = both[:, np.isfinite(both).all(axis=0)]
    return both if both.shape[1] >= FEWEST_ROWS and np.ptp(both, axis=1).all() else None
