"""The errors that ask which column is which, with the choices that advice may try."""

from collections.abc import Sequence
from typing import Any

from bluecat_cli.errors import UnclearError
from bluecat_cli.records.source import Source


def ambiguous(source: Source, cause: str, **suggestion: Sequence[int]) -> UnclearError:
    """An error with the [columns] to try."""
    choice: dict[str, Any] = {}
    for key, columns in suggestion.items():
        values = [source.spelled(column) for column in columns]
        if values:
            choice[f"columns.{key}"] = values[0] if key in ("observed", "observations") and len(values) == 1 else values
    return UnclearError(
        f"{source.table.path}: {cause}.\nIts columns are: {source.table.listing()}.",
        f"Say which is which, with {' and '.join(f'`{key}`' for key in suggestion)} under [columns]",
        [choice] if choice else [],
    )


def one_of(source: Source, cause: str, key: str, candidates: Sequence[int]) -> UnclearError:
    """An error with a choice for each column that may have this role."""
    choices = [choice for column in candidates for choice in ambiguous(source, cause, **{key: [column]}).choices]
    error = ambiguous(source, cause, **{key: []})
    return UnclearError(error.cause, error.remedy, choices)
