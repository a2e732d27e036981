"""BLUECAT one step at a time, written straight from the equations in docs/method.md and sharing no code with it."""

from math import ceil, exp, floor, lgamma
from statistics import fmean, median


def window(observed, simulated, value, m):
    """The (observed, simulated) pairs that a new value looks up."""
    pairs = sorted(zip(observed, simulated, strict=True), key=lambda pair: pair[1])
    n = len(pairs)
    i = min(range(n), key=lambda position: abs(1e6 * pairs[position][1] - 1e6 * value))
    r = min(1, 0.5 + (n - 1 - i) / (4 * m))
    b = floor(min(m, i, (n - 1 - i) / r))
    chosen = pairs[i - b : min(i - b + floor((1 + r) * b), n - 1) + 1]
    ties = [pair for pair in pairs if pair[1] == pairs[i][1]]
    return ties if len(ties) > len(chosen) else chosen


def weights(n, p):
    return [
        0 if i < p else p / n * exp(lgamma(n - p + 1) - lgamma(n) + lgamma(i) - lgamma(i - p + 1))
        for i in range(1, n + 1)
    ]


def k_moment(values, order):
    own = weights(len(values), min(max(order, 1), len(values)))
    return sum(weight * value for weight, value in zip(own, values, strict=True)) / sum(own)


def between_ties(limit, y, level):
    own = y[ceil(round(len(y) * level, 9)) - 1]
    tied = [each for each in y if y.count(each) >= 3 and (y.count(each) >= 0.05 * len(y) or each == 0)]
    return min([max([limit, *(each for each in tied if each <= own)]), *(each for each in tied if each >= own)])


def step(pairs, value, actual, options, details, within_tie):
    """Everything that one model gives for one step. Undefined values are None."""
    y = sorted(observed for observed, _ in pairs)
    n, a = len(y), options.siglev
    prediction = fmean(y) if options.predsmodel == "avg" else median(y)
    if n < 3:
        lower = upper = None
    elif options.empquant:
        lower, upper = y[ceil(round(n * a / 2, 9)) - 1], y[ceil(round(n * (1 - a / 2), 9)) - 1]
    else:
        lower, upper = k_moment(y[::-1], details["order_lower"]), k_moment(y, details["order_upper"])
        lower, upper = between_ties(lower, y, a / 2), between_ties(upper, y, 1 - a / 2)
        lower = min(lower, upper)
    nearest = min(y, key=lambda each: abs(each - actual))
    ranks = [rank for rank, each in enumerate(y, 1) if each == nearest]
    variation = sum((each - fmean(y)) ** 2 for each in y) if y[0] < y[-1] else None
    width = None if lower is None else upper - lower
    return {
        "prediction": prediction,
        "lower": lower,
        "upper": upper,
        "window": n,
        "pit": (ranks[0] + (within_tie if nearest == actual else actual > nearest) * (len(ranks) - 1)) / (n + 1),
        "width": width,
        "relative-width": abs(width / prediction) if width is not None and prediction else None,
        "shift": abs(value - prediction),
        "relative-shift": abs((value - prediction) / prediction) if prediction else None,
        "nse": None if variation is None else -(1 - sum((o - s) ** 2 for o, s in pairs) / variation),
        "mae": fmean(abs(o - s) for o, s in pairs),
    }


def choose(steps, measure, efficiencies):
    """The 1-based model for one step."""
    models = range(len(steps))
    if all(step["lower"] is not None and step[measure] is not None for step in steps):
        return 1 + min(models, key=lambda model: steps[model][measure])
    limited = [model for model in models if steps[model]["lower"] is not None]
    return 1 + max(limited or models, key=lambda model: efficiencies[model])
