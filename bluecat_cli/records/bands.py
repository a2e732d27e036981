"""Candidate bands, from output folders or any tool's tables, lined up on the steps that they share."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.records.clock import comparable
from bluecat_cli.records.files import open_table
from bluecat_cli.records.joining import matches
from bluecat_cli.records.source import Source
from bluecat_cli.settings.file_keys import Conventions

REQUIRED = ("observed", "lower", "upper", "prediction")
# Tools round differently; six significant digits must pass for the same observation.
SAME_OBSERVATION = 1e-5


@dataclass(frozen=True)
class Candidate:
    """A band on the shared steps. `limits` maps "" to the main band, and a percentage to a pair of quantiles."""

    name: str
    path: Path
    significance: float | None
    observed: Floats
    prediction: Floats
    limits: dict[str, tuple[Floats, Floats]]


def load_candidates(paths: Sequence[Path], conventions: Conventions) -> tuple[list[Candidate], list[str]]:
    """The candidates on the steps where every one has its values, and warnings."""
    sources = [Source.of(open_table(_table_path(path), conventions)) for path in paths]
    levels = [_quantile_pairs(source) for source in sources]
    shared = [level for level in levels[0] if all(level in own for own in levels)]
    columns = [
        [
            *(_required(source, name) for name in REQUIRED),
            *(column for level in shared for column in own[level]),
        ]
        for source, own in zip(sources, levels, strict=True)
    ]
    rows = _shared_rows(sources)
    values = np.array(
        [[source.values(c)[own] for c in used] for source, used, own in zip(sources, columns, rows, strict=True)]
    )
    _check_observations(sources, rows, values[:, 0], [used[0] for used in columns])
    whole = ~np.isnan(values).any(axis=(0, 1))
    if not whole.any():
        raise BluecatError(
            "the candidates share no step with an observation, a prediction and limits.\n"
            "Run them on the same period, with observations."
        )
    candidates = []
    for name, path, source, own, series in zip(_names(paths), paths, sources, rows, values[:, :, whole], strict=True):
        observed, lower, upper, prediction, *quantiles = series
        limits = {
            "": (lower, upper),
            **dict(zip(shared, zip(quantiles[::2], quantiles[1::2], strict=True), strict=True)),
        }
        for low, high in limits.values():
            if (low > high).any():
                line = source.table.cells.lines[own[whole][np.argmax(low > high)]]
                raise BluecatError(
                    f"{source.table.path}, line {line}: a lower limit lies above its upper one.\nCheck the header."
                )
        candidates.append(Candidate(name, source.table.path, _significance(path), observed, prediction, limits))
    warnings = [warning for source in sources for warning in source.table.warnings]
    if unshared := sorted({level for own in levels for level in own} - set(shared)):
        warnings.append(
            f"Not every candidate has quantiles for the {', '.join(unshared)}% band, so those take no part."
        )
    return candidates, warnings


def _table_path(path: Path) -> Path:
    if path.is_dir() and not (path / "predictions.csv").exists():
        raise BluecatError(
            f"{path} holds no predictions.csv.\nName output folders of `bluecat run`, or tables of bands."
        )
    return path / "predictions.csv" if path.is_dir() else path


def _required(source: Source, name: str) -> int:
    column = source.table.find(name)
    if column is None:
        raise BluecatError(
            f'{source.table.path} has no column "{name}". Its columns are: {source.table.listing()}.\n'
            f"A band needs columns named {', '.join(REQUIRED)}. For a ready table of measures, use --measures."
        )
    return column


def _quantile_pairs(source: Source) -> dict[str, tuple[int, int]]:
    """The columns of each central band that the quantiles form, by its percentage: q0.05 and q0.95 give 90."""
    names = [source.key(column) for column in range(len(source.table.names))]
    found = {round(float(name[1:]), 9): index for index, name in enumerate(names) if re.fullmatch(r"q0?\.\d+", name)}
    return {
        f"{100 * (1 - 2 * level):g}": (column, found[round(1 - level, 9)])
        for level, column in sorted(found.items())
        if level < 0.5 and round(1 - level, 9) in found
    }


def _shared_rows(sources: Sequence[Source]) -> list[Integers]:
    """Each table's rows at the common times; or at the common steps, if some table is undated."""
    clocks = [source.clock for source in sources if source.clock is not None]
    steps = [source.table.numbers(c) for source in sources if (c := source.table.find("step")) is not None]
    keys: list[Any]
    if len(clocks) == len(sources):
        keys = comparable(*clocks)
    elif len(steps) == len(sources):
        keys = steps
    else:
        keys = [np.arange(len(source.table)) for source in sources]
        if other := next((source for source in sources if len(source.table) != len(keys[0])), None):
            raise BluecatError(
                f"{sources[0].table.path} has {counted(len(keys[0]), 'row')}, but {other.table.path} has "
                f"{len(other.table):,}.\nGive every table dates or a `step` column, or the same rows."
            )
    common = reduce(np.intersect1d, keys)
    return [matches(own, common) for own in keys]


def _check_observations(
    sources: Sequence[Source], rows: Sequence[Integers], observed: Floats, columns: Sequence[int]
) -> None:
    for index in range(1, len(sources)):
        differs = np.abs(observed[index] - observed[0]) > SAME_OBSERVATION * np.abs(observed[0])
        if differs.any():
            step = np.argmax(differs)
            here, there = (sources[each].table.place(rows[each][step], columns[each]) for each in (index, 0))
            raise BluecatError(
                f"the observations differ: {observed[index, step]:.10g} in {here}, but {observed[0, step]:.10g} in "
                f"{there}.\nBands can be ranked only against the same observations, in the same unit."
            )


def _significance(path: Path) -> float | None:
    """The level of one of our own bands, from the summary beside it."""
    if not (path.is_dir() or re.fullmatch(r"(predictions|model_\d+)\.csv", path.name)):
        return None
    try:
        summary = (path if path.is_dir() else path.parent) / "summary.json"
        return float(json.loads(summary.read_bytes())["settings"]["siglev"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _names(paths: Sequence[Path]) -> list[str]:
    """The shortest ends of the paths that tell them apart."""
    parts = [(path if path.is_dir() else path.with_suffix("")).resolve().parts for path in paths]
    for length in range(1, max(map(len, parts)) + 1):
        names = ["/".join(own[-length:]) for own in parts]
        if len(set(names)) == len(names):
            return names
    return [f"{path} ({number})" for number, path in enumerate(paths, 1)]
