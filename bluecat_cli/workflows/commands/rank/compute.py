"""From bands, or a table of their measures, to their ranking."""

from collections.abc import Iterator, Sequence
from dataclasses import field
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.datum import FAR_FROM_ZERO_WORDS, is_far_from_zero
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen
from bluecat_cli.output.folder import makers_of
from bluecat_cli.output.json_files import FORMAT, strict
from bluecat_cli.output.labels import Labels
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.file_keys import Conventions
from bluecat_cli.settings.load import load_conventions
from bluecat_cli.settings.options import Options
from bluecat_cli.verification.measures import MEASURES, PROPERTIES, interval_scores, mean, measure_band
from bluecat_cli.verification.ranking import weights
from bluecat_cli.verification.ranking.cui import FEWEST_CANDIDATES, Choices, Index, composite_index
from bluecat_cli.version import __version__
from bluecat_cli.workflows.command import Tell
from bluecat_cli.workflows.commands.rank.bands import Candidate, load_candidates
from bluecat_cli.workflows.commands.rank.choices import parse_chain, read_measures, read_pairwise
from bluecat_cli.workflows.product import Destination, Figure, Product, Rows


@frozen
class Field:
    """The candidates and their measures. Only bands, not a ready table, tell the steps and the interval score."""

    names: list[str]
    measures: dict[str, Floats]
    inputs: list[Path]
    warnings: list[Remark]
    normalised: bool = False
    steps: int | None = None
    significance: float | None = None
    interval_scores: list[float] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)


