"""What is known at a step besides the model's value, as series on the transformed scale, in named parts."""

from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.learning.blend import Blend
from bluecat_cli.engine.learning.timeline import Timeline, filled, last_known, shifted
from bluecat_cli.engine.learning.transform import Transform
from bluecat_cli.engine.positions import DAY, YEAR
from bluecat_cli.frozen import frozen

LEVEL, SEASON, PAST, FUTURE, ERRORS = "level", "season", "recent simulation", "coming simulation", "known errors"
# An ensemble forecast's quantiles, less its median.
SPREAD = "spread"
# The spans of the moving averages, in steps; and in days too, where a step is shorter than that. Tuned.
SPANS = (3, 10, 30)
# The span of the longest average, which stands for the water in store. Tuned.
MEMORY = 100
# Added to a mean change before its logarithm is taken, on the transformed scale. A guard.
CALM = 0.01
# A shorter record cannot tell the season from the weather of its one year. Tuned.
FEWEST_YEARS_FOR_SEASON = 1.5


@frozen
class Context:
    """Series by part, of which the first is `level`, the blend of the models.

    `latest` is the last known observation, and `level_then` the blend's value at that time, if any are known.
    """

    parts: dict[str, list[Floats]]
    latest: Floats | None = None
    level_then: Floats | None = None

    @property
    def level(self) -> Floats:
        """The blend of the models."""
        return self.parts[LEVEL][0]

    def with_level(self, level: Floats) -> "Context":
        """The same steps, had the blend another value."""
        return replace(self, parts={**self.parts, LEVEL: [level, *self.parts[LEVEL][1:]]})

    def at(self, rows: Integers | slice) -> "Context":
        """The context of some steps."""
        parts = {name: [series[rows] for series in part] for name, part in self.parts.items()}
        return Context(parts, *(None if series is None else series[rows] for series in (self.latest, self.level_then)))


def predictor_part(index: int) -> str:
    """The name of the part that a further column makes."""
    return f"column {index}"


def context_of(line: Timeline, blend: Blend, names: tuple[str, ...], lag: int | None) -> Context:
    """The named parts. Observations are used only if there is a `lag`, and only from that many steps back."""
    transform = blend.transform
    models = transform.forward(blend.scaled(line.simulated))
    gappy = np.sum(models * blend.weights[:, None], axis=0)
    level = filled(gappy)
    parts = {LEVEL: level_part(level, transform)}
    departures = [filled(model - gappy) for model in models] if len(models) > 1 else []
    if departures:
        parts[LEVEL] += [*departures, np.sqrt(np.einsum("m,ms->s", blend.weights, np.square(departures)))]
    if SEASON in names and line.seconds is not None:
        parts[SEASON] = season_part(line.seconds, hourly=line.steps_a_day > 2)
    if PAST in names:
        parts[PAST] = _past(line, level, transform) + [each - line.average(each, SPANS[0]) for each in departures]
    if FUTURE in names:
        parts[FUTURE] = _future(line, level)
    for index, column in enumerate(line.predictors.T):
        if predictor_part(index) in names:
            series = filled(column)
            averages = [line.average(series, span) for span in _spans(line, (*SPANS, MEMORY))]
            parts[predictor_part(index)] = [series, shifted(series, 1), *averages]
    if lag is None:
        return Context(parts)
    observed = transform.forward(line.observed) + 0 * gappy
    rows = np.maximum(line.known_rows(lag), 0)
    # All is taken as it stood at the last observation that a step may know, so a gap does not look like calm.
    known = [series[rows] for series in known_part(line, observed, observed - level)]
    parts[ERRORS] = [*known, level - level[rows], np.maximum(level - level[rows], 0)]
    return Context(parts, known[0], level[rows])


def level_part(level: Floats, transform: Transform) -> list[Floats]:
    """The level; and again in the data's unit, which tells floods apart, and in logarithms, which tell droughts."""
    if not transform.like_flow:
        return [level]
    plain = transform.backward(level) / transform.offset
    return [level, plain, np.log(np.maximum(plain, 0) + CALM)]


def season_part(seconds: Floats, *, hourly: bool) -> list[Floats]:
    """Waves of a year and of half a year, and perhaps of a day."""
    periods = (YEAR, YEAR / 2, DAY) if hourly else (YEAR, YEAR / 2)
    return [wave for period in periods for wave in waves(seconds, period)]


def waves(seconds: Floats, period: float) -> list[Floats]:
    """The sine and the cosine of one period, which is in seconds too."""
    angle = 2 * np.pi * seconds / period
    return [np.sin(angle), np.cos(angle)]


def known_part(line: Timeline, observed: Floats, errors: Floats) -> list[Floats]:
    """At each row that has an observation: that value, the error, and how both have been moving."""
    rows = np.flatnonzero(~np.isnan(errors))
    if rows.size == 0:
        return [np.zeros(errors.size)] * 12
    seen, observed, errors = line.at(rows), observed[rows], errors[rows]
    rise, drift = observed - shifted(observed, 1), errors - shifted(errors, 1)
    series = [observed, errors, rise, shifted(rise, 1), np.maximum(rise, 0), drift, shifted(drift, 1)]
    series += [observed - seen.average(observed, SPANS[1]), *(errors - seen.average(errors, s) for s in SPANS[1:])]
    series += [np.log(seen.average(np.abs(change), 5) + CALM) for change in (rise, drift)]
    places = np.full(line.position.size, np.nan)
    places[rows] = np.arange(rows.size)
    latest = np.nan_to_num(places[np.maximum(last_known(places), 0)]).astype(np.intp)
    return [each[latest] for each in series]


def _past(line: Timeline, level: Floats, transform: Transform) -> list[Floats]:
    change = np.where(np.diff(line.position, prepend=0) > SPANS[1], 0.0, level - shifted(level, 1))
    departures = [level - line.average(level, span) for span in _spans(line, SPANS)]
    roughness = np.log(line.average(np.abs(change), SPANS[1]) + CALM)
    # The season's volume stands for the water in store.
    volume = line.average(transform.backward(level), _spans(line, (MEMORY,))[-1])
    return [change, shifted(change, 1), *departures, roughness, transform.forward(volume) - level]


def _future(line: Timeline, level: Floats) -> list[Floats]:
    """Models are early or late, so what comes next tells of now."""
    backwards, mirror = level[::-1], line.reversed()
    ahead = [shifted(backwards, 1), shifted(backwards, 2)]
    ahead += [mirror.average(backwards, span) for span in _spans(line, SPANS[:2])]
    return [series[::-1] - level for series in ahead]


def _spans(line: Timeline, spans: tuple[int, ...]) -> list[int]:
    """On a monthly record, a span of years would only tell one stretch of it from another."""
    days = {max(round(span * line.steps_a_day), 2) for span in spans}
    return sorted(days | {span for span in spans if span <= SPANS[1] or line.steps_a_day > 0.1})
