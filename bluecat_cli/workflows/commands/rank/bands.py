"""Candidate bands, from output folders or any tool's tables, lined up on the steps that they share."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import BluecatError
from bluecat_cli.frozen import frozen
from bluecat_cli.records.bands import shared_bands
from bluecat_cli.records.files import open_table
from bluecat_cli.records.loading import Loader
from bluecat_cli.settings.file_keys import Conventions
from bluecat_cli.settings.schema import Columns


@frozen
class Candidate:
    """A band on the shared steps. `limits` maps "" to the main band, and a percentage to a pair of quantiles."""

    name: str
    path: Path
    significance: float | None
    observed: Floats
    prediction: Floats
    limits: dict[str, tuple[Floats, Floats]]


def load_candidates(paths: Sequence[Path], conventions: Conventions) -> tuple[list[Candidate], Loader]:
    """The candidates on the steps where every one has its values; and their loader, with its account."""
    names = _names(paths)
    tables = {
        f"band {name}": open_table(_table_path(path), conventions) for name, path in zip(names, paths, strict=True)
    }
    loader = Loader(tables, Columns())
    candidates = [
        Candidate(name, table.path, _significance(path), band.observed, band.prediction, band.limits)
        for name, path, table, band in zip(names, paths, tables.values(), shared_bands(loader), strict=True)
    ]
    return candidates, loader


def _table_path(path: Path) -> Path:
    if path.is_dir() and not (path / "predictions.csv").exists():
        raise BluecatError(
            f"{path} holds no predictions.csv.\nName output folders of `bluecat run`, or tables of bands."
        )
    return path / "predictions.csv" if path.is_dir() else path


def _significance(path: Path) -> float | None:
    """The level of one of our own bands, from the summary beside it."""
    if not (path.is_dir() or re.fullmatch(r"(predictions|model_\d+)\.(csv|nc|parquet|xlsx|xml)", path.name)):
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
    if len(set(names := [path.name for path in paths])) == len(names):
        return names
    return [f"{path} ({number})" for number, path in enumerate(paths, 1)]
