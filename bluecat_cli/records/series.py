"""The one checked series that a file's column and a Python array both become."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import final

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import BluecatError
from bluecat_cli.records.columns import names, units
from bluecat_cli.records.columns.screening import screen
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning


@final
@dataclass(frozen=True, eq=False)
class Series:
    """Values, with NaN for a gap. `origin` is their file, or their argument in Python; `label` is their column.

    `doubts` are the remarks on its values. `former_unit` is the one that they had before the settings' `scale`.
    """

    values: Floats
    timing: Timing | None
    origin: PurePath
    label: str = ""
    unit: str | None = None
    station: str | None = None
    ensemble: str = ""
    doubts: tuple[Remark, ...] = ()
    former_unit: str | None = None
    scale: float | None = None

    @property
    def name(self) -> str:
        """Its label without the quotes."""
        return self.label.strip('"')

    @property
    def declared_unit(self) -> str | None:
        """The unit that its file gives, before any `scale`."""
        return self.former_unit or self.unit

    @property
    def is_other_quantity(self) -> bool:
        """Whether its name or its unit tells that it is no flow, but such as a stage or a volume."""
        return names.names_other_quantity(self.name) or self.unit in ("m", "cm", "ft")

    def screened(
        self, place: Callable[[int], str], remedy: str, short_place: Callable[[int], str] | None = None
    ) -> "Series":
        """The series with warnings about doubtful values. A value that is certainly no measurement is an error."""
        return replace(self, doubts=(*self.doubts, *screen(self.values, place, remedy, short_place)))


def mean_of_members(values: Floats) -> Floats:
    """Each row's mean over the members that have a value there; NaN where none has."""
    count = np.count_nonzero(~np.isnan(values), axis=1)
    return np.nansum(values, axis=1) / np.where(count > 0, count, np.nan)


def require_same_unit(calibrated: Series, simulated: Series) -> None:
    """Refuse a simulation whose unit is not that of the same model's calibration."""
    if units.differ(calibrated.unit, simulated.unit):
        raise BluecatError(
            f"{simulated.origin}: {simulated.label} is in {simulated.unit}, but {calibrated.label} of "
            f"{calibrated.origin.name} is in {calibrated.unit}.\n"
            "Convert one, with a factor as `scale` beside its path; if only the label is wrong, with scale = 1."
        )


def unit_warning(observed: Series, model: Series) -> list[Remark]:
    """Warn if the observations are in another unit than the model. A band can still be learnt from them."""
    if not units.differ(observed.unit, model.unit):
        return []
    return [
        warning(
            "units_differ",
            f"The observations are in {observed.unit} ({observed.origin.name}), but the model is in {model.unit} "
            f"({model.origin.name}). The band is in the first unit, and the model's own scores mean nothing.",
            f"Check both columns. {how_to_scale(observed, model)}",
        )
    ]


def how_to_scale(observed: Series, model: Series) -> str:
    """The remedy for units that differ."""
    if observed.origin == model.origin:
        return "If only the unit differs, convert one of them in the file: `scale` would multiply both."
    advice = "If only the unit differs, give a factor as `scale` beside the path of `observations`"
    if units.differ(observed.unit, model.unit) and (factors := units.likely_factors(observed.unit, model.unit)):
        advice += f" ({factors[0]:.6g}), or beside those of both `calibration` and `simulation` ({1 / factors[0]:.6g})."
    else:
        advice += ", or beside those of both `calibration` and `simulation`. Take it from the units, not from the data."
    return advice + (
        " It converts every station: if only this one is off, correct its file." if observed.station else ""
    )
