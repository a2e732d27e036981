"""The keys of the [hymod] table."""

import math
from dataclasses import astuple, dataclass
from pathlib import Path

from bluecat_cli.settings import rules
from bluecat_cli.settings.file_keys import FileKeys, split_table
from bluecat_cli.settings.keys import Section, SettingError, key

_NOT_NEGATIVE = rules.number("a number of 0 or more", lambda value: 0 <= value < math.inf)
_SHARE = rules.number("a number from 0 to 1", lambda value: 0 <= value <= 1)
_STEPS = rules.number("a number of steps, 1 or more", lambda value: 1 <= value < math.inf)


def _span(end: rules.Rule) -> rules.Rule:
    def convert(value: object) -> tuple[float, float]:
        lowest, highest = rules.list_of(end, "", lengths=(2,)).convert(value)
        if lowest >= highest:
            raise ValueError
        return lowest, highest

    return rules.Rule(f"[lowest, highest], each {end.allowed}, the smaller first", convert)


@dataclass(frozen=True, kw_only=True)
class FixedParameters(Section):
    """Parameters that are given, and so not calibrated."""

    cm: float | None = key(None, rules.POSITIVE, "The largest soil storage capacity, in mm.", example=300)
    beta: float | None = key(None, _NOT_NEGATIVE, "The shape of the distribution of capacities.", example=0.5)
    alpha: float | None = key(None, _SHARE, "The share of the runoff that takes the quick way.", example=0.6)
    k_slow: float | None = key(None, _STEPS, "The slow reservoir's time constant, in steps.", example=40)
    k_quick: float | None = key(None, _STEPS, "The quick reservoirs' time constant, in steps.", example=1.5)


@dataclass(frozen=True, kw_only=True)
class Bounds(Section):
    """Where calibration searches. The defaults are those of Koutsoyiannis and Montanari (2022)."""

    cm: tuple[float, float] = key((10, 800), _span(rules.POSITIVE), "")
    beta: tuple[float, float] = key((0.1, 10), _span(_NOT_NEGATIVE), "")
    alpha: tuple[float, float] = key((0.1, 0.9), _span(_SHARE), "")
    k_slow: tuple[float, float] = key((1, 1000), _span(_STEPS), "")
    k_quick: tuple[float, float] = key((1, 100), _span(_STEPS), "")


@dataclass(frozen=True, kw_only=True)
class Hymod(Section):
    """The catchment, its forcing, and how to get HyMod's parameters."""

    forcing: Path | None = key(
        None,
        rules.PATH,
        "Precipitation and potential evapotranspiration in mm per step, and observed flow in m3/s or mm.",
        example="forcing.csv",
    )
    precipitation: int | str | None = key(
        None, rules.COLUMN, "Its column of precipitation. Unset, it is found by name.", example="rain"
    )
    evapotranspiration: int | str | None = key(
        None,
        rules.COLUMN,
        "Its column of potential evapotranspiration. Unset, it is found by name.",
        example="pet",
    )
    area_km2: float | None = key(
        None, rules.POSITIVE, "The catchment's area. Flow in mm needs none.", example=500, aliases=("area",)
    )
    step_seconds: float | None = key(
        None, rules.POSITIVE, "The length of a step. Unset, it comes from the dates.", example=86400
    )
    initial_flow: tuple[float, ...] = key(
        (),
        rules.list_of(_NOT_NEGATIVE, "a flow of 0 or more, or two: [calibration, simulation]", lengths=(0, 1, 2)),
        "The flow when a run starts, or two: [calibration, simulation]. Unset, it is the median observed "
        "flow of the calibration period.",
        example=5,
    )
    warm_up: int | None = key(
        None,
        rules.whole_number(0),
        "Steps that HyMod runs before each period. Unset, a year, but at most a quarter of the calibration period.",
        example=365,
        aliases=("warmup",),
    )
    optimiser: str = key(
        "differential-evolution",
        rules.one_of("differential-evolution", "L-BFGS-B", also={"de": "differential-evolution"}),
        'How to calibrate: "differential-evolution" searches the whole range; "L-BFGS-B" is quicker, and local.',
        aliases=("optimizer",),
    )
    seed: int = key(1, rules.whole_number(0), "The seed of the search.")
    log_lambda: float | None = key(
        None,
        rules.POSITIVE,
        "Calibrate on lambda ln(1 + flow / lambda), which gives low flows more weight.",
        example=0.0001,
    )
    parameters: FixedParameters = key(
        FixedParameters(), FixedParameters, "Fixed parameters. Those left out are calibrated."
    )
    bounds: Bounds = key(Bounds(), Bounds, "The range in which each parameter is calibrated.")
    table: FileKeys | None = None

    def __post_init__(self) -> None:
        path, keys = split_table("forcing", self.forcing)
        object.__setattr__(self, "forcing", path)
        object.__setattr__(self, "table", keys or self.table)
        super().__post_init__()
        if self.forcing is None:
            raise SettingError("forcing", 'is required.\nUnder [hymod], add a line such as: forcing = "forcing.csv"')

    def ranges(self) -> list[tuple[float, float]]:
        """Each parameter's bounds; both are its value if it is fixed."""
        pairs = zip(astuple(self.parameters), astuple(self.bounds), strict=True)
        return [bounds if fixed is None else (fixed, fixed) for fixed, bounds in pairs]
