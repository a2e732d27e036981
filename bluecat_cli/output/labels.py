"""The words on figures, charts and tables. This is apart from the figures, so that it loads no matplotlib."""

import re
from collections.abc import Mapping
from dataclasses import field
from typing import Any

from bluecat_cli.frozen import frozen

_FLOW_UNITS = ("m³/s", "m3/s", "m^3/s", "m3s-1", "cms", "cumecs", "cfs", "ft³/s", "ft3/s", "l/s", "ml/d")
# What a flow of one unit brings in a second. An acre-foot has 43,560 cubic feet.
_VOLUMES = {
    **dict.fromkeys(("m³/s", "m3/s", "m^3/s", "m3s-1", "cms", "cumecs"), (1.0, "m³")),
    **dict.fromkeys(("cfs", "ft³/s", "ft3/s"), (1 / 43_560, "acre-feet")),
    **dict.fromkeys(("mm/d", "mm/day"), (1 / 86_400, "mm")),
    **dict.fromkeys(("ml/d", "ml/day"), (1 / 86_400, "ML")),
    "l/s": (1e-3, "m³"),
}
DISTRIBUTIONS = {"gev": "GEV", "log-pearson3": "log-Pearson III", "gumbel": "Gumbel", "glo": "generalised logistic"}
_FLOW_WORDS = re.compile(r"flow|discharge|runoff", re.IGNORECASE)


@frozen
class Labels:
    """The words on a result's figures, and the scale that the user has asked for.

    `threshold_names` has the name that `sites` gives a threshold, by its value. `step` is as in "day" and "6 hours".
    """

    title: str | None
    unit: str | None
    band: str
    models: tuple[str, ...]
    quantity: str | None = None
    scale: str = "auto"
    threshold_names: Mapping[float, str] = field(default_factory=dict)
    step: str | None = None

    @property
    def may_be_flow(self) -> bool:
        """Whether words such as flood and low flow may be used: neither the quantity nor the unit speaks against it."""
        if self.quantity:
            return _FLOW_WORDS.search(self.quantity) is not None
        return not self.unit or self._has_flow_unit or self.unit.lower().startswith("mm/")

    def axis(self, words: str | None = None) -> str:
        """An axis label with the unit. Without words, it names what is predicted."""
        words = words or shortened(self.quantity or ("Flow" if self._has_flow_unit else "Observed and predicted"))
        return f"{words} ({shortened(self.unit)})" if self.unit else words

    def threshold(self, value: float, unit: str = "") -> str:
        """As in "250", or "250 (flood)" if it has a name."""
        name = self.threshold_names.get(value)
        return f"{value:.10g}{unit} ({name})" if name else f"{value:.10g}{unit}"

    def statistic(self, name: str) -> str:
        """One of an ensemble's statistics."""
        if name.startswith("steps_above_"):
            return f"Steps above {self.threshold(float(name.removeprefix('steps_above_')))}"
        if name.startswith(("steps_below_", "longest_spell_", "storage_")):
            return name.replace("_", " ").capitalize()
        low = "Low flow (Q95)" if self.may_be_flow else "Low value (5% quantile)"
        return {"mean": "Mean", "maximum": "Maximum", "minimum_7": "7-step minimum", "q95": low}[name]

    def over_years(self, name: str) -> str:
        """One of the statistics of a change: a mean over the years, or a design value."""
        if found := re.fullmatch(r"(maximum|minimum_7)_([\d.]+)y", name):
            return self.design_value(found[1], float(found[2]))
        own = self.statistic(name).replace("7-step", f"7-{self.steps[:-1]}")
        return own if name == "mean" else f"Mean annual {own[0].lower()}{own[1:]}"

    def design_value(self, statistic: str, return_period: float) -> str:
        """As in "100-year flood"."""
        high, low = ("flood", "low flow") if self.may_be_flow else ("maximum", "minimum")
        low = low if self.step == "day" and self.may_be_flow else f"7-{self.steps[:-1]} {low}"
        return f"{return_period:,.10g}-year {high if statistic == 'maximum' else low}"

    def extremes(self, statistic: str) -> str:
        """The title of a frequency plot."""
        high, low = ("Floods", "Low flows") if self.may_be_flow else ("Maxima", "Minima")
        return f"{high} of {self.one_step}" if statistic == "maximum" else f"{low} of 7 {self.steps}"

    @property
    def steps(self) -> str:
        """As in "days"; "steps", if they have no such word."""
        return f"{self.step}s" if self.step and " " not in self.step else "steps"

    @property
    def one_step(self) -> str:
        """As in "one day" and "6 hours"."""
        return self.step if self.step and " " in self.step else f"one {self.step or 'step'}"

    def unit_of(self, statistic: str) -> str | None:
        """That of one of an ensemble's statistics."""
        if statistic.startswith("storage_"):
            return f"{self.unit or 'flow'} × {self.steps}"  # noqa: RUF001
        return self.steps if statistic.startswith(("steps_", "longest_spell_")) else self.unit

    def with_unit(self, words: str, statistic: str) -> str:
        """A statistic's words, with its unit if that is known."""
        return f"{words} ({shortened(unit)})" if (unit := self.unit_of(statistic)) else words

    def volume(self, step_seconds: int | None, storage: float) -> tuple[float, str]:
        """The factor that turns a storage of about this size into a volume, and its unit; if the flow's unit tells."""
        if step_seconds is None or (found := _VOLUMES.get(self._plain_unit)) is None:
            return 1.0, str(self.unit_of("storage_"))
        factor, unit = found[0] * step_seconds, found[1]
        return (factor / 1e6, f"million {unit}") if factor * storage >= 1e6 else (factor, unit)

    @property
    def _plain_unit(self) -> str:
        return "".join((self.unit or "").lower().split())

    @property
    def _has_flow_unit(self) -> bool:
        return self._plain_unit in _FLOW_UNITS


def labels_of(summary: Mapping[str, Any]) -> Labels:
    """From the summary of any command and any release. A batch and a ranking have no settings."""
    settings = summary.get("settings", {})
    figures, station = settings.get("figures") or {}, settings.get("station")
    names: dict[float, list[str]] = {}
    for threshold in summary.get("named_thresholds", ()):
        names.setdefault(threshold["value"], []).append(threshold["name"])
    return Labels(
        title=settings.get("title") or (f"Station {station}" if station else None),
        unit=settings.get("unit") or summary.get("series", {}).get("unit"),
        band=f"{summary['band_percent']:g}% band" if "band_percent" in summary else "band",
        models=tuple(each if isinstance(each, str) else each["name"] for each in summary.get("models", ())),
        quantity=figures.get("quantity"),
        scale=figures.get("scale", "auto"),
        threshold_names={value: ", ".join(own) for value, own in names.items()},
        step=summary.get("step"),
    )


def shortened(text: str, longest: int = 40) -> str:
    """A user's text on one line, and short enough for a figure."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
