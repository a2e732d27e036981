"""Columns that were only guessed to be models must follow the gauge, and have its order of size."""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import UnclearError
from bluecat_cli.records.agreement import OTHER_SIZE, Agreement
from bluecat_cli.records.columns import bystanders, names, units
from bluecat_cli.records.series import HOW_TO_SCALE, Series
from bluecat_cli.records.source import Source
from bluecat_cli.remarks import Remark, warning

# Unless it is named as a model, a column must have this share of the best one's correlation. Poor real models have 0.4.
SHARE_OF_BEST = 1 / 3
# Choices: a column that is named like a stage may be a model of the gauge's stage. Then it has the gauge's size within
# this factor, and a correlation under that of a stage with its own flow.
SAME_SIZE, NO_MODEL = 1.5, 0.98
_TO_KEEP = "To take a column all the same, list all models as `models` under [columns]."


def kept_rivals(
    source: Source,
    columns: Sequence[int],
    observed: Series,
    found: Sequence[Agreement | None],
    rows: Integers,
) -> tuple[list[int], list[Remark]]:
    """The places of the columns to keep, and a warning for each of the others. `found` are their agreements.

    If none is sound, the fault is not in the choice of columns. Then all stay, if they are alike in size.
    """
    table, best = source.table, max((each.levels for each in found if each and not each.is_copy), default=0)

    def beats_mean(column: int) -> bool:
        return bystanders.beats_mean(observed.values[rows], source.take(column).values[rows])

    def is_seasonal_model(column: int) -> bool:
        """A poor model may know only the season, and yet correlate as well as the others."""
        correlations = {c: bystanders.correlation(observed.values[rows], table.numbers(c)[rows]) for c in columns}
        return names.names_model(table.names[column]) and correlations[column] > bystanders.TRACKING * max(
            correlations.values()
        )

    def fault(column: int, own: Agreement | None) -> str:
        name = table.names[column]
        if own is None:
            return ""
        if own.is_copy:
            return "it has the gauge's values or its very order, and so is probably the gauge itself"
        is_weak = own.levels < SHARE_OF_BEST * best and not own.shift and not names.names_model(name)
        if (own.is_unrelated or is_weak) and not (beats_mean(column) or is_seasonal_model(column)):
            return f"it does not follow the gauge (apart from the season, their rank correlation is {own.levels:.2f})"
        if not own.has_size:
            return f"it {_size_in_words(own)}"
        is_other = names.names_other_quantity(name) and not names.names_other_quantity(observed.name)
        if is_other and not (beats_mean(column) and 1 / SAME_SIZE < own.size < SAME_SIZE and own.levels < NO_MODEL):
            return "it is named as another quantity than the gauge"
        return ""

    faults = [fault(column, own) for column, own in zip(columns, found, strict=True)]
    if all(faults):
        _require_one_size(source, columns, found)
        return list(range(len(columns))), []
    remarks = [
        warning("column_left_out", f"{table.path.name}: {table.label(column)} is left out, as {cause}.", _TO_KEEP)
        for column, cause in zip(columns, faults, strict=True)
        if cause
    ]
    return [place for place, cause in enumerate(faults) if not cause], remarks


def on_size(observed: Series, models: Sequence[Series], found: Sequence[Agreement | None]) -> list[Remark]:
    """Warn of a model of another size, unless its unit or its lack of relation has been warned of."""
    is_stage = names.names_other_quantity(observed.name) or observed.unit in ("m", "cm", "ft")
    for model, own in zip(models, found, strict=True):
        if own is None or own.is_unrelated or units.differ(observed.unit, model.unit):
            continue
        is_alike = names.names_other_quantity(model.name) or model.unit or 1 / SAME_SIZE < own.size < SAME_SIZE
        if not own.has_size or (is_stage and not is_alike):
            hint = f" The gauge, {observed.label}, does not look like a flow." if is_stage else ""
            text = (
                f"{model.label} of {model.origin.name} {_size_in_words(own)}.{hint} The band is in the gauge's unit, "
                "and the model's own scores mean nothing."
            )
            action = f"Check the station and both columns. {HOW_TO_SCALE} scale = 1 says that all is as it is meant."
            return [warning("model_size_differs", text, action)]
    return []


def _size_in_words(found: Agreement) -> str:
    factor, side = (found.size, "larger") if found.size > 1 else (1 / found.size, "smaller")
    return f"is about {float(f'{factor:.2g}'):,.10g} times {side} than the gauge, in its values or in their spread"


def _require_one_size(source: Source, columns: Sequence[int], found: Sequence[Agreement | None]) -> None:
    sizes = [each.size for each in found if each]
    if np.max(sizes) > OTHER_SIZE * np.min(sizes):
        raise UnclearError(
            f"{source.table.path}: its columns differ in their order of size, so they are not all models of one "
            f"quantity.\nIts columns are: {source.table.listing()}.",
            "Say which is the model, with `models` under [columns]",
            [{"columns.models": [source.spelled(column)]} for column in columns],
        )
