"""What each command's JSON file holds. The terminal, the figures, a batch and the report all read these keys.

An undefined number is NaN until `json_files.strict` makes it None. docs/outputs.md gives the meanings.
"""

from typing import Any, TypedDict

Number = float | None

# The columns of whole_record.csv, design.csv and change.csv, which are the keys of their rows here too.
RECORD_COLUMNS = ("statistic", "steps", "deterministic", "median", "lower", "upper", "observed")
DESIGN_COLUMNS = (
    *("statistic", "return_period", "median", "lower", "upper", "record_lower", "record_upper"),
    *("deterministic", "observed"),
)
CHANGE_COLUMNS = (
    *("run", "statistic", "baseline", "future", "raw_percent", "percent", "percent_lower", "percent_upper"),
    *("raw_difference", "difference", "difference_lower", "difference_upper", "stands_out", "variation"),
    *("return_period", "runs_rising", "runs_falling", "climate_share", "hydrology_share"),
)


class Provenance(TypedDict):
    """What made a result."""

    format: int
    version: str
    settings: dict[str, Any]
    inputs: dict[str, dict[str, str]]


class Measure(TypedDict):
    """What the main table's values are: their unit, the raw model's, and their time scale as a `stamp`, or "".

    `period_seconds` are those from a mean's start to its time, and on to its end, if they are the same in all rows.
    `in_utc` tells that times without an offset were declared to be in UTC. `has_360_days` tells their calendar.
    """

    unit: str | None
    model_unit: str | None
    stamp: str
    period_seconds: list[int] | None
    in_utc: bool
    has_360_days: bool


class NamedThreshold(TypedDict):
    """A threshold that `sites` gives the station, under the name of its column."""

    name: str
    value: float


class Summary(Provenance):
    """What every command with a settings file gives. `remarks` are the warnings and the notes, with their codes."""

    command: str
    reading: list[str]
    warnings: list[str]
    notes: list[str]
    remarks: list[dict[str, str]]
    periods: dict[str, str]
    band_percent: float
    series: Measure
    named_thresholds: list[NamedThreshold]


class Step(TypedDict):
    """One step of a band."""

    time: str
    prediction: float
    lower: Number
    upper: Number


class Scores(TypedDict):
    """A band against its observations."""

    steps_observed: int
    efficiency_deterministic: Number
    efficiency_stochastic: Number
    correlation_deterministic: Number
    correlation_stochastic: Number
    steps_counted: int
    percent_above: float
    percent_below: float
    percent_inside: float
    percent_inside_by_prediction: dict[str, float]
    verdict: list[str] | None
    mean_width: float
    interval_score: float
    crps: float
    measures: dict[str, float]
    measures_left_out: dict[str, int]
    percent_on_limit: float
    ranges: dict[str, list[float] | None] | None
    kge_deterministic: Number
    kge_stochastic: Number


class Details(TypedDict, total=False):
    """Some of what a method may tell of its fit."""

    weights: list[float]
    predictors: dict[str, int]
    allowance: float


class Described(Details):
    """One band."""

    scores: Scores | None
    flags: dict[str, int]


class Model(Described):
    """One model's own band."""

    model: int
    name: str
    calibration_pairs: int
    calibration_pairs_dropped: int
    share_chosen: float


class BestModel(TypedDict):
    """The best single model beside the multimodel."""

    model: int
    interval_score: float
    multimodel_interval_score: float
    is_clearly_better: bool


class Outlook(TypedDict):
    """What can be said of a band without observations."""

    median_width: Number
    highest: Step


class SeasonalBand(TypedDict):
    """The band that knows only the calendar month; or, if not `by_month`, only the calibration's observations.

    It is compared at the scored steps, or at all if there are none.
    """

    mean_width: float
    percent_narrower: float
    by_month: bool
    at_scored_steps: bool


class RunResult(Described):
    """The band of the one model, or of the multimodel."""

    steps: int
    outlook: Outlook | None
    best_model: BestModel | None


class Cause(TypedDict):
    """Why a band does not hold: a key, the same in words with its main figure, and a remedy that was tried."""

    cause: str
    text: str
    figure: Number
    remedy: str | None


