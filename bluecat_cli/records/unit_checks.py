"""What `scale` and `unit` may get wrong. The first converts values, and drops their unit; the second only labels."""

from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import units
from bluecat_cli.records.series import Series
from bluecat_cli.remarks import Remark, warning


def on_shared_scale(table: Table, gauge_column: int, model_column: int) -> list[Remark]:
    """The units of a gauge and a model in one file differ after `scale` as they did before."""
    gauge, model = (units.unit_of(table, column) for column in (gauge_column, model_column))
    if table.conventions.scale in (None, 1) or not units.differ(gauge, model):
        return []
    text = (
        f"{table.path.name} has observations in {gauge} and a model in {model}. `scale` multiplies both, so they still "
        f"differ, and the band is no longer in {gauge}."
    )
    return [warning("units_differ", text, "Remove `scale`, and convert one of the columns in the file.")]


def on_label(label: str | None, gauge: Series, model: Series) -> list[Remark]:
    """`unit` must be the gauge's unit; or, if that is unknown, the model's. It must not be one that was converted."""
    said = units.unit_said("", label or "")
    series = next((each for each in (gauge, model) if each.unit or each.former_unit), gauge)
    if series.former_unit and said and not units.differ(said, series.former_unit):
        cause = f"`scale` has converted {series.origin.name} from that unit"
    elif units.differ(said, known := gauge.unit or model.unit):
        cause = f"{(gauge if gauge.unit else model).origin.name} is in {known}"
    else:
        return []
    text = f"The results are labelled {label}, as `unit` says; but {cause}."
    action = "Set `unit` to that of the observations, after any `scale`. It converts nothing."
    return [warning("units_differ", text, action)]
