"""Compute what the papers print, and set it beside their figures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bluecat_cli.engine.result import Result
from bluecat_cli.frozen import frozen
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.commands import run
from bluecat_cli.workflows.commands.run.summary import summarise
from bluecat_cli.workflows.dataset import Dataset, load_dataset
from bluecat_cli.workflows.examples import catalogue
from bluecat_cli.workflows.prepare import prepare


@frozen
class Figure:
    """One or more numbers that belong together, as published and as we find them."""

    table: str
    row: str
    column: str
    published: tuple[float, ...]
    ours: tuple[float, ...]
    decimals: int


def compare_arno(settings: Settings) -> list[Figure]:
    """The whole of Table 1, and the efficiencies and the shares chosen at m = 100."""
    dataset = load_dataset(settings)
    figures = []
    runs: dict[tuple[int, int], list[dict[str, Any]]] = {}
    for m, m1 in catalogue.ARNO_TABLE:
        own = replace(settings, m=m, m1=m1)
        predictive = fitting.predictive_of(own, dataset)
        questions = (replace(fitting.questions_of(own), measure=name) for name in ("relative-width", "nse"))
        runs[m, m1] = [_summary(own, dataset, predictive.result(each)) for each in questions]
    for (m, m1), (first, second) in runs.items():
        entries = [*first["models"], first["result"], second["result"]]
        for column, published, entry in zip(catalogue.ARNO_COLUMNS, catalogue.ARNO_TABLE[m, m1], entries, strict=True):
            table = "Percent above / below the 80% limits, by m and m1"
            figures.append(Figure(table, f"{m}, {m1}", column, published, _outside(entry), 1))
    first, second = runs[100, 80]
    ours = [
        *(model["scores"]["efficiency_deterministic"] for model in first["models"]),
        *(entry["scores"]["efficiency_stochastic"] for entry in (*first["models"], first["result"], second["result"])),
    ]
    for (column, efficiency), own in zip(catalogue.ARNO_EFFICIENCIES.items(), ours, strict=True):
        figures.append(Figure("Efficiency", "100, 80", column, (efficiency,), (own,), 2))
    for (column, shares), summary in zip(catalogue.ARNO_SHARES.items(), (first, second), strict=True):
        chosen = tuple(100 * model["share_chosen"] for model in summary["models"])
        figures.append(Figure("Percent of steps that choose model 1 / 2 / 3", "100, 80", column, shares, chosen, 0))
    return figures


def compare_trw(summary: Mapping[str, Any]) -> list[Figure]:
    """The one pair of figures for the tree rings."""
    table = "Percent above / below the 80% limits, by m and m1"
    return [Figure(table, "50, 40", "S", catalogue.TRW_OUTSIDE, _outside(summary["result"]), 1)]


def compare_river(example: catalogue.Example, settings: Settings, summary: Mapping[str, Any]) -> list[Figure]:
    """Both periods with both kinds of limits, for the parameters of the run; and those, if they were calibrated."""
    from bluecat_cli.hymod.model import Parameters
    from bluecat_cli.workflows.commands.hymod.catchment import dataset_of, prepare_catchment

    parameters = Parameters(**summary["hymod"]["parameters"])
    figures = []
    for (row, published), period in zip(
        example.periods.items(), (settings.calibration_period, settings.simulation_period), strict=True
    ):
        catchment = prepare_catchment(replace(settings, simulation_period=period))
        dataset = dataset_of(settings, catchment, parameters, [])
        moments, ordered, mean = (
            _summary(changed, dataset)["result"]
            for changed in (settings, replace(settings, empquant=True), replace(settings, predsmodel="avg"))
        )
        table = "Percent above / below the 80% limits"
        figures.append(Figure(table, row, "K-moments", published.k_moments, _outside(moments), 1))
        figures.append(Figure(table, row, "order statistics", published.order_statistics, _outside(ordered), 1))
        for column, theirs, ours in (
            ("D-model", published.deterministic, moments["scores"]["efficiency_deterministic"]),
            ("S-model (median)", published.stochastic, moments["scores"]["efficiency_stochastic"]),
            ("S-model (mean)", published.stochastic, mean["scores"]["efficiency_stochastic"]),
        ):
            figures.append(Figure("Efficiency", row, column, (theirs,), (ours,), 2))
    if summary["hymod"]["calibrated"]:
        fixed = Parameters(**example.settings["hymod"]["parameters"])
        table = "HyMod's parameters, and the objective that they reach (larger is better)"
        figures += [
            Figure(table, "", name, (old,), (new,), 2)
            for name, old, new in zip(Parameters._fields, fixed, parameters, strict=True)
        ]
        reached = catchment.objective(fixed), summary["hymod"]["objective"]
        figures.append(Figure(table, "", "objective", reached[:1], reached[1:], 6))
    return figures


def _summary(settings: Settings, dataset: Dataset, result: Result | None = None) -> dict[str, Any]:
    summary, _ = summarise(prepare(run.COMMAND, settings), dataset, result or fitting.predict(settings, dataset))
    return dict(summary)


def _outside(entry: Mapping[str, Any]) -> tuple[float, float]:
    return entry["scores"]["percent_above"], entry["scores"]["percent_below"]
