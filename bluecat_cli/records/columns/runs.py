"""Find the runs of a [change] among the columns of the simulation."""

from fnmatch import fnmatchcase

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.records.source import Source
from bluecat_cli.settings.schema import Change


def run_columns(source: Source, change: Change) -> list[int]:
    """In the order of the settings, after the baseline's run if there is one. A pattern takes no observed column."""
    table = source.table
    first = [] if change.baseline_run is None else [table.require(change.baseline_run, "change.baseline_run")]
    free, runs = [column for column in source.series if column not in (*source.observed, *first)], []
    for name in change.runs:
        if not isinstance(name, str) or not set(name) & set("*?[") or table.find(name) is not None:
            runs.append(table.require(name, "change.runs"))
        elif found := [column for column in free if fnmatchcase(table.names[column].lower(), name.lower())]:
            runs += found
        else:
            raise BluecatError(
                f"{table.path} has no column that fits {quoted(name)} of `change.runs`. Its columns are: "
                f'{table.listing()}.\nGive a list of names, or a pattern such as "gcm_*".'
            )
    return [*first, *dict.fromkeys(runs)]
