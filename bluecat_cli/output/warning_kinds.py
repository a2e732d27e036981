"""Group the warnings of many catchments by their kind."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from bluecat_cli.errors import counted, listed

# What differs between two warnings of one kind: names in quotes, files, and numbers.
_PARTICULARS = re.compile(r'"[^"]*"|\S*\w\.[a-z]\w{1,7}\b|[-+]?\d[\d,.:T%e+-]*|(?<=[a-z])s\b')
WORDS_COMPARED = 7


def by_kind(warnings: Mapping[str, Sequence[str]]) -> list[dict[str, Any]]:
    """For each kind, the commonest first: the catchments that have it, and the first one's own words."""
    kinds: dict[tuple[str, ...], dict[str, Any]] = {}
    for name, texts in warnings.items():
        for text in texts:
            words = re.findall(r"[a-zA-Z`]+", _PARTICULARS.sub("", text.replace(name, "") if len(name) > 3 else text))
            kind = kinds.setdefault(tuple(words[:WORDS_COMPARED]), {"catchments": [], "example": text})
            kind["catchments"] += [name] * (name not in kind["catchments"][-1:])
    return sorted(kinds.values(), key=lambda kind: -len(kind["catchments"]))


def kind_sentence(kind: Mapping[str, Any]) -> str:
    """The example ends with the next step."""
    names = kind["catchments"]
    if len(names) == 1:
        return f"At {listed(names)}: {kind['example']}"
    return f"At {counted(len(names), 'catchment')} ({listed(names, 5)}), as at the first: {kind['example']}"
