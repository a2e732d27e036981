"""Issues come at uneven minutes, so that few rows share a lead. Leads that are alike are taken as one."""

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.frozen import frozen

HOUR = 3600
# Issues whose times within a step lie at least so far apart are different runs, and keep their own leads.
APART = 1800


@frozen
class LeadGroups:
    """A group has the leads of one `step` above a `cut`, and goes by the lead that lies `label` above that cut."""

    step: int = 1
    cut: int = 0
    label: int = 1

    @classmethod
    def of(cls, issued: Integers, leads: Integers) -> "LeadGroups":
        """Even issues keep their leads. Else the cut lies where the fewest leads do."""
        order = np.lexsort((leads, issued))
        gaps = np.diff(leads[order])[np.diff(issued[order]) == 0]
        step = int(np.gcd.reduce(gaps)) if gaps.any() else 24 * HOUR
        step = step if step >= 300 or step == gaps.min() else int(np.median(gaps))
        phases = np.unique(leads % step)
        rooms = np.diff(phases, append=phases[:1] + step)
        if phases.size < 2 or rooms.min() >= min(APART, step / 2):
            return cls()
        widest = int(np.argmax(rooms))
        cut = int(phases[widest] + rooms[widest] // 2) % step if rooms[widest] > step / 4 else 0
        # Forecasts are named for the full hour before their issue.
        unit, usual = min(step, HOUR), cut + np.median((leads - 1 - cut) % step + 1)
        return cls(step, cut, int(np.ceil(usual / unit - 0.1) * unit) - cut)

    def __call__(self, leads: Integers) -> Integers:
        """The lead of each row's group."""
        grouped = (leads - 1 - self.cut) // self.step * self.step + self.cut + self.label
        return np.where(leads >= 0, np.maximum(grouped, 0), leads)
