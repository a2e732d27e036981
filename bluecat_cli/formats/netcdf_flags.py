"""CF's quality flags (its section 3.5): which values a variable's ancillary variables call bad."""

import re
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Mask

# CF fixes no words for the meanings. These are of QARTOD, Argo, OceanSITES and Delft-FEWS. A suspect value is used.
_BAD = {
    "bad",
    "fail",
    "failed",
    "failure",
    "faulty",
    "invalid",
    "unreliable",
    "missing",
    "erroneous",
    "rejected",
    "wrong",
    "deleted",
}
_MENDED = {"no", "not", "non", "filled", "infilled", "replaced", "interpolated", "estimated"}


class BadFlags(NamedTuple):
    """A variable of flags; and for each bad meaning, the bits to look at (-1 for all) and their value."""

    name: str
    tests: list[tuple[int, int]]

    def found_in(self, flags: Floats) -> Mask:
        """Where the flags have a bad meaning."""
        whole = np.nan_to_num(flags).astype(np.int64)
        return np.any([whole & bits == value for bits, value in self.tests], axis=0) & ~np.isnan(flags)


def bad_flags(dataset: Any, variable: Any) -> list[BadFlags]:
    """Those of a variable's ancillary variables that have a bad meaning."""
    found = []
    for name in str(getattr(variable, "ancillary_variables", "")).split():
        flags = dataset.variables.get(name)
        meanings = str(getattr(flags, "flag_meanings", "")).split()
        masks, values = (_whole_numbers(getattr(flags, key, ())) for key in ("flag_masks", "flag_values"))
        tests = zip(meanings, masks or [-1] * len(meanings), values or masks, strict=False)
        if bad := [(bits, value) for meaning, bits, value in tests if _is_bad(meaning)]:
            found.append(BadFlags(name, bad))
    return found


def _is_bad(meaning: str) -> bool:
    words = set(re.findall(r"[a-z]+", meaning.lower()))
    return bool(words & _BAD) and not words & _MENDED


def _whole_numbers(attribute: Any) -> list[int]:
    """Some writers give the numbers as text."""
    numbers = re.findall(r"-?\d+", attribute) if isinstance(attribute, str) else np.ravel(attribute).tolist()
    return [int(number) for number in numbers]
