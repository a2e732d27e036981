"""Columns that were only guessed to be models must follow the gauge, and have its order of size."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import UnclearError
from bluecat_cli.records.agreement import OTHER_SIZE, Agreement, size_of
from bluecat_cli.records.columns import bystanders, names, units
from bluecat_cli.records.columns.questions import one_of
from bluecat_cli.records.series import Series, how_to_scale
from bluecat_cli.records.source import Source
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.remarks import Remark, warning

# Unless it is named as a model, a column must have this share of the best one's correlation. Poor real models have 0.4.
SHARE_OF_BEST = 1 / 3
# Choices: a column that is named like a stage may be a model of the gauge's stage. Then it has the gauge's size within
# this factor, and a correlation under that of a stage with its own flow.
SAME_SIZE, NO_MODEL = 1.5, 0.98
# Real daily models correlate up to 0.985, and their rises then 0.8; monthly means may do better. A column over these
# limits, and so many times closer to 1 than the next, is no model.
TOO_GOOD, TOO_GOOD_RISES, FAR_CLOSER = 0.99, 0.9, 10
_TO_KEEP = "To take a column all the same, list all models as `models` under [columns]."


def kept_rivals(
    source: Source, models: Mapping[int, Series], observed: Series, found: Sequence[Agreement | None], rows: Integers
) -> tuple[list[int], list[Remark]]:
    """The places of the `models` to keep, and a warning for each of the others. `found` are their agreements.

    `models` has each column's series. If none is sound, the fault is not in the choice of columns. Then all stay, if
    they are alike in size. If most are no models, the file is no table of models, and the rest are a question.
    """
    table, columns, seen = source.table, list(models), observed.values[rows]
    values = {column: series.values[rows] for column, series in models.items()}
    levels = [each.levels for each in found if each and not each.is_copy]
    best = max((each for each in levels if each < TOO_GOOD), default=max(levels, default=0))
    are_named = [names.names_model(table.names[column]) for column in columns]
    is_fine = observed.timing is not None and (observed.timing.step or 0) <= DAY

    def pairs(column: int) -> Floats:
        both = np.array([values[column], seen])
        return both[:, ~np.isnan(both).any(axis=0)]

    def beats_mean(column: int) -> bool:
        return bystanders.beats_mean(seen, values[column])

    @cache
    def correlation(column: int) -> float:
        return bystanders.correlation(seen, values[column])

    def knows_season(column: int) -> bool:
        """A poor model may know only the season, and yet correlate as well as the others."""
        return correlation(column) > bystanders.TRACKING * max(map(correlation, columns))

    def fault(column: int, own: Agreement | None, is_named: bool) -> str:
        name = table.names[column]
        if own is None:
            is_constant = any(found) and not is_named and np.unique(pairs(column)[0]).size == 1
            return "it has one value throughout" if is_constant else ""
        if own.is_copy:
            return "it has the gauge's values or its very order, and so is probably the gauge itself"
        if not is_named and bystanders.is_running_mean(seen, values[column]):
            return "it is a running mean of the gauge"
        is_too_good = own.levels >= TOO_GOOD > best and 1 - own.levels < (1 - best) / FAR_CLOSER
        if is_too_good and own.shifted_rises > TOO_GOOD_RISES and is_fine and not is_named:
            return "it follows the gauge closer than real models do, and so is probably made from the gauge"
        is_weak = own.levels < SHARE_OF_BEST * best and not own.shift and not is_named
        if (own.is_unrelated or is_weak) and not (beats_mean(column) or (is_named and knows_season(column))):
            return f"it does not follow the gauge (apart from the season, their rank correlation is {own.levels:.2f})"
        if not own.has_size:
            return f"it {_size_in_words(own)}"
        is_other = names.names_other_quantity(name) and not names.names_other_quantity(observed.name)
        is_alike = 1 / SAME_SIZE < own.size < SAME_SIZE and own.levels < NO_MODEL
        is_part = names.names_part_of_flow(name) and not names.names_part_of_flow(observed.name)
        if is_part or (is_other and not (is_alike and beats_mean(column))):
            return "it is named as another quantity than the gauge"
        return ""

    faults = list(map(fault, columns, found, are_named))
    kept = [place for place, cause in enumerate(faults) if not cause]
    if not kept or not (any(found) or all(are_named)):
        sizes = [size_of(*own) for own in map(pairs, columns) if own.size]
        if sizes and max(sizes) > OTHER_SIZE * min(sizes):
            raise _which(source, columns, "its columns differ in their order of size")
        return list(range(len(columns))), []
    if 1 < len(kept) < len(columns) / 2 and not all(are_named[place] for place in kept):
        raise _which(source, [columns[place] for place in kept], "most of its columns cannot be models of the gauge")
    remarks = [
        warning("column_left_out", f"{table.path.name}: {table.label(column)} is left out, as {cause}.", _TO_KEEP)
        for column, cause in zip(columns, faults, strict=True)
        if cause
    ]
    return kept, remarks


def on_size(observed: Series, models: Sequence[Series], found: Sequence[Agreement | None]) -> list[Remark]:
    """Warn of a model of another size, unless its unit or its lack of relation has been warned of."""
    is_stage = observed.is_other_quantity
    for model, own in zip(models, found, strict=True):
        if own is None or own.is_unrelated or units.differ(observed.unit, model.unit):
            continue
        is_alike = names.names_other_quantity(model.name) or model.unit or 1 / SAME_SIZE < own.size < SAME_SIZE
        if not own.has_size or (is_stage and not is_alike):
            hint = f" The gauge, {observed.label}, does not look like a flow." if is_stage else ""
            text = (
                f"{model.label} of {model.origin.name} {_size_in_words(own)}.{hint} A band that is learnt from "
                "this gauge is in its unit, and the model's own scores mean nothing."
            )
            action = (
                f"Check the station and both columns. {how_to_scale(observed, model)} If all is as it is meant, give "
                "scale = 1 beside the paths of `calibration` and `simulation`."
            )
            return [warning("model_size_differs", text, action)]
    return []


def _size_in_words(found: Agreement) -> str:
    factor, side = (found.size, "larger") if found.size > 1 else (1 / found.size, "smaller")
    return f"is about {float(f'{factor:.2g}'):,.10g} times {side} than the gauge, in its values or in their spread"


def _which(source: Source, columns: Sequence[int], cause: str) -> UnclearError:
    error = one_of(source, f"{cause}, so they are not all models of one quantity", "models", columns)
    return UnclearError(error.cause, "Say which is the model, with `models` under [columns]", error.choices)
