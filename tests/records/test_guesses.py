"""What is still guessed from a name, and what is asked instead. The expected values are written into each input."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from bluecat_cli import BluecatError
from bluecat_cli.records.columns import names
from bluecat_cli.records.files import Files
from bluecat_cli.records.forcing import on_forcing_unit
from bluecat_cli.records.places import Places
from bluecat_cli.records.sites import of_size, on_measure, read_sites
from bluecat_cli.records.source import Source
from bluecat_cli.records.times.forecast_checks import on_one_zone
from bluecat_cli.settings.file_keys import SiteKeys
from bluecat_cli.settings.schema import Settings
from tests.helpers import days, river
from tests.records.test_producers import read


def sites(tmp_path, columns, **keys):
    """Two stations, with the given columns beside their places."""
    cells = [",".join(str(own * (1 + row)) for own in columns.values()) for row in range(2)]
    (tmp_path / "s.csv").write_text(f"id,lat,lon,{','.join(columns)}\nA,45,7,{cells[0]}\nB,46,7,{cells[1]}\n")
    return read_sites(Settings(calibration="c", simulation="s", sites={"path": tmp_path / "s.csv", **keys}))


@pytest.mark.parametrize(
    ("columns", "keys", "area"),
    [
        ({"lake_area": 2, "CatchmentArea_km2": 700}, {}, 700),
        ({"area_urban": 2, "area": 700}, {}, 700),
        ({"area_gages": 700, "area_fabric_2": 710}, {}, 700),
        ({"river_area": 2, "river_basin_area": 700}, {}, 700),
        ({"Gross Drainage Area (km2)": 700}, {}, 700),
        ({"lake_area": 2}, {}, np.nan),
        ({"areal_rain": 900}, {}, np.nan),
        ({"area_a": 2, "size": 700}, {"area": "size"}, 700),
    ],
)
def test_the_area_is_found_by_whole_words(columns, keys, area, tmp_path):
    places = Places(sites(tmp_path, columns, **keys))
    assert_array_equal(places.areas[0], area)
    assert bool(places.remarks) == (list(columns) == ["lake_area"])


def test_two_areas_that_differ_are_a_question(tmp_path):
    with pytest.raises(BluecatError, match='"area_a" and "area_b" may each be the area'):
        Places(sites(tmp_path, {"area_a": 2, "area_b": 700}))


def test_thresholds_are_found_by_whole_words_or_named(tmp_path):
    names = ["forest_fraction", "majority", "low_flow_alert", "flood_year", "FloodLevel", "warning_2", "red"]
    assert list(sites(tmp_path, dict.fromkeys(names, 5)).thresholds) == ["FloodLevel", "warning_2"]
    named = sites(tmp_path, dict.fromkeys(names, 5), thresholds=["red"], attributes=["majority"])
    assert (list(named.thresholds), Places(named).attribute_names) == (["red"], ("majority",))


def test_a_guessed_threshold_must_have_the_size_of_the_values():
    thresholds, flows = {"flood_index": 0.35, "warning": 250.0, "flood_cost": 1e6}, np.linspace(20, 200, 50)
    kept, (remark,) = of_size(thresholds, flows, SiteKeys())
    assert_array_equal(list(kept.values()), [np.nan, 250, np.nan])
    assert '"flood_index" (0.35)' in remark.text
    assert of_size(thresholds, flows, SiteKeys(thresholds=list(thresholds))) == (thresholds, [])


def issue_of(tmp_path, name):
    (tmp_path / name).write_text("lead_hours,flow\n6,1.5\n12,2.5\n")
    settings = Settings(calibration=tmp_path / name, simulation="s")
    return Source.of(Files().tables(settings, ["calibration"])["calibration"], forecasts=True).issued.readable(0)


@pytest.mark.parametrize(
    "name",
    ["nwm.20240229.t12z", "fc_12Z_20240229", "fc_20240229-1200", "20240229_1200_flow", "fc_2024-02-29_12-00"]
    + [f"fc_20240229{hour}" for hour in ("_12UTC", "_120000", "12", "T1200", "_12")],
)
def test_an_hour_beside_the_date_is_read(name, tmp_path):
    assert issue_of(tmp_path, f"{name}.csv") == "2024-02-29T12:00:00"


def test_digits_that_may_be_an_hour_are_a_question(tmp_path):
    with pytest.raises(BluecatError, match='issued_in_name = "%Y%m%d_%H" if they are'):
        issue_of(tmp_path, "fc_20240229_12_v2.csv")
    with pytest.raises(BluecatError, match="may be the hour"):
        issue_of(tmp_path, "fc_2024-02-29_12h.csv")
    assert issue_of(tmp_path, "fc_20240229_v2.csv") == issue_of(tmp_path, "fc_20240229_51_ens.csv") == "2024-02-29"


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        (["#1", "Well # 3", "m\u00b2 \u2013 x"], ["#1", "Well # 3", "m\u00b2 \u2013 x"]),
        (["A", "#A", "# B", "C"], ["A", "C"]),
    ],
)
def test_ids_stay_as_written_and_a_row_may_be_commented_out(rows, ids, tmp_path):
    lines = [f"{own},2001-01-0{day},1.5" for own in rows for day in range(1, 4)]
    (tmp_path / "a.csv").write_text("\n".join(["station,date,obs", *lines]), encoding="utf-8")
    assert Files().stations(Settings(calibration=tmp_path / "a.csv", simulation="s"), "calibration").ids == ids


def test_settings_with_the_plain_dash_of_earlier_releases_still_find_their_station(tmp_path):
    text = "station,date,obs\nA \u2013 B,2001-01-01,1.5\nA \u2013 B,2001-01-02,2.5\nC,2001-01-01,3.5"
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    for keys in ({"station": "A - B"}, {"where": {"station": "A - B"}}):
        assert_array_equal(read(tmp_path / "a.csv", keys)[1], [1.5, 2.5])


@pytest.mark.parametrize(
    ("attributes", "kept"),
    [
        ({"flag_values": [0, 1, 2, 3], "flag_meanings": "good suspect probably_bad missing_filled"}, [0, 1, 3]),
        ({"flag_masks": [1, 2], "flag_meanings": "sensor_failed ice"}, [0, 2]),
        ({"flag_masks": [3, 3], "flag_values": [1, 3], "flag_meanings": "not_bad invalid"}, [0, 1, 2]),
        ({"flag_values": [0, 1, 2, 3], "flag_meanings": "NoTestsFailed BadData bad_do_not_use not_valid"}, [0]),
        ({"flag_values": "0, 1, 2, 3", "flag_meanings": "good, probably good, probably bad, bad"}, [0, 1]),
    ],
)
def test_cf_flags_are_read_by_their_meanings(attributes, kept, tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("time", 4)
        for name, own in {
            "time": {"units": "days since 2001-01-01"},
            "q": {"ancillary_variables": "f"},
            "f": attributes,
        }.items():
            file.createVariable(name, "i4", "time")[:] = np.arange(4)
            file[name].setncatts(own)
    source, values = read(tmp_path / "a.nc")
    assert values[~np.isnan(values)].tolist() == kept
    assert f"{4 - len(kept)} value" in source.take(source.series[0]).doubts[0].text


@pytest.mark.parametrize("heads", [("date,obs (cfs)", "date,obs (m3/s)"), ("date,obs,unit",) * 2])
def test_files_in_two_units_are_never_one_series(heads, tmp_path, bluecat):
    Path("g").mkdir()
    for year, head, unit in zip((2001, 2002), heads, ("cfs", "m3/s"), strict=True):
        rows = (f"{year}-01-{day:02},{day}.5" + (f",{unit}" if "unit" in head else "") for day in range(1, 29))
        Path(f"g/{year}.csv").write_text("\n".join([head, *rows]))
    Path("m.csv").write_text("date,sim\n" + "\n".join(f"2001-01-{day:02},{day}" for day in range(1, 29)))
    Path("s.toml").write_text('calibration = "m.csv"\nsimulation = "m.csv"\nobservations = "g"\nm = 4')
    said = bluecat("run", "s.toml", status=2).stderr
    assert "ft3/s" in said and "m3/s" in said


@pytest.mark.parametrize("cells", [("2.078,5", "2.336"), ("2,078.5", "2,336")])
def test_a_file_that_shows_no_mark_groups_thousands_as_the_others_do(cells, tmp_path):
    for month, cell in enumerate(cells, 1):
        (tmp_path / f"{month}.csv").write_text(f"date;obs\n2001-0{month}-01;{cell}\n2001-0{month}-02;{cell}\n")
    assert_array_equal(read(tmp_path)[1], [2078.5, 2078.5, 2336, 2336])


def test_init_finds_the_ids_of_a_table_with_other_names(bluecat):
    observed, simulated = river(1, 200)
    rows = [
        f"0{own},{day},{a},{b}"
        for own in range(11, 17)
        for day, a, (b,) in zip(days(200), observed, simulated, strict=True)
    ]
    Path("r.csv").write_text("\n".join(["station,date,obs,sim", *rows]))
    Path("t.csv").write_text("Name,Nr,lat,lon\n" + "".join(f"Ort{own},0{own},46.{own},8\n" for own in range(11, 17)))
    assert "Next, run: bluecat region" in bluecat("init", "r.csv", "t.csv").stdout
    assert 'station = "Nr"' in Path("settings.toml").read_text()


@pytest.mark.parametrize(
    ("times", "stamp", "start", "end"),
    [
        (("2000-10-01", "2001-10-01"), "start", "2000-10-01", "2001-10-01"),
        (("2000-10-01", "2001-10-01"), "end", "1999-10-01", "2000-10-01"),
        (("2000-09-30", "2001-09-30"), "end", "1999-10-01", "2000-10-01"),
        (("2000-12-31", "2001-12-31"), "end", "2000-01-01", "2001-01-01"),
        (("2000-07-01", "2001-07-01"), "middle", "2000-01-01", "2001-01-01"),
        (("2001-01-16", "2001-02-16"), "start", "2001-01-16", "2001-02-16"),
        (("2001-01-16", "2001-02-16"), "end", "2000-12-16", "2001-01-16"),
        (("2001-02-28", "2001-03-31"), "end", "2001-02-01", "2001-03-01"),
    ],
)
def test_a_stamp_tells_of_water_years_and_of_months_from_another_day(times, stamp, start, end, tmp_path):
    (tmp_path / "a.csv").write_text(f"date,obs\n{times[0]},1.5\n{times[1]},2.5")
    timing = read(tmp_path / "a.csv", {"stamp": stamp})[0].timing(1)
    assert (timing.starts.readable(0), timing.ends.readable(0)) == (start, end)


def test_a_station_with_the_letters_of_a_flag_is_a_station(tmp_path):
    ids = ["02AB017", "02CD001", "07QA004", "05ID001"]
    (tmp_path / "a.csv").write_text(f"date,{','.join(ids)}\n2001-01-01,1.5,2.5,3.5,4.5\n2001-01-02,2.5,3.5,4.5,5.5")
    assert Files().stations(Settings(calibration=tmp_path / "a.csv", simulation="s"), "calibration").ids == ids


def write_months(folder, *months, delimiter=";"):
    for month, cells in enumerate(months, 1):
        rows = (f"2001-{month:02}-{day:02}{delimiter}{cell}" for day, cell in enumerate(cells.split(), 1))
        (folder / f"{month}.csv").write_text("\n".join([f"date{delimiter}obs", *rows]))


@pytest.mark.parametrize("delimiter", [";", "\t"])
@pytest.mark.parametrize(
    ("months", "last"),
    [
        (["85.3 1,200", "980 25,273"], 25_273),
        (["85,3 1.200", "980 25.273"], 25_273),
        (["85,3 12", "9 25,273"], 25.273),
        (["85.3 12", "85,3 12", "9.1 25.273"], 25.273),
        (["85,3 12", "25.273 " * 20], 25.273),
        (["85.3 12", "980 25,273"], None),
        (["85,3 12", "980 25.273"], None),
        (["85.3 12", "85,3 12", "1.056 25.273"], None),
    ],
)
def test_a_thousands_mark_is_never_taken_for_a_decimal_one(months, last, delimiter, tmp_path):
    write_months(tmp_path, *months, delimiter=delimiter)
    if last is None:
        with pytest.raises(BluecatError, match="is ambiguous"):
            read(tmp_path)
    else:
        assert read(tmp_path)[1][-1] == last


@pytest.mark.parametrize("cells", ["47.9;1,056", "47,9;1.056"])
def test_a_mark_that_the_next_column_contradicts_is_a_question(cells, tmp_path):
    (tmp_path / "a.csv").write_text(f"date;level;obs\n2001-01-01;{cells}\n2001-01-02;{cells}\n")
    with pytest.raises(BluecatError, match="is ambiguous"):
        read(tmp_path / "a.csv")


def test_files_that_show_one_mark_are_read_as_one_file_would_be(tmp_path):
    for year, cell in ((2001, "85.3"), (2002, "1,015")):
        (tmp_path / f"{year}.csv").write_text(f"date;level;obs\n{year}-01-01;1.5;{cell}\n{year}-01-02;2.5;980\n")
    assert_array_equal(read(tmp_path)[1], [85.3, 980, 1015, 980])


def remarks_on(path, keys=None):
    source, values = read(path, keys or {}, observations="q")
    return values, [each.code for each in source.take(source.table.find("q")).doubts]


@pytest.mark.parametrize(
    ("name", "flags", "kept", "code"),
    [
        ("q_qc", [0, 1, 0], 2, "flagged_values"),
        ("qc", [0, 1, 0], 3, "flags_not_read"),
        ("q_qc", list("GBG"), 3, "flags_not_read"),
    ],
)
def test_flags_that_no_variable_names_are_applied_or_warned_of(name, flags, kept, code, tmp_path):
    about = {"flag_values": flags[:2], "flag_meanings": "good bad"}
    time = np.arange("2001-01-01", "2001-01-04", dtype="M8[D]").astype("M8[ns]")
    xr.Dataset({"q": ("time", [1.5, 2.5, 3.5]), name: ("time", flags, about)}, {"time": time}).to_netcdf(
        tmp_path / "a.nc"
    )
    values, codes = remarks_on(tmp_path / "a.nc")
    assert (np.count_nonzero(~np.isnan(values)), codes) == (kept, [code])


def test_zarrs_default_fill_value_is_warned_of_until_the_settings_decide(tmp_path):
    pytest.importorskip("zarr", reason="it needs Python 3.11")
    time = np.arange("2001-01-01", "2001-01-04", dtype="M8[D]").astype("M8[ns]")
    packing = {"q": {"dtype": "u2", "scale_factor": 0.5, "_FillValue": 0}}
    path = tmp_path / "a.zarr"
    xr.Dataset({"q": ("time", [1.5, np.nan, 3.5])}, {"time": time}).to_zarr(path, zarr_format=2, encoding=packing)
    assert remarks_on(path)[1] == ["fill_value_unclear"]
    values, codes = remarks_on(path, {"missing": [0]})
    assert_array_equal(values, [1.5, np.nan, 3.5])
    assert codes == []


@pytest.mark.parametrize("name", ["Q_Simme", "Modena", "Predazzo", "Q_Obstalden", "massima"])
def test_a_place_is_named_neither_as_a_model_nor_as_observed(name):
    assert not (names.names_simulated(name) or names.names_observed(name))


def test_a_threshold_is_told_by_its_last_word_and_a_level_needs_a_unit(tmp_path):
    others = ("flood_return_period", "major_basin", "warning_lead_hours", "min_flow_threshold", "FloodZone")
    found = sites(
        tmp_path, dict.fromkeys([*others, "flood_class_2", "low_threshold", "alerte", "Warning level (m)"], 5)
    )
    assert list(found.thresholds) == ["flood_class_2", "low_threshold", "alerte", "Warning level (m)"]
    counts = [len(on_measure(list(found.thresholds), unit, SiteKeys())) for unit in (None, "m3/s", "m")]
    assert counts == [1, 1, 0]


@pytest.mark.parametrize(
    ("name", "first", "is_warned"),
    [
        ("20240229_blue_1200", 6, True),
        ("20240229_run12", 6, True),
        ("20240229", 18, True),
        ("20240229_v12", 6, False),
        ("20240229_10d", 6, False),
        ("20240229T1400+0200", 6, True),
        ("20240229_0200PM", 6, True),
    ],
)
def test_an_issue_at_midnight_is_warned_of_if_something_speaks_against_it(name, first, is_warned, tmp_path):
    path = tmp_path / "archive" / f"fc_{name}.csv"
    path.parent.mkdir()
    path.write_text(f"lead_hours,flow\n{first},1.5\n{first + 6},2.5\n")
    table = Files().tables(Settings(calibration=path, simulation="s"), ["calibration"])["calibration"]
    assert ("issue_hour_unknown" in [each.code for each in Source.of(table, forecasts=True).warnings]) == is_warned


@pytest.mark.parametrize(
    ("ends", "keys", "is_warned"),
    [
        (("2020", "2020"), {}, True),
        (("2020", "2020"), {"issued_in_name": "%Y%m%d_%H%M"}, False),
        (("0630", "0630"), {}, False),
        (("0617", "0624"), {}, False),
    ],
)
def test_the_same_odd_time_in_all_names_may_be_a_stations_id(ends, keys, is_warned, tmp_path):
    for day, end in enumerate(ends, 1):
        (tmp_path / f"fc_2024030{day}_{end}.csv").write_text("lead_hours,flow\n6,1.5\n12,2.5\n")
    settings = Settings(calibration={"path": tmp_path, **keys}, simulation="s")
    source = Source.of(Files().tables(settings, ["calibration"])["calibration"], forecasts=True)
    assert ("issue_hour_unknown" in [each.code for each in source.warnings]) == is_warned


def test_a_point_among_many_whole_numbers_is_a_question(tmp_path):
    write_months(tmp_path, " ".join(map(str, [*range(980, 995), "1.702"])))
    with pytest.raises(BluecatError, match="is ambiguous"):
        read(tmp_path)
    assert read(tmp_path, {"decimal": ","})[1][-1] == 1702


def test_a_decimal_comma_in_the_settings_leaves_a_column_of_points_alone(tmp_path):
    write_months(tmp_path, "26.5323 252.729", delimiter=",")
    assert_array_equal(read(tmp_path, {"decimal": ","})[1], [26.5323, 252.729])


def test_an_empty_column_is_no_second_area(tmp_path):
    (tmp_path / "s.csv").write_text("id,lat,lon,drain_area_va,contrib_drain_area_va\nA,45,7,70,\nB,46,7,80,\n")
    assert Places(read_sites(Settings(calibration="c", simulation="s", sites=tmp_path / "s.csv"))).areas[0] == 70


def test_days_of_which_only_some_end_at_24_are_warned_of(tmp_path):
    times = ["2001-01-01 00:00", "2001-01-02 00:00", "2001-01-03 24:00", "2001-01-04 24:00"]
    (tmp_path / "a.csv").write_text("date,obs\n" + "".join(f"{time},1.5\n" for time in times))
    assert [each.code for each in read(tmp_path / "a.csv")[0].warnings] == ["midnights_mixed"]


def archive(path, text, **keys):
    path.write_text(text)
    settings = Settings(calibration={"path": path, **keys}, simulation="s")
    return Source.of(Files().tables(settings, ["calibration"])["calibration"], forecasts=True)


@pytest.mark.parametrize(("offset", "keys"), [("-05:00", {}), ("", {"time_zone": "America/Chicago"})])
def test_an_hour_in_utc_in_a_name_stays_in_utc(offset, keys, tmp_path):
    text = f"valid,flow\n2016-04-14 13:00{offset},1.5\n2016-04-14 19:00{offset},2.5\n"
    source = archive(tmp_path / "fc_20160414_t12z.csv", text, **keys)
    assert str(source.issued.instants[0]) == "2016-04-14T12:00:00"


def test_an_archive_with_offsets_on_one_of_its_times_is_warned_of(tmp_path):
    text = "issued,valid,flow\n2016-04-14 12:00,2016-04-14 13:00-05:00,1.5\n2016-04-14 12:00,2016-04-14 19:00-05:00,2.5"
    assert [each.code for each in on_one_zone(archive(tmp_path / "a.csv", text))] == ["one_time_zone_unknown"]
    assert on_one_zone(archive(tmp_path / "a.csv", text, time_zone="UTC")) == []


def test_an_hour_in_utc_in_a_name_puts_rows_of_leads_in_utc(tmp_path):
    source = archive(tmp_path / "fc_20160414_t12z.csv", "lead_hours,flow\n6,1.5\n12,2.5\n")
    assert (source.clock.offsets == 0).all() and str(source.clock.instants[0]) == "2016-04-14T18:00:00"


@pytest.mark.parametrize(
    ("name", "offset", "is_warned"), [("12", "+00:00", True), ("_t12z", "+00:00", False), ("12", "-05:00", False)]
)
def test_a_zone_that_moves_the_rows_and_not_the_names_is_warned_of(name, offset, is_warned, tmp_path):
    text = f"valid,flow\n2016-04-14 18:00{offset},1.5\n2016-04-15 00:00{offset},2.5\n"
    source = archive(tmp_path / f"fc_20160414{name}.csv", text, time_zone="America/Chicago")
    assert ("one_time_zone_unknown" in [each.code for each in source.warnings]) == is_warned


@pytest.mark.parametrize(
    ("name", "keys", "issued"),
    [
        ("fc_UTC_20220112_0000.csv", {}, "00:00"),
        ("00z/20220112000000-fc.csv", {}, "00:00"),
        ("fc_20220112_0300_EET.csv", {}, None),
        ("fc_20220112_0300UTC+2.csv", {}, None),
        ("fc_20220112_0300_EET.csv", {"time_zone": "+02:00"}, "01:00"),
        ("fc_20220112_0300_CET.csv", {}, "02:00"),
    ],
)
def test_a_zone_in_a_name_is_heeded_or_warned_of(name, keys, issued, tmp_path):
    """`issued` is in UTC."""
    (tmp_path / "00z").mkdir()
    source = archive(tmp_path / name, "valid,flow\n2022-01-12 06:00+01:00,1.5\n2022-01-12 12:00+01:00,2.5\n", **keys)
    assert [each.code for each in source.warnings] == ([] if issued else ["one_time_zone_unknown"])
    assert issued in (None, str(source.issued.instants[0])[11:16])


@pytest.mark.parametrize(
    ("unit", "is_warned"),
    [("in", True), ("m", True), ("kg m-2 s-1", True), ("mm/h", True), ("mm", False), ("mm/day", False)],
)
def test_rain_that_is_not_in_mm_is_warned_of(unit, is_warned, tmp_path):
    (tmp_path / "a.csv").write_text(f"date,P ({unit})\n2001-01-01,1.5\n2001-01-02,2.5\n")
    assert bool(on_forcing_unit(read(tmp_path / "a.csv")[0], 1)) == is_warned
