"""How the statistics change from a baseline to a future, for one run and for several together."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.ensemble.frequency import Frequency
from bluecat_cli.engine.ensemble.yearly import PRIORS, Errors, Years
from bluecat_cli.engine.result import plain_number
from bluecat_cli.frozen import frozen
from bluecat_cli.verification.period_statistics import Period, Thresholds, range_of
from bluecat_cli.verification.whole_years import yearly_values, years_of, years_of_each

# A change stands out if the variation between years gives one as large with less than this chance. The usual level.
CHANCE = 0.05
# Nor does it if it is under this share of the members' standard deviation, as what rounding does to paired years is.
NEGLIGIBLE = 0.1
# The years are dealt out again so many times, to tell that variation.
SHUFFLES = 400
# A change in percent needs a baseline above zero, in at least this share of the members.
MOSTLY = 0.9

Measure = Callable[[Floats], Floats]


@frozen
class Comparison:
    """One statistic of one run. `raw` has the baseline and the future, and `members` a row for each of the two.

    `variation` is the largest difference that the variation between years explains.
    """

    raw: Floats
    members: Floats
    variation: float
    return_period: float | None = None
    is_of_threshold: bool = False

    @property
    def least(self) -> float:
        """The difference that a change must pass to stand out."""
        spread = np.std(self.members[1] - self.members[0])
        return float(max(self.variation, NEGLIGIBLE * spread, 1e-9 * np.abs(self.members).max()))


def corrected_years(
    years: Sequence[Period],
    raw: Floats,
    members: Floats,
    errors: Mapping[str, Errors],
    thresholds: Thresholds,
    draw: tuple[int, int],
    corrected: Mapping[str, Floats] | None = None,
) -> dict[str, Years]:
    """One period's statistics, corrected by their `errors`. `draw` is the seed and the period's side.
    A statistic that has members which are `corrected` already is taken from those.

    The thresholds' statistics need whole series. So each member's is moved in place, at each level as the statistic of
    that level was, from the lowest week's to the flood's.
    """
    own = years_of(years, raw, members)
    found = {name: Years(own[name].raw, errors[name].corrected(own[name], *draw)) for name in own if name in errors}
    found |= years_of_each(years, raw, corrected)
    if thresholds == Thresholds():
        return found
    before, after = (np.array([each[name].members.mean(axis=0) for name in found]) for each in (own, found))
    are_flows = errors["mean"].scale.offset is not None
    for member, old, new in zip(members.T, before.T, after.T, strict=True):
        kept = np.argsort(old)[np.sort(old) > (0 if are_flows else -np.inf)]
        if kept.size and are_flows:
            member *= np.interp(member, old[kept], new[kept] / old[kept])
        elif kept.size:
            member += np.interp(member, old[kept], new[kept] - old[kept])
    # The levels between those four are a guess, which must not change the mean.
    mean, wanted = yearly_values(years, members)["mean"].mean(axis=0), found["mean"].members.mean(axis=0)
    if are_flows:
        members *= np.divide(wanted, mean, out=np.ones_like(mean), where=mean > 0)
    else:
        members += wanted - mean
    moved = years_of(years, raw, members, thresholds)
    return found | {name: values for name, values in moved.items() if name not in own}


def comparisons(
    baseline: Mapping[str, Years],
    future: Mapping[str, Years],
    frequencies: Mapping[str, Frequency],
    return_periods: Sequence[float],
    seed: int,
    *,
    are_paired: bool,
) -> dict[str, Comparison]:
    """The means over the years, and then the design values, which are named as in maximum_100y.

    Periods of the same years `are_paired`: a scenario may have the baseline's weather, and so its wet and dry years.
    """
    found, shared = {}, [name for name in baseline if name in future]
    for name in shared:
        by_ratio = frequencies["maximum"].are_flows and name in PRIORS
        raw, members, variation = _compared(
            baseline[name], future[name], _mean, seed, by_ratio=by_ratio, are_paired=are_paired
        )
        found[name] = Comparison(raw[0], members[0], float(variation[0]), is_of_threshold=name not in PRIORS)
    for name, frequency in frequencies.items() if return_periods else ():
        if name in shared:

            def fits(values: Floats, frequency: Frequency = frequency) -> Floats:
                return frequency.values(values, np.array(return_periods))

            own = _compared(
                baseline[name], future[name], fits, seed, by_ratio=frequency.are_flows, are_paired=are_paired
            )
            for period, raw, members, variation in zip(return_periods, *own, strict=True):
                found[f"{name}_{plain_number(period)}y"] = Comparison(raw, members, float(variation), period)
    return found


def change_row(runs: Sequence[Comparison], significance: float, *, has_percent: bool) -> dict[str, Any]:
    """The row of one run, or of several, whose members are then taken together.

    The change is the members' median, and `future` is the baseline with that change. It is the median of the ratios;
    but of the differences for a threshold, whose steps cannot pass a year's.
    """
    before, after = np.hstack([run.members for run in runs])
    raw_before, raw_after = np.array([run.raw for run in runs]).T
    is_by_ratio = has_percent and not runs[0].is_of_threshold
    own = np.array([_difference(*run.members, is_by_ratio=is_by_ratio, has_percent=has_percent) for run in runs])
    directions = np.sign(own) * (np.abs(own) > [run.least for run in runs])
    baseline, differences = float(np.median(before)), range_of(after - before, significance)
    difference = _difference(before, after, is_by_ratio=is_by_ratio, has_percent=has_percent)
    percents = dict.fromkeys(differences, np.nan)
    is_positive = before > 0
    if is_relative := has_percent and is_positive.mean() >= MOSTLY:
        percents = range_of(100 * (after[is_positive] / before[is_positive] - 1), significance)
        percents["median"] = 100 * difference / baseline
    has_raw_percent = has_percent and (raw_before > 0).all()
    row = {
        "baseline": baseline,
        "future": baseline + difference,
        "raw_percent": 100 * _middle_change(raw_before, raw_after) if has_raw_percent else np.nan,
        "percent": percents["median"],
        "percent_lower": min(percents["lower"], percents["median"]),
        "percent_upper": max(percents["upper"], percents["median"]),
        "raw_difference": float(np.median(raw_after - raw_before)),
        "difference": difference,
        "difference_lower": min(differences["lower"], difference),
        "difference_upper": max(differences["upper"], difference),
        "stands_out": bool(difference and np.mean(directions == np.sign(difference)) > 0.5),
        "variation": float(np.median([run.least for run in runs])),
        "return_period": runs[0].return_period or np.nan,
    }
    if len(runs) == 1:
        return row
    is_relative = is_relative and (after > 0).all() and is_positive.all()
    changes = (np.log(after / before) if is_relative else after - before).reshape(len(runs), -1)
    between, within = changes.mean(axis=1).var(), changes.var(axis=1).mean()
    share = float(100 * between / (between + within)) if between + within > 0 else np.nan
    counts = {"runs_rising": int(np.sum(directions > 0)), "runs_falling": int(np.sum(directions < 0))}
    return row | counts | {"climate_share": share, "hydrology_share": 100 - share}


def _difference(before: Floats, after: Floats, *, is_by_ratio: bool, has_percent: bool) -> float:
    """The members' median change. A flow cannot fall below zero."""
    baseline, difference = float(np.median(before)), float(np.median(after - before))
    if is_by_ratio and np.mean(before > 0) >= MOSTLY:
        return baseline * _middle_change(before, after)
    return max(difference, -baseline) if has_percent else difference


