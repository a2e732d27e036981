"""What each example is: its data, its settings, and the figures that the papers print for it."""

from dataclasses import field
from typing import Any

from bluecat_cli.frozen import frozen

MK25 = "Montanari and Koutsoyiannis (2025)"
KM22 = "Koutsoyiannis and Montanari (2022)"

# Table 1 of MK25: by (m, m1), the percent above and below the 80% limits.
ARNO_COLUMNS = ("S1", "S2", "S3", "SM1", "SM2")
ARNO_TABLE = {
    (100, 80): ((16, 15), (19, 11), (11, 14), (11, 17), (15, 17)),
    (80, 60): ((16, 15), (19, 10), (12, 16), (11, 19), (15, 17)),
    (60, 40): ((16, 15), (19, 10), (11, 15), (12, 19), (14, 17)),
    (40, 20): ((16, 16), (20, 11), (11, 15), (12, 19), (14, 17)),
    (20, 10): ((16, 15), (20, 11), (12, 17), (14, 19), (13, 17)),
}
ARNO_EFFICIENCIES = {
    "D1": 0.57,
    "D2": 0.61,
    "D3": 0.73,
    "S1": 0.62,
    "S2": 0.63,
    "S3": 0.75,
    "SM1": 0.65,
    "SM2": 0.74,
}
ARNO_SHARES = {"SM1": (21, 7, 72), "SM2": (37, 7, 56)}
TRW_OUTSIDE = (3.1, 2.5)


@frozen
class Period:
    """A row of Tables 1 and 2 of KM22: two efficiencies, and the percent above and below by both kinds of limits."""

    deterministic: float
    stochastic: float
    k_moments: tuple[int, int]
    order_statistics: tuple[int, int]


@frozen
class Example:
    """`files` are the authors'. A river of KM22 also has its published periods, and its clock's offset from UTC."""

    description: str
    files: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    periods: dict[str, Period] = field(default_factory=dict)
    hours_ahead: int = 0
    notes: tuple[str, ...] = ()


def _matrices(prefix: str) -> dict[str, str]:
    endings = {"calibration": "calib", "simulation": "dmodelsim", "observations": "qosspred"}
    return {role: f"{prefix}{ending}.txt" for role, ending in endings.items()}


def _river(title: str, rows: list[list[int]], parameters: list[float], **hymod: Any) -> dict[str, Any]:
    fixed = dict(zip(("cm", "beta", "alpha", "k_slow", "k_quick"), parameters, strict=True))
    return {
        "calibration_period": rows[0],
        "simulation_period": rows[1],
        "predsmodel": "mdn",
        "cpptresh": 0,
        "unit": "m³/s",
        "title": title,
        "hymod": {"forcing": "forcing.csv", "warm_up": 0, **hymod, "parameters": fixed},
    }


_MEAN = "The paper's corrected efficiency for validation comes out with the mean prediction, not with the median."

EXAMPLES = {
    "demo": Example("A synthetic catchment with three models. Works offline."),
    "arno": Example(
        f"The Arno at Subbiano, three models: Table 1 of {MK25}.",
        tuple(_matrices("Arno").values()),
        {
            **_matrices("Arno"),
            "m": 100,
            "m1": 80,
            "figures": {"colours": "model"},
            "unit": "m³/s",
            "title": "Arno at Subbiano",
        },
        notes=(
            "Models 1 and 2 are HyMod and model 3 is GR5J: raw, and then corrected by BLUECAT (the paper's S1 to S3).",
            "By width and by efficiency are the multimodel, chosen at each step by that measure (SM1 and SM2).",
            "By efficiency differs, as the published run had a slip in that measure; we follow the paper's eq. 9.",
            "The published percentages below are a little smaller, as they include a few false limits of zero.",
        ),
    ),
    "trw": Example(
        f"Tree-ring widths, one model: {MK25}.",
        tuple(_matrices("TRW").values()),
        {**_matrices("TRW"), "m": 50, "m1": 40, "title": "Standardised tree-ring width"},
        notes=("The series are from Franke et al. (2022).",),
    ),
    "arno-2022": Example(
        f"HyMod on the Arno, daily: Tables 1 and 2 of {KM22}. Needs the extra `hymod`.",
        ("arnosubbiano.rda",),
        _river(
            "Arno at Subbiano",
            [[1, 7305], [7306, 8036]],
            [336, 0.10, 0.61, 24.34, 1.25],
            area_km2=752,
            initial_flow=15,
            log_lambda=0.0001,
        ),
        {
            "calibration": Period(0.63, 0.77, (10, 8), (9, 10)),
            "validation": Period(0.57, 0.62, (17, 16), (17, 22)),
        },
        hours_ahead=1,
        notes=(
            "The paper's validation percentages count the days without limits as outside both; we leave them out.",
            _MEAN,
        ),
    ),
    "sieve": Example(
        f"HyMod on the Sieve, hourly: Tables 1 and 2 of {KM22}. Needs the extra `hymod`.",
        ("sievefornacina.rda",),
        _river(
            "Sieve at Fornacina",
            [[3648, 26304], [29953, 43848]],
            [323, 0.20, 0.55, 357.53, 4.61],
            area_km2=846,
            initial_flow=[10, 50],
        ),
        {
            "calibration": Period(0.81, 0.88, (17, 7), (8, 9)),
            "validation": Period(0.53, 0.66, (13, 14), (6, 16)),
        },
        notes=(
            "The paper's Table 1 prints the two time constants in swapped order; the slow one is 357.53 hours.",
            "As in the paper, the record that calibrates BLUECAT starts from 10 m3/s, and the scored runs from 50.",
            _MEAN,
        ),
    ),
}
