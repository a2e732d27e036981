"""What `scale` and `unit` may get wrong. The first converts values, and drops their unit; the second only labels."""

from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import units
from bluecat_cli.records.series import Series
from bluecat_cli.remarks import Remark, warning

# A choice: a factor may be rounded by this share.
SAME_FACTOR = 0.02


def on_shared_scale(table: Table, gauge_column: int, model_column: int) -> list[Remark]:
    """The units of a gauge and a model in one file differ after `scale` as they did before."""
    if table.conventions.scale in (None, 1):
        return []
    gauge, model = (units.unit_of(table, column) for column in (gauge_column, model_column))
    if not units.differ(gauge, model):
        return []
    text = (
        f"{table.path.name} has observations in {gauge} and a model in {model}. `scale` multiplies both, so they still "
        f"differ, and the band is no longer in {gauge}."
    )
    return [warning("units_differ", text, "Remove `scale`, and convert one of the columns in the file.")]


def on_factors(gauge: Series, calibrated: Series, simulated: Series) -> list[Remark]:
    """Where the files declare their units, `scale` must leave them in one. A gauge may be scaled for its area too."""
    found = []
    for one, other in ((gauge, calibrated), (calibrated, simulated)):
        if one.origin == other.origin or not (factors := needed_and_given(one, other)):
            continue
        needed, given = factors
        if abs(given / needed - 1) > SAME_FACTOR and (one is calibrated or needed != 1):
            text = (
                f"{one.origin.name} is in {one.declared_unit} and {other.origin.name} in {other.declared_unit}. So the "
                f"first needs {needed:.6g} times the `scale` of the second, but has {given:.6g} times it."
            )
            found.append(warning("units_differ", text, "Unless that is meant, correct `scale` beside their paths."))
    return found


def needed_and_given(one: Series, other: Series) -> tuple[float, float] | None:
    """The ratio of the scales that would bring two declared units to one, and the ratio that the settings give.

    None if the scales are equal, if scale = 1 has accepted a unit, or if we cannot convert them.
    """
    if not (one.declared_unit and other.declared_unit) or 1 in (one.scale, other.scale) or one.scale == other.scale:
        return None
    factors = units.likely_factors(one.declared_unit, other.declared_unit)
    return (factors[0], (one.scale or 1) / (other.scale or 1)) if factors else None


def on_label(label: str | None, gauge: Series, model: Series) -> list[Remark]:
    """`unit` must be the gauge's unit; or, if that is unknown, the model's. It must not be one that was converted."""
    said = units.unit_said(label or "", label or "")
    series = next((each for each in (gauge, model) if each.declared_unit), gauge)
    if series.former_unit and series.scale != 1 and said and not units.differ(said, series.former_unit):
        cause = f"`scale` has converted {series.origin.name} from that unit"
    elif units.differ(said, known := gauge.unit or model.unit):
        cause = f"{(gauge if gauge.unit else model).origin.name} is in {known}"
    else:
        return []
    text = f"The results are labelled {label}, as `unit` says; but {cause}."
    action = "Set `unit` to that of the observations, after any `scale`. It converts nothing."
    return [warning("units_differ", text, action)]