def _middle_change(before: Floats, after: Floats) -> float:
    """The median ratio, less one. A rise and a fall count alike: from or to zero, and between two middle ratios."""
    ratios = np.divide(after, before, out=np.where(after > 0, np.inf, 1.0), where=before > 0)
    middle = np.sort(ratios)[[(ratios.size - 1) // 2, ratios.size // 2]]
    return round(float(np.sqrt(middle.prod())) - 1, 11)


def _mean(values: Floats) -> Floats:
    return values.mean(axis=0, keepdims=True)


def _compared(
    baseline: Years, future: Years, measure: Measure, seed: int, *, by_ratio: bool, are_paired: bool
) -> tuple[Floats, Floats, Floats]:
    """The fields of a `Comparison`, for each row of the measure.

    For the variation, each member's change of the mean is taken out, and its years are dealt out to the two periods at
    random; paired ones, a pair at a time. The differences that this gives set the limit, by Student's t.
    """
    raw = np.hstack([measure(each.raw[:, None]) for each in (baseline, future)])
    members = np.stack([measure(each.members) for each in (baseline, future)], axis=1)
    columns = np.arange(SHUFFLES) % baseline.members.shape[1]
    early, late = baseline.members[:, columns], future.members[:, columns]
    if are_paired:
        # The members' errors are drawn anew in each period, and would hide how alike the two are.
        early, late = (np.median(each.members, axis=1)[:, None].repeat(SHUFFLES, 1) for each in (baseline, future))
    before, after = early.mean(axis=0), late.mean(axis=0)
    late = (
        late * np.divide(before, after, out=np.ones(SHUFFLES), where=after > 0) if by_ratio else late + before - after
    )
    random = np.random.default_rng([seed, 0, 3])
    dealt = random.permuted(np.stack([early, late]) if are_paired else np.vstack([early, late]), axis=0)
    dealt, freedom = dealt.reshape(-1, SHUFFLES), len(early) - 1 if are_paired else len(early) + len(late) - 2
    differences = measure(dealt[len(early) :]) - measure(dealt[: len(early)])
    spread = np.sqrt(np.mean(differences**2, axis=1) * (freedom + 1) / freedom)
    return raw, members, spread * stdtrit(freedom, 1 - CHANCE / 2)
