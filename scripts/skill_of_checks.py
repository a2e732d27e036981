"""How often the check on every pair raises a false alarm, and how often it finds a fault that was put in.

    python scripts/skill_of_checks.py ../shared/data

Its form and its limits were chosen on the daily records, and checked on the monthly ones. The yearly means are of
long/swiss.parquet, on which nothing was chosen. A foreign model is of another region; a neighbour's is of the same set.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from real_records import REGIONS, group_of, load, load_region

from bluecat_cli.records.agreement import Grid, agreement
from bluecat_cli.records.times.clock import Clock


def records(data):
    """Each family's records, as frames of obs and sim over the calibration period."""
    families = {}
    for path in sorted([*data.glob("catchments/*.csv"), *data.glob("rivers/*.csv")]):
        case = load(path)
        frame = pd.DataFrame({"obs": case.observed, "sim": case.simulated[:, 0]}, case.calibration_time)
        families.setdefault(group_of(path), []).append(frame)
    for path in sorted(data.glob("regions/*.parquet")):
        (model, years, _), table = REGIONS[path.stem], load_region(path)[0]
        table = table[table["date"].dt.year.between(*years)].rename(columns={model: "sim"}).set_index("date")
        families[f"region {path.stem}"] = [own[["obs", "sim"]] for _, own in table.groupby("station")]
    table = pd.read_parquet(data / "long/swiss.parquet").astype({"date": "datetime64[s]"}).set_index("date")
    families["long"] = [own[["obs", "sim"]] for _, own in table.groupby("station")]
    return families


def checked(frame, model=None):
    grid = Grid.of(Clock(frame.index.to_numpy().astype("M8[s]")), len(frame))
    return agreement(frame["obs"].to_numpy(float), (frame["sim"] if model is None else model).to_numpy(float), grid)


def foreign(frame, other):
    """The other record's model, moved by whole years to start in the same one."""
    days = round(365.25 * (frame.index[0].year - other.index[0].year))
    moved = other["sim"].set_axis(other.index + pd.Timedelta(days=days))
    return moved.reindex(frame.index, method="nearest", tolerance=pd.Timedelta(days=3))


def row(frames, strangers):
    random, found = np.random.default_rng(1), {}
    frames = [frame for frame in frames if checked(frame)]
    sound = [checked(frame) for frame in frames]
    found["records"] = len(frames)
    found["called unrelated"] = np.mean([each.is_unrelated for each in sound])
    found["called shifted"] = np.mean([each.shift != 0 for each in sound])
    found["called a copy"] = np.mean([each.is_copy for each in sound])
    found["called other size"] = np.mean([not each.has_size for each in sound])
    for name, others in (("foreign found", strangers), ("neighbour found", lambda _: frames)):
        drawn = [(frame, (own := others(frame))[random.integers(len(own))]) for frame in frames * 3]
        pairs = [checked(frame, foreign(frame, other)) for frame, other in drawn if other is not frame]
        found[name] = np.mean([each.is_unrelated or each.shift != 0 for each in pairs if each] or np.nan)
    for steps in (1, 3 if frames[0].index[1] - frames[0].index[0] > pd.Timedelta(days=20) else 5):
        pairs = [checked(frame, frame["sim"].shift(sign * steps)) for frame in frames for sign in (1, -1)]
        found["1 step found" if steps == 1 else "5 (or 3) found"] = np.mean([each.shift != 0 for each in pairs if each])
    return found


def main(data):
    families = records(data)

    def of(*names):
        return [frame for name in names for frame in families[name]]

    america, europe = of("lakes", "california", "utah"), of("region swiss", "norway")
    daily, months = of("region lakes", "region swiss"), [frame.resample("MS").mean() for frame in of("long")]
    years = [frame.resample("YS").mean() for frame in of("long")]
    sets = {
        "daily catchments, rivers and Swiss region": (
            [*america, *europe, *of("pygme", "groundwater")],
            lambda frame: america if any(frame is each for each in europe) else europe,
        ),
        "daily lakes region": (of("region lakes"), lambda _: europe),
        "monthly": (of("monthly", "region western_us"), lambda _: months),
        "yearly": (years, lambda _: [frame[::-1].set_axis(frame.index) for frame in years[::8]]),
        "one year of days": ([frame[-365:] for frame in daily], lambda _: of("pygme")),
        "90 days": ([frame[-90:] for frame in daily], lambda _: of("pygme")),
    }
    table = pd.DataFrame({name: row(*each) for name, each in sets.items()}).T
    print(table.to_string(formatters=dict.fromkeys(table.columns[1:], "{:.1%}".format)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
