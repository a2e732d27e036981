"""Joins, zones, a file's own keys, and screening. Expected values are worked from what each test writes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from bluecat_cli import BluecatError
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.records.times.zones import in_zone
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.dataset import load_dataset
from tests.helpers import days, river

NAN = np.nan


def table(name, times, values, suffix=""):
    return f"date,{name}\n" + "".join(f"{time}{suffix},{value}\n" for time, value in zip(times, values, strict=True))


@pytest.fixture
def load(tmp_path):
    def load(model, gauge, own=None, models_own=None, **settings):
        (tmp_path / "model.csv").write_text(model)
        (tmp_path / "gauge.csv").write_text(gauge)
        both = {role: {"path": tmp_path / "model.csv", **(models_own or {})} for role in ("calibration", "simulation")}
        return load_dataset(Settings(**both, observations={"path": tmp_path / "gauge.csv", **(own or {})}, **settings))

    return load


def hours(count, first="2001-01-01T00:00"):
    return np.datetime64(first) + np.timedelta64(1, "h") * np.arange(count)


DAILY = table("sim", days(3), [1.5, 2.5, 3.5])


def test_hourly_observations_are_averaged_where_most_of_the_day_is_there(load):
    kept = np.r_[0:44, 48:54]
    dataset = load(DAILY, table("obs", hours(72)[kept], kept))
    assert_array_equal(dataset.simulation.observed, [11.5, 33.5, NAN])
    assert "1 row found no observation, and 6 observations no row" in dataset.reading[-1]


def test_a_logger_that_changes_its_step_is_weighted_by_time(load):
    times = np.append(hours(12), np.datetime64("2001-01-01T12:00") + np.timedelta64(15, "m") * np.arange(48 + 96))
    dataset = load(DAILY, table("obs", times, [0] * 12 + [10] * 144))
    assert dataset.simulation.observed[:2] == pytest.approx([5, 10])


def test_days_are_those_of_the_models_zone(load):
    gauge = table("obs", hours(72, "2000-12-31T14:00"), np.arange(72) // 24, "Z")
    assert load(DAILY, gauge, models_own={"time_zone": "+10:00"}).simulation.observed.tolist() == [0, 1, 2]


def test_daily_observations_become_monthly_means(load):
    model = table("sim", ["2001-01-31", "2001-02-28", "2001-03-31"], [1.5, 2.5, 3.5])
    assert_array_equal(load(model, table("obs", days(62), range(62))).simulation.observed, [15, 44.5, NAN])


def test_an_irregular_model_takes_each_days_own_observation(load):
    model = table("sim", days(20)[[0, 3, 5, 10, 19]], [1.5] * 5)
    assert load(model, table("obs", days(20), range(20))).simulation.observed.tolist() == [0, 3, 5, 10, 19]


def test_coarser_or_unmatched_observations_are_warned_of(load):
    model = table("sim", hours(72), [1.5] * 72)
    assert "a value every day" in load(model, table("obs", days(3), [1, 2, 3])).warnings[0].text
    late = hours(72) + np.timedelta64(30, "m") * (np.arange(72) > 20)
    assert "51 observations within" in load(model, table("obs", late, [1.5] * 72)).warnings[0].text


def test_a_named_zone_tells_autumns_repeated_hour_apart(load):
    model = table("sim", hours(4, "2001-10-27T23:00"), [1.5] * 4, "Z")
    gauge = table("obs", [f"2001-10-28 0{hour}:00" for hour in (1, 2, 2, 3)], [1, 2, 3, 4])
    with pytest.raises(BluecatError, match="`time_zone`"):
        load(model, gauge)
    assert load(model, gauge, {"time_zone": "Europe/Rome"}).simulation.observed.tolist() == [1, 2, 3, 4]


def test_start_and_step_date_an_undated_file(load):
    dataset = load(
        "sim\n1.5\n2.5\n3.5", table("obs", days(3), [7, 8, 9]), None, {"start": "2001-01-02", "step": "1 day"}
    )
    assert_array_equal(dataset.simulation.observed, [8, 9, NAN])


def test_a_long_table_of_variables_asks_for_where(load):
    gauge = "date:variable:value\n" + "".join(f"{day}:flow:5.5\n{day}:stage:0.5\n" for day in days(3))
    with pytest.raises(BluecatError, match=r'"flow", "stage".\nChoose one, with `where` .* none is offered'):
        load(DAILY, gauge, {"delimiter": ":"})
    assert load(DAILY, gauge, {"delimiter": ":", "where": {"variable": "stage"}}).simulation.observed[0] == 0.5


@pytest.mark.parametrize(
    ("own", "said"),
    [
        ({"shet": 1}, "Did you mean `sheet`"),
        ({"start": "2001-01-01"}, "go together"),
        ({"time_zone": "Mars/A"}, "not know"),
    ],
)
def test_slips_in_a_files_table(own, said, load):
    with pytest.raises(BluecatError, match=said):
        load(DAILY, DAILY.replace("sim", "obs"), own)


def screened(load, values):
    """What is said of a gauge's values: nothing, a warning, or an error."""
    try:
        dataset = load(table("sim", days(400), river(1, 400)[1][:, 0]), table("obs", days(400), values))
    except BluecatError as error:
        return "error", str(error)
    assert_array_equal(dataset.simulation.observed, values)
    return next((("warning", str(each)) for each in dataset.warnings if "gauge.csv" in each.text), ("nothing", ""))