def compute(
    tell: Tell,
    *,
    bands: Sequence[Path],
    output: Path | None,
    measures: Path | None,
    normalised: bool | None,
    weighting: str,
    threshold: float,
    count: int | None,
    chain: str | None,
    pairwise: Path | None,
    siglev: float | None,
    overrides: Sequence[str],
) -> Product:
    """Rank the candidates by one weighting."""
    # The pattern results/* matches a batch's own files too. None of those is one band.
    bands = [path for path in bands if not {"batch", "report"} & set(makers_of(path))] or bands
    if bool(bands) == bool(measures):
        raise BluecatError(
            "there is nothing to rank, or two things.\nGive either two or more BANDS, or --measures TABLE."
        )
    if normalised is not None and not measures:
        raise BluecatError("--normalised and --raw describe the table of --measures.\nLeave them out for bands.")
    ratios = parse_chain(chain, MEASURES) if chain else weights.G1_CHAIN
    matrix = read_pairwise(pairwise, MEASURES) if pairwise else weights.PAIRWISE
    conventions = load_conventions(overrides)
    found = (
        field_of_table(measures, normalised, conventions) if measures else field_of_bands(bands, siglev, conventions)
    )
    if len(found.names) < 2:
        raise BluecatError("there is only one candidate, and the index compares several.\nGive at least two.")
    index = composite_index(found.measures, Choices(threshold, count, ratios, matrix, normalised=found.normalised))
    summary = _summary(found, index, weighting)
    rows = [{**entry, **entry["measures"]} for entry in summary["ranking"]]

    def draw(path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.ranking import draw_ranking

        draw_ranking(path, summary["ranking"], weighting)

    inputs = [*found.inputs, *filter(None, [pairwise])]
    return Product(
        Destination(output or Path("ranking"), "rank", "ranking.json", inputs, "png"),
        summary,
        [*found.warnings, *_on_candidates(summary["ranking"])],
        [Rows("ranking", ["name", "cui", *found.measures, "interval_score", "rank"], rows)],
        [Figure("ranking", draw)],
    )


def field_of_bands(paths: Sequence[Path], significance: float | None, conventions: Conventions) -> Field:
    """Measure bands on the steps that they share. `significance` is the level of the interval score."""
    candidates, loader = load_candidates(paths, conventions)
    warnings = loader.warnings
    stated = list(dict.fromkeys(each.significance for each in candidates if each.significance))
    level = significance or next(iter(stated), Options.siglev)
    if len(stated) > 1:
        text = f"The bands have different levels (siglev {stated}); the interval score takes all as {level:g}."
        warnings.append(warning("levels_differ", text, "Compare bands of one level."))
    elif not stated and not significance:
        text = f"The tables do not state their level; the interval score takes --siglev {level:g}."
        warnings.append(warning("level_assumed", text, "Give --siglev to confirm or change that."))
    if is_far_from_zero(candidates[0].observed):
        text = f"{FAR_FROM_ZERO_WORDS} The relative measures, and so the index, then depend on the datum."
        warnings.append(warning("far_from_zero", text, "Go by the interval score."))
    measures, left_out = _measure(candidates)
    if left_out:
        counts = ", ".join(f"{name} {count:,}" for name, count in left_out.items())
        text = f"Steps with a zero observation or width are left out of a measure; at most: {counts}."
        warnings.append(warning("zeros_left_out", text, "If they are many, go by the interval score."))
    return Field(
        [each.name for each in candidates],
        measures,
        [each.path for each in candidates],
        warnings,
        reading=loader.reading,
        steps=candidates[0].observed.size,
        significance=level,
        interval_scores=[mean(interval_scores(each.observed, *each.limits[""], level)) for each in candidates],
    )


def field_of_table(path: Path, normalised: bool | None, conventions: Conventions) -> Field:
    """Take a ready table. Unless told, it counts as normalised if every measure runs from exactly 0 to exactly 1."""
    names, measures, warnings = read_measures(path, MEASURES, conventions)
    if normalised is None:
        normalised = all(values.min() == 0 and values.max() == 1 for values in measures.values())
        if normalised:
            text = f"Every measure in {path.name} runs from 0 to 1, so it is taken as normalised, with 1 the best."
            warnings.append(warning("taken_as_normalised", text, "If not, add --raw."))
    if normalised and (odd := [name for name, values in measures.items() if (np.abs(values - 0.5) > 0.5).any()]):
        raise BluecatError(
            f"{path}: {odd[0]} has values outside 0 to 1, so it is not normalised.\nLeave out --normalised."
        )
    return Field(names, measures, [path], warnings, normalised)


def _measure(candidates: Sequence[Candidate]) -> tuple[dict[str, Floats], dict[str, int]]:
    """Every level's measures. Those of the expectation count once, and so does a level that is the main band."""
    measures: dict[str, Floats] = {}
    left_out: dict[str, int] = {}
    for level in candidates[0].limits:
        if level and all(np.array_equal(each.limits[level], each.limits[""]) for each in candidates):
            continue
        measured = [measure_band(each.observed, *each.limits[level], each.prediction) for each in candidates]
        for base in MEASURES:
            if not level or base not in PROPERTIES["expectation"]:
                name = f"{base}_{level}" if level else base
                measures[name] = np.array([each.values[base] for each in measured])
                if count := max(each.left_out.get(base, 0) for each in measured):
                    left_out[name] = count
    return measures, left_out


def _on_candidates(ranking: Sequence[dict[str, Any]]) -> Iterator[Remark]:
    distinct = len({tuple(map(str, entry["measures"].values())) for entry in ranking})
    if distinct < FEWEST_CANDIDATES:
        yield warning(
            "few_candidates",
            f"With {counted(distinct, 'distinct candidate')}, the correlations that choose and weight the measures "
            "mean little.",
            f"Give {FEWEST_CANDIDATES} or more, or go by the interval score.",
        )


def _summary(candidates: Field, index: Index, weighting: str) -> dict[str, Any]:
    cui = index.cui[weighting]
    ranking = [
        {
            "name": candidates.names[row],
            "rank": 1 + int(np.sum(cui > cui[row] + 1e-12)),
            "cui": cui[row],
            "cui_by_weighting": {name: values[row] for name, values in index.cui.items()},
            "interval_score": candidates.interval_scores[row] if candidates.interval_scores else None,
            "measures": {name: values[row] for name, values in candidates.measures.items()},
        }
        for row in np.argsort(-cui, kind="stable")
    ]
    return strict(
        {
            "format": FORMAT,
            "version": __version__,
            "weighting": weighting,
            "steps": candidates.steps,
            "siglev": candidates.significance,
            "ranking": ranking,
            "weights": {
                name: dict(zip(index.kept, each.tolist(), strict=True)) for name, each in index.weights.items()
            },
            "dropped": index.dropped,
            "reading": candidates.reading,
        }
    )
