"""Dates, times and durations as programs write them."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.tables.samples import column_file, encode, learn, read, warned, workbook
from wsvm.errors import InputError
from wsvm.tables import as_table, dataset_from_arrays, dataset_from_table

LAYOUTS = {
    "2024-08-14T15:04:05": [
        "2024/08/14 8:34:05 PM GMT+5:30",
        "2024/08/14 10:04:05 AM EST",
        "Wed, 14 Aug 2024 15:04:05 GMT",
        "Wednesday, 14-Aug-24 15:04:05 GMT",
        "Wed Aug 14 15:04:05 2024",
        "Wed Aug 14 17:04:05 CEST 2024",
        "Wed Aug 14 15:04:05 +0000 2024",
        "Wed Aug 14 2024 17:04:05 GMT+0200 (Central European Summer Time)",
        "Wednesday, August 14, 2024 3:04:05 PM",
        "August 14th, 2024 at 3:04:05\u202fp.m. UTC",
        "14/Aug/2024:08:04:05 -0700",
        "14AUG2024:15:04:05",
        "14AUG24:15:04:05",
        "14-AUG-24 03.04.05.000000 PM",
        "14-AUG-24 05.04.05.000000000 PM +02:00",
        "2024-08-14-15.04.05.000000",
        "Aug 14 2024  3:04:05:000PM",
        "2024-08-14 17:04:05.0000000 +02:00",
        "2024-08-14 17:04:05+02",
        "2024-08-14 15:04:05,000",
        "2024-08-14 17:04:05 +0200 CEST",
        "2024-08-14T17:04:05+02:00[Europe/Paris]",
        "2024-08-14 11:04:05 America/New_York",
        "20240814T150405Z",
        "8/14/2024, 3:04:05 PM",
        "15:04:05 14/08/2024",
        "2024年8月14日 15:04:05",
    ],
    "2024-08-14T15:00": ["Aug 14, 2024 3 PM", "14.08.2024 15.00"],
    "2024-08-14": [
        "Wednesday, August 14, 2024",
        "Wed 14 Aug 2024",
        "14th of August 2024",
        "Aug-14-2024",
        "2024-Aug-14",
        "Mittwoch, 14. August 2024",
        "14 août 2024",
        "14 de agosto de 2024",
        "2024. 8. 14.",
        "2024-W33-3",
        "2024-08-14/2024-08-20",
    ],
    "2024-08-01": [
        "Aug 2024",
        "August, 2024",
        "Aug-24",
        "2024 Aug",
        "08/2024",
        "2024/08",
        "2024M08",
        "2024m8",
    ],
    "2024-07-01": ["2024Q3", "2024 Q3", "Q3 2024", "2024-W27"],
}


@pytest.mark.parametrize(("text", "instant"), [(text, at) for at in LAYOUTS for text in LAYOUTS[at]])
def test_a_timestamp_is_read_as_its_instant(text, instant):
    days = (np.datetime64(instant) - np.datetime64(0, "s")) / np.timedelta64(1, "D")
    dataset = dataset_from_arrays({"at": [text, text, text, "2020-01-01T00:00Z"]}, [0, 1, 0, 1])
    assert (dataset.encoding.kinds, dataset.values[0, 0]) == ("d", days)


@pytest.mark.parametrize(
    "cells", [["May", "June"], ["SET-12", "GEN-10"], ["3d", "2d"], ["20s", "30s"], ["9:00 left", "9:30 left"]]
)
def test_codes_are_not_taken_for_times(cells):
    assert learn(column_file(cells * 2)).encoding.kinds == "c"


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["1 days 02:03:04", "0 days 00:00:01.500000", "-1 days +23:00:00"], [93784, 1.5, -3600]),
        (["1 day, 2:03:04", "2:03:04", "0:00:09", "0:01:00"], [93784, 7384, 9, 60]),
        (["02:00:00", "03:00:00", "838:59:59", "-01:00:00"], [7200, 10800, 3020399, -3600]),
        (["P1DT2H3M4S", "PT0.5S", "-PT1H"], [93784, 0.5, -3600]),
        (["1d 2h 3m 4s", "2h", "5m", "-1h -30m", "250ms"], [93784, 7200, 300, -5400, 0.25]),
        (["1 year 6 mons", "3 days", "00:00:05"], [47336400, 259200, 5]),
        (["+01 02:03:04.000000", "1.00:00:00"], [93784, 86400]),
        (["59:30", "1:02:03", "12:00.5"], [3570, 3723, 720.5]),
    ],
    ids=["pandas", "python", "mysql", "iso", "polars", "postgres", "oracle", "race"],
)
def test_durations_are_seconds_together_and_alone(cells, seconds):
    dataset = learn(column_file(cells))
    assert dataset.values[:, 0].tolist() == seconds
    assert [encode(dataset, f"x\n{cell}\n")[0][0, 0] for cell in cells] == seconds


RANDOM = np.random.default_rng(0)
SPANS = pd.to_timedelta(RANDOM.integers(-(10**8), 10**11, 30), "ms")
TIMES = pd.Timestamp("2021-01-01") + SPANS
SERIES = {
    "datetime": TIMES,
    "zoned": TIMES.tz_localize("UTC").tz_convert("America/New_York"),
    "date": TIMES.date,
    "time": TIMES.time,
    "timedelta": SPANS,
    "short timedelta": pd.to_timedelta(RANDOM.integers(0, 9000, 30), "s"),
    **{f"period {unit}": TIMES.to_period(unit) for unit in ("Q", "M", "W", "D", "h")},
}


@pytest.mark.parametrize("name", SERIES)
def test_a_frame_saved_as_csv_gives_the_frames_values(name):
    frame = pd.DataFrame({"x": SERIES[name], "label": [0, 1] * 15})
    frame.loc[3, "x"] = None
    tables = [as_table(frame), read(frame.to_csv(index=False))]
    if "period" not in name:
        other = pl.from_pandas(frame)
        tables.append(as_table(other))
        for form in ("iso", "polars") if "timedelta" in name else ():
            tables.append(read(other.with_columns(pl.col("x").dt.to_string(form)).write_csv()))
        tables += [] if "timedelta" in name else [read(other.write_csv())]
    first, *others = map(dataset_from_table, tables)
    assert first.encoding.kinds == ("n" if "timedelta" in name else "d")
    for table, dataset in zip(tables[1:], others, strict=True):
        np.testing.assert_allclose(dataset.X, first.X, rtol=1e-15)
        np.testing.assert_allclose(first.encoding.transform(table)[0], first.X, rtol=1e-15)


def test_units_of_time_are_converted_to_that_of_training():
    dataset = learn(column_file(["3 days", "10 days", "2 weeks"]))
    assert dataset.values[:, 0].tolist() == [3, 10, 14]
    rows = {"x": [datetime.timedelta(hours=36), "0 days 12:00:00", 4]}
    assert dataset.encoding.read(as_table(rows))[0][:, 0].tolist() == [1.5, 0.5, 4]
    assert encode(dataset, workbook(Sheet=[["x"], [datetime.timedelta(hours=36)]]))[0].tolist() == [[1.5]]


def test_a_model_of_plain_seconds_takes_typed_durations():
    dataset, span = learn(column_file([60, 900])), datetime.timedelta(minutes=2)
    assert dataset.encoding.read(as_table({"x": [span]}))[0].tolist() == [[120]]
    assert encode(dataset, workbook(Sheet=[["x"], [span]]))[0].tolist() == [[120]]


@pytest.mark.parametrize(
    ("name", "ago", "ahead"),
    [("x", 86, -22), ("x", 66, -36), ("x", 96, 0), ("x", 4, 0), ("x", 5, 25), ("x", -1, 6), ("dob", 99, -90)],
)
def test_two_digit_years_stay_together_and_are_warned_of(name, ago, ahead):
    now = datetime.date.today().year
    years = range(now - ago, now + ahead + 1)
    dataset = learn(column_file([f"05-Mar-{year % 100:02}" for year in years], name))
    days = [(datetime.date(year, 3, 5) - datetime.date(1970, 1, 1)).days for year in years]
    assert dataset.values[:, 0].tolist() == days
    assert warned(dataset, repr(name), f"{years[0]} to {years[-1]}")
    assert encode(dataset, f"{name}\n05-Mar-{years[0] % 100:02}\n")[0][0, 0] == days[0]


def test_a_two_digit_year_goes_near_the_training_dates():
    dataset = learn(column_file(["1945-01-01", "1990-01-01"]))
    assert encode(dataset, "x\n05-Mar-52\n")[0][0, 0] == encode(dataset, "x\n1952-03-05\n")[0][0, 0]
    assert warned(encode(dataset, "x\n05-Mar-15\n")[1], "century")


def test_zones_that_are_guessed_or_unlike_training_are_warned_of():
    assert warned(learn(column_file(["2024-01-01 10:00 IST", "2024-01-05 10:00 IST"])), "IST", "guess")
    zoned = learn(column_file(["1970-02-01T06:00+06:00", "1970-02-02T06:00+06:00"]))
    values, warnings = zoned.encoding.read(as_table({"x": ["1970-02-01 06:00"]}))
    assert values.tolist() == [[31]]
    assert warned(warnings, "no zone", "+6 hours")
    naive = learn(column_file(["2024-01-01 10:00", "2024-01-05 10:00"]))
    assert warned(encode(naive, "x\n2024-01-01T10:00+06:00\n")[1], "turned into UTC")


@pytest.mark.parametrize(
    ("cells", "other"), [(["2024-01-01", "2024-02-01"], "12:30"), (["08:00", "12:30"], "2024-01-01 12:30")]
)
def test_a_time_of_day_and_a_date_do_not_stand_in_for_each_other(cells, other):
    with pytest.raises(InputError, match=f"not a date like those of training, such as {cells[1]}"):
        encode(learn(column_file(cells)), f"x\n{other}\n")


def test_a_databases_zero_date_is_missing():
    assert np.isnan(learn(column_file(["2024-01-01", "0000-00-00", "2024-03-01"])).values[1, 0])


def test_months_above_numbers_are_names():
    assert read("Jul 2024,Aug 2024,y\n1,2,0\n3,4,1\n5,6,0\n").names == ("Jul 2024", "Aug 2024", "y")
