"""The words on figures, charts and tables. This is apart from the figures, so that it loads no matplotlib."""

import re
from collections.abc import Mapping
from dataclasses import field
from typing import Any

from bluecat_cli.frozen import frozen

_FLOW_UNITS = ("m³/s", "m3/s", "m^3/s", "m3s-1", "cms", "cumecs", "cfs", "ft³/s", "ft3/s", "l/s", "ml/d")
_FLOW_WORDS = re.compile(r"flow|discharge|runoff", re.IGNORECASE)


@frozen
class Labels:
    """The words on a result's figures, and the scale that the user has asked for.

    `threshold_names` has the name that `sites` gives a threshold, by its value.
    """

    title: str | None
    unit: str | None
    band: str
    models: tuple[str, ...]
    quantity: str | None = None
    scale: str = "auto"
    threshold_names: Mapping[float, str] = field(default_factory=dict)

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
        low = "Low flow (Q95)" if self.may_be_flow else "Low value (5% quantile)"
        return {"mean": "Mean", "maximum": "Maximum", "minimum_7": "7-step minimum", "q95": low}[name]

    @property
    def _has_flow_unit(self) -> bool:
        return "".join((self.unit or "").lower().split()) in _FLOW_UNITS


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
    )


def shortened(text: str, longest: int = 40) -> str:
    """A user's text on one line, and short enough for a figure."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