@pytest.mark.parametrize(
    ("kind", "value", "count", "verdict"),
    [
        *(("flow", code, 12, "error") for code in (-3, -9.99, -7777, -100, -1.2345, 88888, 1e8)),
        ("flow", -1, 12, "error"),
        ("flow", -0.01, 1, "nothing"),
        ("flow", 5000, 1, "warning"),
        ("flow", 1e8, 1, "error"),
        ("flow", 400, 1, "nothing"),
        ("whole flow", -1, 12, "warning"),
        ("head", 0, 12, "warning"),
        ("temperature", -7777, 12, "error"),
        ("temperature", -25, 3, "nothing"),
        ("whole temperature", -1, 12, "nothing"),
    ],
)
def test_codes_and_spikes_of_any_value(kind, value, count, verdict, load):
    flow = np.round(river(1, 400)[0], 2)
    values = {
        "flow": flow,
        "whole flow": np.round(flow / 3),
        "head": 375 + np.log(flow),
        "temperature": 8 * np.log(flow) - 15,
        "whole temperature": np.round(4 * np.log(flow / flow.min())),
    }[kind]
    values[100 : 100 + count] = value
    found, said = screened(load, values)
    assert found == verdict
    assert found == "nothing" or ("line 102" in said and f"missing = [{value:.15g}]" in said)


@pytest.mark.parametrize("stamp", [None, "start", "end"])
@pytest.mark.parametrize("step", ["3h", "6h", "D", "7D"])
@pytest.mark.parametrize("first", ["2019-03-05", "2019-10-01"])
def test_a_step_in_which_the_clocks_change_has_all_its_hours(first, step, stamp, load):
    """The means are pandas' own, between the local times."""
    edges = pd.date_range(first, pd.Timestamp(first) + pd.Timedelta(days=56), freq=step)
    zoned = edges.tz_localize("Europe/Rome")
    times = pd.date_range(zoned[0], zoned[-1], freq="h", inclusive="left").tz_convert("UTC")
    values = pd.Series(np.random.default_rng(1).integers(1, 99, times.size))
    model = table("sim", edges[1:] if stamp == "end" else edges[:-1], 1.5 + np.arange(edges.size - 1))
    own = {"time_zone": "Europe/Rome", **({"stamp": stamp} if stamp else {})}
    found = load(model, table("obs", times, values), models_own=own).simulation.observed
    assert found == pytest.approx(values.groupby(zoned.searchsorted(times, side="right")).mean().to_numpy())


@pytest.mark.parametrize("stamp", [None, "start", "middle", "end"])
@pytest.mark.parametrize("step", ["3h", "6h", "D", "7D", "MS"])
@pytest.mark.parametrize("change", ["2019-03-31T00:30Z", "2019-10-27T00:30Z"])
@pytest.mark.parametrize("absent", [-1, 1, 2])
def test_a_step_keeps_its_hours_beside_a_gap_where_the_clocks_change(absent, change, step, stamp, load):
    """A row before or after the step of the change is `absent`. The means are pandas' own, between the local times."""
    edges = pd.date_range("2018-09-01", "2020-12-01", freq=step)
    place = edges.tz_localize("Europe/Rome").searchsorted(pd.Timestamp(change)) - 1
    edges = edges[place - 6 : place + 12]
    zoned = edges.tz_localize("Europe/Rome")
    times = pd.date_range(zoned[0], zoned[-1], freq="30min", inclusive="left").tz_convert("UTC")
    values = pd.Series(np.random.default_rng(1).integers(1, 99, times.size))
    stamps = {"end": edges[1:], "middle": edges[:-1] + (edges[1:] - edges[:-1]) / 2}.get(stamp, edges[:-1])
    rows = np.delete(np.arange(stamps.size), 6 + absent)
    own = {"time_zone": "Europe/Rome", **({"stamp": stamp} if stamp else {})}
    found = load(table("sim", stamps[rows], 1.5 + rows), table("obs", times, values), models_own=own)
    expected = values.groupby(zoned.searchsorted(times, side="right")).mean().to_numpy()
    assert found.simulation.observed == pytest.approx(expected[rows])


