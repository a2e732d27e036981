"""The one rule on negative flows, for the commands whose results never go below zero."""

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.learning.transform import floor_of
from bluecat_cli.errors import BadValueError, counted
from bluecat_cli.remarks import Remark, warning


def on_negative_flows(observed: Floats, place: str) -> list[Remark]:
    """A gauge's slips, which are slight or few, get a warning. Anything more is an error."""
    seen = observed[~np.isnan(observed)]
    if not (count := np.count_nonzero(seen < 0)):
        return []
    cause = f"{place}: the flow is negative at {counted(int(count), 'step')}, down to {seen.min():g}."
    remedy = "If that marks a gap, add it to `missing` in the settings."
    if floor_of(seen) < 0:
        raise BadValueError(f"{cause} This command's flows never go below zero.\n{remedy} Else use `bluecat run`.")
    return [warning("negative_flows", f"{cause} That is taken for a slip of the gauge near zero.", remedy)]
