"""What is known at a step besides the model's value: the season, the recent past, and the last errors."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.adaptive.blend import Blend
from bluecat_cli.engine.adaptive.timeline import DAY, YEAR, Timeline, held, last_known, shifted
from bluecat_cli.engine.adaptive.transform import Transform

SEASON, PAST, ERRORS = "season", "recent simulation", "known errors"
# The spans of the moving averages, in steps; and in days too, where a step is shorter than that.
SPANS = (3, 10, 30)
HARMONICS = 3


@dataclass(frozen=True)
class Context:
    """Series by name, on one transformed scale. `level` is the blend of the models."""

    series: dict[str, Floats]

    @classmethod
    def of(cls, line: Timeline, blend: Blend, transform: Transform, lag: int | None) -> "Context":
        """Observations are used only if there is a `lag`, and only from that many rows back."""
        models = transform.forward(blend.scaled(line.simulated))
        level = np.sum(models * blend.weights[:, None], axis=0)
        errors = transform.forward(line.observed) - level
        # A gap at the very start takes the first value after it.
        rows = np.maximum(last_known(level), np.argmax(~np.isnan(level)))
        level, models = level[rows], models[:, rows]
        series = {"level": level}
        series["change"] = np.where(np.diff(line.position, prepend=0) > SPANS[1], 0.0, level - shifted(level, 1))
        for span in _spans(line):
            series[f"departure {span}"] = level - line.average(level, span)
        if len(models) > 1:
            departures = models - level
            series["spread"] = np.sqrt(np.sum(departures**2 * blend.weights[:, None], axis=0))
            for index, departure in enumerate(departures):
                series[f"model {index}"] = departure
                series[f"model's change {index}"] = departure - line.average(departure, SPANS[0])
        if line.seconds is not None:
            series["phase"] = 2 * np.pi * line.seconds / YEAR
            if line.step_seconds is not None and line.step_seconds < DAY / 2:
                series["hour"] = 2 * np.pi * line.seconds / DAY
        if lag is not None:
            series |= _known_errors(line, level, errors, lag)
        return cls(series)

    def __getitem__(self, name: str) -> Floats:
        return self.series[name]

    def at(self, rows: Integers) -> "Context":
        """The context of some steps."""
        return Context({name: values[rows] for name, values in self.series.items()})

    def named(self, prefix: str) -> list[Floats]:
        """The series whose names start alike."""
        return [values for name, values in self.series.items() if name.startswith(prefix)]

    def predictors(self, groups: Collection[str], knots: Floats) -> Floats:
        """What the trend is regressed on, a row for each. The trend may bend where the level passes a knot."""
        level = self["level"]
        height = level - knots[1]
        rows = [level, *(np.maximum(level - knot, 0) for knot in knots), *self.named("model ")]
        waves = []
        if SEASON in groups:
            waves = [wave(order * self["phase"]) for order in range(1, HARMONICS + 1) for wave in (np.sin, np.cos)]
            rows += [*waves, *(wave * height for wave in waves[:4])]
            rows += [wave(hour) for hour in self.named("hour") for wave in (np.sin, np.cos)]
        if PAST in groups:
            rows += [self["change"], *self.named("departure"), *self.named("model's change")]
        if ERRORS in groups:
            error, since, rise = self["error"], self["change since"], self["observed change"]
            rows += [
                *self.named("error"),
                since,
                rise,
                self["change then"],
                np.maximum(error, 0),
                np.maximum(rise, 0),
            ]
            rows += [
                np.maximum(since, 0),
                np.maximum(since, 0) * error,
                error * height,
                since * height,
                rise * height,
            ]
            rows += [since * wave for wave in waves[:2]]
        return np.array(rows)

    def sizes(self, groups: Collection[str]) -> list[Floats]:
        """Further predictors of how large the error is, whatever its sign."""
        rows = self.named("spread")
        if PAST in groups:
            rows += [np.abs(values) for values in (self["change"], *self.named("departure"))]
        if ERRORS in groups:
            rows += [np.abs(self[name]) for name in ("error", "observed change", "change since")]
        return rows


def _spans(line: Timeline) -> list[int]:
    per_day = round(DAY / line.step_seconds) if line.step_seconds else 1
    return sorted({*SPANS, *(span * per_day for span in SPANS if per_day > 1)})


def _known_errors(line: Timeline, level: Floats, errors: Floats, lag: int) -> dict[str, Floats]:
    error = held(errors)
    latest = np.maximum(last_known(errors), 0)
    then = level[latest]
    observed_change = np.diff(error + then, prepend=error[0] + then[0])
    # The first observation is no change.
    observed_change[np.argmax(~np.isnan(errors))] = 0.0
    known = {
        "error": error,
        "error before": shifted(error, 1),
        "error before that": shifted(error, 2),
        "error of the week": line.average(error, 7),
        "error of the month": line.average(error, 30),
        "observed change": observed_change,
        "change then": then - shifted(then, 1),
        "unrest": line.average(np.abs(error - shifted(error, 1)), 5),
    }
    # All is taken as it stood at the last observation that a step may know, so a gap does not look like calm.
    rows = shifted(latest, lag)
    return {name: values[rows] for name, values in known.items()} | {"change since": level - level[rows]}