class RunSummary(Summary):
    """summary.json."""

    result: RunResult
    models: list[Model]
    method: str
    verdict: str
    causes: list[Cause]
    season: SeasonalBand | None
    calibration_pairs: int


class HymodAccount(TypedDict):
    """HyMod's parameters, and how they came about."""

    parameters: dict[str, float]
    calibrated: list[str]
    objective: float
    step_seconds: float
    warm_up: int
    initial_flow: list[float]


class HymodSummary(RunSummary):
    """summary.json of `bluecat hymod`."""

    hymod: HymodAccount


# A row of skill.csv. Its keys are the product of `forecast_skill.CONTENDERS` and `SCORES`.
Skill = dict[str, float]


class Chance(TypedDict):
    """A threshold's highest chance at one lead, with its time; and the chance of passing it at all.

    If it `is_cut`, it lies above the method's ceiling at some lead, and the chances are only lower bounds.
    """

    time: str
    chance: Number
    chance_at_any_time: Number
    is_cut: bool


class LeadRow(Step):
    """One lead of the latest issue."""

    lead: float
    deterministic: Number
    chances: dict[str, float]


class Readings(TypedDict):
    """The gauge around the latest issue. The last `since_issue` of its readings came after it."""

    time: list[str]
    value: list[float]
    since_issue: int


class Peak(Step):
    """The highest value of the whole horizon, by so many `traces`: its median and limits, and those of its time.

    Before 0.4.0 there were no such keys, and it was the band of the one lead with the highest prediction.
    """

    earliest_time: str
    latest_time: str
    traces: int


class Reading(TypedDict):
    """A reading of the gauge, and when it was known. `hours_old` is its age at the issue: negative if it came later."""

    time: str
    value: float
    hours_old: float


class Members(TypedDict):
    """At so many `leads` an issue has far fewer members than usual."""

    leads: int
    fewest: int
    usual: int


class Latest(TypedDict):
    """The latest issue. `issued_iso` has the offset from UTC too, if the files give one.

    `missing_leads` are those, in hours, that it lacks and that earlier issues had. `highest_reading` is the
    highest of those since the issue and, if it is recent, the last one before it.
    """

    issued: str
    issued_iso: str
    hours_between_issues: Number
    newer_issue: str | None
    missing_leads: list[float]
    missing_members: Members | None
    last_reading: Reading | None
    newest_reading: Reading | None
    highest_reading: Reading | None
    has_expired: bool
    peak: Peak | None
    thresholds: dict[str, Chance]
    leads: list[LeadRow]
    readings: Readings


class Coverage(TypedDict):
    """Where the observations lay, at the `steps` of a forecast that have limits."""

    steps: int
    steps_without_limits: int
    percent_inside: float
    percent_above: float
    percent_below: float


class Recent(Coverage):
    """The band of the last issues that were verified by the time of the latest one."""

    issues: int
    first: str
    last: str
    failed: bool


class ForecastResult(Details):
    """The band of all the issues."""

    steps: int
    scores: Skill | None
    flags: dict[str, int]


class ForecastSummary(Summary):
    """forecast.json."""

    method: str
    models: list[str]
    calibration_issues: int
    calibration_is_archive: bool
    issues: int
    result: ForecastResult
    skill: list[Skill]
    leads_lost: dict[str, list[float]]
    latest: Latest
    traces: dict[str, Any] | None
    coverage: Coverage | None
    verdict: str
    recent: Recent | None
    season: SeasonalBand | None


class Held(TypedDict):
    """How often one statistic's ranges held."""

    periods: int
    inside: int
    percent_inside: Number


class EnsembleResult(TypedDict):
    """The band that the members follow."""

    steps: int
    scores: Scores | None
    flags: dict[str, int]


class Span(TypedDict):
    """Some whole years: the names of the first and the last, and how many there are."""

    first: str
    last: str
    years: int


class DesignSummary(Span):
    """`values` are the rows of design.csv.

    By statistic, `gauged_years` counts the years whose observed value stands, and `observed_years` those of the fit to
    the gauge. `part_years` counts those in which the gauge's steps are kept, with members in its gaps. `run` names the
    column, if the simulation has runs.
    """

    distribution: str
    run: str | None
    gauged_years: dict[str, int]
    observed_years: dict[str, int]
    part_years: int
    values: list[dict[str, Any]]


