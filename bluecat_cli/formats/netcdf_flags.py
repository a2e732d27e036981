"""CF's quality flags (its section 3.5): which values a variable's ancillary variables call bad."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.errors import quoted
from bluecat_cli.formats.cell_kinds import split_humps
from bluecat_cli.remarks import Remark, warning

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
_GOOD = {"good", "valid", "reliable", "usable", "use"}
_NEGATIONS = {"no", "not", "non"}
_MENDED = {"filled", "infilled", "replaced", "interpolated", "estimated"}


class BadFlags(NamedTuple):
    """A variable of flags; and for each bad meaning, the bits to look at (-1 for all) and their value.

    There are no `tests` if its values are not known to be numbers, or if nothing says which variable it is of.
    """

    name: str
    tests: list[tuple[int, int]]

    def can_judge(self, read: Collection[str]) -> bool:
        """Whether it can be applied, where those variables have been read."""
        return bool(self.tests) and self.name in read

    def found_in(self, flags: Floats) -> Mask:
        """Where the flags have a bad meaning."""
        whole = np.nan_to_num(flags).astype(np.int64)
        return np.any([whole & bits == value for bits, value in self.tests], axis=0) & ~np.isnan(flags)

    def unread_warning(self, path: Path) -> Remark:
        """For flags that cannot be applied."""
        text = f"{path.name}: the flags in {quoted(self.name)} may call some values bad, but those values are used."
        action = f"Choose the rows with good flags beside the path, as in: where = {{ {self.name} = [...] }}"
        return warning("flags_not_read", text, action)


def bad_flags(dataset: Any, variable: Any) -> list[BadFlags]:
    """The flags with a bad meaning that a variable names as ancillary, that bear its name, or that are nobody's."""
    found, own = [], _ancillary(variable)
    for name, flags in dataset.variables.items():
        text = str(getattr(flags, "flag_meanings", ""))
        meanings = text.split("," if "," in text else None)
        if not any(map(_is_bad, meanings)) or name == variable.name:
            continue
        owners = [other for other, each in dataset.variables.items() if name in _ancillary(each)]
        owners = owners or [other for other in dataset.variables if name.startswith(f"{other}_")]
        if name in own or variable.name == max(owners, key=len, default=None):
            masks, values = (_whole_numbers(getattr(flags, key, ())) for key in ("flag_masks", "flag_values"))
            tests = zip(meanings, masks or [-1] * len(meanings), values or masks, strict=False)
            found.append(BadFlags(name, [(bits, value) for meaning, bits, value in tests if _is_bad(meaning)]))
        elif not owners and set(flags.dimensions) == set(variable.dimensions):
            found.append(BadFlags(name, []))
    return found


def _ancillary(variable: Any) -> list[str]:
    return str(getattr(variable, "ancillary_variables", "")).replace(",", " ").split()


def _is_bad(meaning: str) -> bool:
    """As in bad_data, not_valid and bad_do_not_use; but not as in no_tests_failed and missing_filled."""
    words = re.findall(r"[a-z]+", split_humps(meaning))
    first = next((place for place, word in enumerate(words) if word in _NEGATIONS), len(words))
    is_bad = _BAD.intersection(words[:first]) or _GOOD.intersection(words[first : first + 2])
    return bool(is_bad) and _MENDED.isdisjoint(words)


def _whole_numbers(attribute: Any) -> list[int]:
    """Some writers give the numbers as text."""
    text = " ".join(map(str, np.ravel(attribute).tolist()))
    return [int(number) for number in re.findall(r"(-?\d+)(?:\.0*)?", text)]