@pytest.mark.parametrize("stamp", [None, "start", "end"])
@pytest.mark.parametrize("step", ["3h", "6h", "D", "7D"])
@pytest.mark.parametrize("change", ["2020-09-06", "2021-04-04"])
@pytest.mark.parametrize("absent", [5, 6, 7, 8])
def test_clocks_that_change_at_midnight(absent, change, step, stamp, load):
    """In Chile's spring there is no 00:00, and that step is written 01:00. The means are pandas' own."""
    edges = pd.date_range(end=change, periods=7, freq=step).union(pd.date_range(change, periods=12, freq=step))
    zoned = edges.tz_localize("America/Santiago", nonexistent="shift_forward")
    times = pd.date_range(zoned[0], zoned[-1], freq="30min", inclusive="left").tz_convert("UTC")
    values, rows = pd.Series(np.random.default_rng(1).integers(1, 99, times.size)), np.delete(np.arange(17), absent)
    stamps = (zoned[1:] if stamp == "end" else zoned[:-1]).tz_localize(None)
    own = {"time_zone": "America/Santiago", **({"stamp": stamp} if stamp else {})}
    found = load(table("sim", stamps[rows], 1.5 + rows), table("obs", times, values), models_own=own)
    expected = values.groupby(zoned.searchsorted(times, side="right")).mean().to_numpy()
    assert found.simulation.observed == pytest.approx(expected[rows])


@pytest.mark.parametrize("step", ["D", "7D", "MS"])
def test_a_period_that_is_dated_by_its_start_has_the_offset_of_its_start(step):
    """The times are pandas' own."""
    edges = pd.date_range("2020-01-01", "2021-01-01", freq=step, tz="America/New_York")
    clock = in_zone(Clock(edges[1:].tz_localize(None).to_numpy().astype("M8[s]")), "America/New_York")
    assert Timing(clock).stamped("end").label.iso().astype(str).tolist() == [each.isoformat() for each in edges[:-1]]


def test_months_with_many_gaps_are_still_months(load):
    """Day n of 2019 reads n, so a month's mean is that of its first and last day."""
    days, months = pd.date_range("2019-01-01", "2019-12-31"), pd.date_range("2019-01", "2019-12", freq="MS")
    months = months.delete([2, 5, 9])
    found = load(table("sim", months, 1.5 + np.arange(9)), table("obs", days, days.day_of_year))
    assert found.simulation.observed.tolist() == (months.day_of_year + (months.days_in_month - 1) / 2).tolist()


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("kept", [(3, 4, 10), (1, 2, 3, 4, 6, 8, 11), (1, 2, 3, 5, 7, 10)])
def test_stamped_months_stay_months_however_many_are_absent(kept, stamp, load):
    """The means are pandas' own."""
    days = pd.date_range("2016-01-01", "2019-12-31")
    values = pd.Series(np.random.default_rng(1).integers(1, 99, days.size), days)
    means = values.resample("MS").mean().loc[lambda each: each.index.month.isin(kept)]
    dates = means.index + pd.offsets.MonthEnd(0) if stamp == "end" else means.index
    found = load(
        table("sim", dates, 1.5 + np.arange(means.size)), table("obs", days, values), models_own={"stamp": stamp}
    )
    assert found.simulation.observed == pytest.approx(means.to_numpy())


def test_days_of_utc_keep_24_hours_in_another_zone(load):
    """The last day has the change. Hour n reads n, so a day's mean is its first hour's and 11.5."""
    model = table("sim", hours(96, "2019-03-28T00:00")[::24], [1.5, 2.5, 3.5, 4.5], "Z")
    own = {"time_zone": "Europe/Rome", "stamp": "start"}
    dataset = load(model, table("obs", hours(99, "2019-03-28T00:00"), range(99), "Z"), models_own=own)
    assert dataset.simulation.observed.tolist() == [11.5, 35.5, 59.5, 83.5]


def test_local_days_that_are_written_in_utc_weigh_alike(load):
    midnights = pd.date_range("2019-02-01", "2019-04-30", tz="Europe/Rome").tz_convert("UTC")
    model = table("sim", ["2019-02-01", "2019-03-01", "2019-04-01"], [1.5, 2.5, 3.5])
    dataset = load(model, table("obs", midnights, range(89)), models_own={"time_zone": "Europe/Rome"})
    assert dataset.simulation.observed.tolist() == [13.5, 43, 73.5]
