"""Tell data with an arbitrary datum, such as heads, from those that start at zero, such as flows."""

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.learning.transform import floor_of

# In standard deviations. It was chosen to part the flows of our benchmarks from their heads: see docs/method.md.
FAR_FROM_ZERO = 5
FAR_FROM_ZERO_WORDS = (
    f"The observations lie far from zero: the lowest is over {FAR_FROM_ZERO} standard deviations above it."
)


def has_ratios(observed: Floats) -> bool:
    """Whether ratios of observations without gaps mean something, as those of flows do, and those of heads do not."""
    return floor_of(observed) == 0 and not is_far_from_zero(observed)


def is_far_from_zero(observed: Floats) -> bool:
    """Whether observations without gaps lie so far above zero that their ratios mean little."""
    return bool(observed.min() > FAR_FROM_ZERO * observed.std())
