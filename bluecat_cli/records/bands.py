"""Tables of bands, ours or another tool's, checked and joined on the steps that they share."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.series import require_same_unit
from bluecat_cli.records.source import SAME_VALUE, Source
from bluecat_cli.records.times.clock import comparable
from bluecat_cli.records.times.join_checks import MANY_UNPAIRED
from bluecat_cli.records.times.joining import matches
from bluecat_cli.remarks import warning

REQUIRED = ("observed", "lower", "upper", "prediction")


class Band(NamedTuple):
    """One table's series. `limits` maps "" to the main band, and a percentage to a pair of quantiles."""

    observed: Floats
    prediction: Floats
    limits: dict[str, tuple[Floats, Floats]]


def shared_bands(loader: Loader) -> list[Band]:
    """The band of each of the loader's tables, on the steps where every table has all its values."""
    sources = list(loader.sources.values())
    levels = [_quantile_pairs(source) for source in sources]
    shared = [level for level in levels[0] if all(level in own for own in levels)]
    columns = [
        [*(_required(source, name) for name in REQUIRED), *(column for level in shared for column in own[level])]
        for source, own in zip(sources, levels, strict=True)
    ]
    rows, how = _shared_rows(sources)
    taken = [[loader.take(source, column) for column in used] for source, used in zip(sources, columns, strict=True)]
    values = np.array([[each.values[own] for each in band] for band, own in zip(taken, rows, strict=True)])
    for role, source, used, own, band in zip(loader.sources, sources, columns, rows, taken, strict=True):
        require_same_unit(taken[0][1], band[1])
        if own.size:
            account = f"joined {how}" + (f", where {own.size:,} are shared" if own.size < len(source.table) else "")
            every = np.arange(len(source.table))
            loader.describe(role, replace(source, account=account), every, observed=used[:1], band=used[1:])
    _check_observations(sources, rows, values[:, 0], [used[0] for used in columns])
    whole = ~np.isnan(values).any(axis=(0, 1))
    if not whole.any():
        raise BluecatError(
            "the candidates share no step with an observation, a prediction and limits.\n"
            "Run them on the same period, with observations."
        )
    if (overlap := min(np.ptp(own) + 1 for own in rows)) * (1 - MANY_UNPAIRED) > rows[0].size:
        text = f"The tables share only {rows[0].size:,} of the {overlap:,} steps that overlap."
        loader.warn(warning("few_shared_steps", text, "Check their times."))
    if unshared := sorted({level for own in levels for level in own} - set(shared)):
        text = f"Not every candidate has quantiles for the {', '.join(unshared)}% band, so those take no part."
        loader.warn(warning("quantiles_not_shared", text, "To compare them too, give every candidate the same ones."))
    return [
        _band(source, own[whole], series, shared)
        for source, own, series in zip(sources, rows, values[:, :, whole], strict=True)
    ]


def _band(source: Source, rows: Integers, series: Floats, levels: Sequence[str]) -> Band:
    """`series` has the required columns, and then a lower and an upper quantile for each of the `levels`."""
    observed, lower, upper, prediction, *quantiles = series
    pairs = zip(quantiles[::2], quantiles[1::2], strict=True)
    limits = {"": (lower, upper), **dict(zip(levels, pairs, strict=True))}
    for low, high in limits.values():
        if (low > high).any():
            place = source.table.at(rows[np.argmax(low > high)])
            raise BluecatError(f"{place}: a lower limit lies above its upper one.\nCheck the header.")
    return Band(observed, prediction, limits)


def _required(source: Source, name: str) -> int:
    column = source.table.find(name)
    if column is None:
        raise BluecatError(
            f'{source.table.path} has no column "{name}". Its columns are: {source.table.listing()}.\n'
            f"A band needs columns named {', '.join(REQUIRED)}. For a ready table of measures, use --measures."
        )
    return column


def _quantile_pairs(source: Source) -> dict[str, tuple[int, int]]:
    """The columns of each central band that the quantiles form, by its percentage: q0.05 and q0.95 give 90."""
    names = [source.key(column) for column in range(len(source.table.names))]
    found = {
        round(float(f"0.{own[1]}"), 9): c
        for c, name in enumerate(names)
        if (own := re.fullmatch(r"q(?:0?\.|0_)(\d+)", name))
    }
    return {
        f"{100 * (1 - 2 * level):g}": (column, found[round(1 - level, 9)])
        for level, column in sorted(found.items())
        if level < 0.5 and round(1 - level, 9) in found
    }


def _shared_rows(sources: Sequence[Source]) -> tuple[list[Integers], str]:
    """Each table's rows at the common times; or at the common steps, if some table is undated."""
    timings = [timing for source in sources if (timing := source.timing(source.series[0]))]
    clocks = [timing.position for timing in timings]
    if len({timing.is_mean for timing in timings}) > 1:
        # A CSV declares no periods, so it meets an export of means at the times that both have in a CSV.
        labels = [timing.label for timing in timings]
        clocks = labels if reduce(np.intersect1d, comparable(*labels)).size else clocks
    steps = [source.table.numbers(c) for source in sources if (c := source.table.find("step")) is not None]
    keys: list[Any]
    if len(clocks) == len(sources):
        keys, how = comparable(*clocks), "by time"
    elif len(steps) == len(sources):
        keys, how = steps, "by step"
    else:
        keys, how = [np.arange(len(source.table)) for source in sources], "row by row"
        if other := next((source for source in sources if len(source.table) != len(keys[0])), None):
            raise BluecatError(
                f"{sources[0].table.path} has {counted(len(keys[0]), 'row')}, but {other.table.path} has "
                f"{len(other.table):,}.\nGive every table dates or a `step` column, or the same rows."
            )
    common = reduce(np.intersect1d, keys)
    return [matches(own, common) for own in keys], how


def _check_observations(
    sources: Sequence[Source], rows: Sequence[Integers], observed: Floats, columns: Sequence[int]
) -> None:
    for index in range(1, len(sources)):
        differs = np.abs(observed[index] - observed[0]) > SAME_VALUE * np.abs(observed[0])
        if differs.any():
            step = np.argmax(differs)
            here, there = (sources[each].table.place(rows[each][step], columns[each]) for each in (index, 0))
            raise BluecatError(
                f"the observations differ: {observed[index, step]:.10g} in {here}, but {observed[0, step]:.10g} in "
                f"{there}.\nBands can be ranked only against the same observations, in the same unit."
            )
