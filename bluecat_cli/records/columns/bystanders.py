"""Columns of numbers that stand beside the models, and are none: constants, summaries of members, and forcing."""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.records.columns import names
from bluecat_cli.records.series import Series
from bluecat_cli.records.source import Source
from bluecat_cli.settings.schema import Columns

# A column tracks the observations if its correlation with them is this share of the best model's.
TRACKING = 0.9
FEWEST_ROWS = 20


def free_columns(source: Source, columns: Columns) -> list[int]:
    """The named series that are not known to be observed."""
    observed = {*source.observed, *map(source.table.find, columns.observed)}
    return [c for c in source.series if c not in observed and not names.names_nothing(source.key(c) or "0")]


def constants(source: Source, columns: Columns) -> list[int]:
    """Such as an area or a threshold. If all are constant, the method says so."""
    table, free = source.table, free_columns(source, columns)
    found = [c for c in free if len(set(table.sample(c))) == 1 and not names.names_simulated(table.names[c])]
    found = [
        c for c in found if np.nanmin(table.numbers(c), initial=np.inf) == np.nanmax(table.numbers(c), initial=-np.inf)
    ]
    return found if len(found) < len(free) and len(table) >= FEWEST_ROWS else []


def summaries(source: Source, members: Sequence[int], columns: Columns) -> list[int]:
    """Beside members, their mean is no model either. Without them it is the forecast."""
    free = [column for column in free_columns(source, columns) if column not in members]
    kinds = {column: names.summary_named(source.table.names[column]) for column in free}
    found = [column for column, kind in kinds.items() if kind == "spread" or (kind and members)]
    return found if not columns.models and (members or len(found) < len(free)) else []


def not_tracking(
    source: Source, observed: Series, models: Sequence[int], forcing: Sequence[int], rows: Integers
) -> list[int]:
    """A forecast of rain tracks observed rain: it beats their mean, or correlates nearly as well as the best model."""

    def skill(column: int) -> tuple[float, bool]:
        pair: Floats = np.array([observed.values[rows], source.table.numbers(column)[rows]])
        seen, own = pair[:, np.isfinite(pair).all(axis=0)]
        if seen.size < FEWEST_ROWS or not np.ptp(seen) or not np.ptp(own):
            return 0.0, False
        return float(np.corrcoef(seen, own)[0, 1]), bool(np.mean((own - seen) ** 2) < seen.var())

    if names.names_forcing(observed.label.strip('"')):
        return []
    best = max(skill(column)[0] for column in models)
    return [column for column in forcing if not (own := skill(column))[1] and own[0] <= TRACKING * best]