class ChangeSummary(TypedDict):
    """`values` are the rows of change.csv. `combined` is the `run` of those that combine several runs."""

    baseline: Span
    future: Span
    runs: list[str]
    baseline_run: str | None
    combined: str | None
    same_years: bool
    values: list[dict[str, Any]]


class RawModel(TypedDict):
    """The model that design values and a change take as the raw one, and how it fits the calibration."""

    name: str
    is_one_of_several: bool
    efficiency: Number
    mean_ratio: Number


class EnsembleSummary(Summary):
    """ensemble.json. `statistics` are the rows of statistics.csv, and `whole_record` those of whole_record.csv.

    `steps_not_checked` are observed steps that were left out of the checks, as the calibration holds them.
    `steps_gauged` are those at which the whole record has the gauge's values.
    """

    method: str
    members: int
    seed: int
    by: str
    steps: int
    persistence: dict[str, Any]
    ranges_held: dict[str, Held]
    statistics: list[dict[str, Any]]
    result: EnsembleResult
    efficiency_best_model: Number
    calibration_pairs: int
    verdict: str
    season: SeasonalBand | None
    step: str | None
    step_seconds: int | None
    steps_not_checked: int
    steps_gauged: int
    whole_record: list[dict[str, Any]]
    design: DesignSummary | None
    change: ChangeSummary | None
    raw_model: RawModel | None


class ValidationSummary(Summary):
    """validation.json. `candidates` are the rows of validation.csv."""

    blocks: int
    candidates: list[dict[str, Any]]
    recommended: list[str]
    best_classic: list[str]
    calibration_pairs: int
    models: list[str]


class BatchSummary(TypedDict):
    """batch.json. `catchments` are the rows of batch.csv. --json adds how many were `skipped`.

    `studies` are the design values or the changes that the finding shows, each with its `words`.
    """

    format: int
    version: str
    failed: int
    catchments: list[dict[str, Any]]
    warnings_by_kind: list[dict[str, Any]]
    report: dict[str, Any]
    left_out: list[str]
    studies: list[dict[str, Any]]


class Group(TypedDict):
    """Some of a region's stations: how many, how many have scores, and the medians of those.

    `pooled_percent_inside` is the share of all their `observations` together. The middle half of the stations lie
    between the `quartiles_percent_inside`.
    """

    stations: int
    scored: int
    percent_inside: Number
    relative_width: Number
    relative_interval_score: Number
    efficiency_deterministic: Number
    efficiency_stochastic: Number
    mean_percent_inside: Number
    lowest_percent_inside: Number
    observations: int
    pooled_percent_inside: Number
    quartiles_percent_inside: list[float]


class StationFigures(TypedDict):
    """A station's or a sum's rows of whole_record.csv, its design values, and its change in all runs together."""

    station: str
    kind: str
    flag: str
    whole_record: list[dict[str, Any]]
    design: DesignSummary | None
    change: ChangeSummary | None


class MembersSummary(TypedDict):
    """A region's members. The series of so many stations and sums are `written`, and `errors` is what was fitted.

    `ranges_held` is by kind and statistic. `design_held` counts the ungauged stations whose observations can check a
    design value, and those `inside` its range. `first` has the figures of the sums, and of the first stations.
    """

    count: int
    seed: int
    by: str
    stations: int
    sums: int
    written: int
    with_design_values: int
    errors: dict[str, Any] | None
    ranges_held: dict[str, dict[str, Held]]
    design_held: list[dict[str, Any]]
    first: list[StationFigures]


class RegionSummary(Summary):
    """region.json and leave_out.json. `groups` are by kind; `by_distance` is by km to the nearest gauge."""

    method: str
    models: list[str]
    leave_out: bool
    stations: int
    gauges: int
    pairs_of_a_gauge: dict[str, int]
    groups: dict[str, Group]
    by_distance: dict[str, Group]
    verdicts: dict[str, int]
    failed: dict[str, str]
    step: str | None
    step_seconds: int | None
    steps_not_checked: int
    members: MembersSummary | None
