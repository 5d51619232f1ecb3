"""Every type of date, time and duration that a file can hold gives what its text gives."""

from datetime import date, datetime, time, timedelta

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from tests.tables.samples import column_file, encode, learn, read, saved, warned
from wsvm.errors import InputError
from wsvm.options import DEFAULT_LIMITS, DEFAULT_READING
from wsvm.tables import dataset_from_arrays, streaming
from wsvm.tables.memory.frames import as_table

MOMENTS = [datetime(2024, 3, 1, 10, 2, 3), datetime(1969, 7, 20, 20, 17), None]
DAYS = [date(2024, 3, 1), date(1969, 7, 20), None]
CLOCKS = [time(10, 2, 3), time(20, 17), None]
LENGTHS = [timedelta(hours=30), timedelta(seconds=-5), None]
INDIAN = ["2024-03-01T15:32:03+05:30", "1969-07-21T01:47:00+05:30", None]
ARROW = {
    **{unit: (pa.array(MOMENTS, pa.timestamp(unit, "+05:30")), INDIAN) for unit in ("s", "ms", "us", "ns")},
    **{zone: (pa.array(MOMENTS, pa.timestamp("s", zone)), MOMENTS) for zone in ("-03:30", "Z", "Asia/Tokyo")},
    **{str(kind): (pa.array(DAYS, kind), DAYS) for kind in (pa.date32(), pa.date64())},
    **{str(kind): (pa.array(CLOCKS, kind), CLOCKS) for kind in (pa.time32("s"), pa.time64("ns"))},
    **{
        f"length {unit}": (pa.array(LENGTHS, pa.duration(unit)), ["P1DT6H", "-PT5S", None])
        for unit in ("s", "ns")
    },
}
ARROW |= {f"coded {key}": (ARROW[key][0].dictionary_encode(), ARROW[key][1]) for key in ("s", "length s")}


def learnt(X):
    dataset = dataset_from_arrays(X, [0, 1, 0])
    return dataset.encoding.kinds, dataset.X.tolist()


def as_text(columns):
    return {name: [None if cell is None else str(cell) for cell in cells] for name, cells in columns.items()}


def test_arrows_types_in_memory_and_in_parquet():
    table = pa.table({name: array for name, (array, _) in ARROW.items()})
    expected = learnt(as_text({name: cells for name, (_, cells) in ARROW.items()}))
    from_file = read(saved(lambda file: pq.write_table(table, file)))
    assert learnt(table) == learnt(table.to_reader()) == learnt(from_file) == expected
    assert from_file.cells([0])[0].tolist() == INDIAN
    carried = pl.read_parquet(saved(pl.DataFrame(from_file.series[0]).write_parquet))
    assert carried["s"][0] == datetime.fromisoformat(INDIAN[0])


def test_a_long_parquet_file_may_have_offsets(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "BLOCK_CELLS", 2)
    pq.write_table(pa.table({"x": ARROW["ms"][0]}), tmp_path / "t.parquet")
    expected = learn(column_file(INDIAN[:2])).encoding
    with (tmp_path / "t.parquet").open("rb") as file:
        blocks = streaming.read_blocks(file, "t.parquet", DEFAULT_READING, DEFAULT_LIMITS, expected)
        assert [table.cells([0])[0].tolist() for table, _ in blocks] == [INDIAN[:2], [None]]


def test_sparks_timestamps_reach_the_year_9999():
    table = pa.table({"x": [datetime(9999, 12, 31), datetime(1500, 1, 1)]})
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    cells = read(saved(lambda file: pq.write_table(table, file, **options))).cells([0])[0]
    assert cells.tolist() == ["9999-12-31T00:00:00", "1500-01-01T00:00:00"]


def test_periods_in_parquet():
    frequencies = ("Y", "Q", "Q-MAR", "M", "W", "W-WED", "D", "h", "s")
    frame = pd.DataFrame({name: pd.PeriodIndex(MOMENTS, freq=name) for name in frequencies})
    assert learnt(read(saved(frame.to_parquet))) == learnt(frame)


def test_intervals_and_open_ends(tmp_path):
    query = duckdb.sql("select interval '1 month 2 days 3 seconds' as length, date 'infinity' as until")
    query.write_parquet(str(tmp_path / "t.parquet"))
    for table in (read((tmp_path / "t.parquet").read_bytes()), as_table(query.to_arrow_table().select([0]))):
        assert table.cells([0])[0].tolist() == [(365.25 / 12 + 2) * 86400 + 3]
    assert as_table(query.to_arrow_table().select([1])).cells([0])[0].tolist() == [None]
    with pytest.raises(InputError, match="row 2, column 'x' holds a date outside the years"):
        as_table(pa.table({"x": pa.array([0, 10**7], pa.date32())}))


DAY = (date(2024, 3, 1) - date(1960, 1, 1)).days
SECOND = DAY * 86400 + 36123
SPSS_DAY = (date(2024, 3, 1) - date(1582, 10, 14)).days * 86400
STATA = {
    **dict.fromkeys(["%td", "%tdnn/dd/CCYY", "%-tdMonth_dd,_CCYY", "%d", "%dD_m_Y"], (DAY, "2024-03-01")),
    **dict.fromkeys(
        ["%tc", "%tcDDmonCCYY_HH:MM", "%tcHH:MM"], (SECOND * 1000 + 250, "2024-03-01T10:02:03.250000")
    ),
    "%tC": ((SECOND + 27) * 1000, "2024-03-01T10:02:03"),
    "%tcHh:MM:SS_am": (36123000, "10:02:03"),
    "%tw": (64 * 52 + 9, "2024-03-04"),
    "%tmMon_CCYY": (64 * 12 + 2, "2024-03-01"),
    "%tq": (-1, "1959-10-01"),
    "%th": (129, "2024-07-01"),
    "%ty": (2024, "2024-01-01"),
    "%tg": (7, 7),
    "%9.0g": (DAY, DAY),
}
SPSS = {
    **dict.fromkeys(["DATE11", "ADATE10", "JDATE7", "QYR8", "MOYR8", "WKYR10"], (SPSS_DAY, "2024-03-01")),
    **dict.fromkeys(["DATETIME23.2", "YMDHMS22.2"], (SPSS_DAY + 36123.1, "2024-03-01T10:02:03.100000")),
    "TIME8": (36123, "10:02:03"),
    **dict.fromkeys(["TIME11.2", "DTIME11", "MTIME8"], (108000, 108000)),
    "WKDAY9": (3, 3),
}
SAS = {
    **dict.fromkeys(
        ["DATE9.", "MONYY7.", "YYQ6.", "WORDDATE18.", "JULIAN7.", "YYMMDDC10."], (DAY, "2024-03-01")
    ),
    **dict.fromkeys(["E8601DA10.", "NLDATE20.", "EURDFDD10.", "YEAR4."], (DAY, "2024-03-01")),
    **dict.fromkeys(
        ["DATETIME20.", "DTDATE9.", "E8601DZ25.", "NLDATM30.", "TOD8."], (SECOND, "2024-03-01T10:02:03")
    ),
    **dict.fromkeys(["TIME8.", "TIMEAMPM11.", "HOUR2."], (36123, "10:02:03")),
    **dict.fromkeys(["HHMM5.", "MMSS5."], (108000, 108000)),
    "DOLLAR8.2": (DAY, DAY),
}


def written(write, formats, path):
    frame = pd.DataFrame(
        {f"v{at}": [float(number), np.nan] for at, (number, _) in enumerate(formats.values())}
    )
    write(frame.assign(n=[1.0, 2.0]), str(path), variable_format=dict(zip(frame, formats, strict=True)))
    return path.read_bytes()


@pytest.mark.parametrize(
    ("write", "formats"),
    [(pyreadstat.write_dta, STATA), (pyreadstat.write_sav, SPSS), (pyreadstat.write_xport, SAS)],
    ids=["Stata", "SPSS", "SAS"],
)
def test_the_formats_of_statistical_programs(write, formats, tmp_path):
    table = read(written(write, formats, tmp_path / "table"))
    found = {
        name: cells.tolist() for name, cells in zip(formats, table.cells(range(len(formats))), strict=True)
    }
    assert found == {name: [value, None] for name, (_, value) in formats.items()}


def test_a_model_gets_what_it_learnt_from_a_date_format(tmp_path):
    formats = {"%tdnn/dd/CCYY": (DAY, None), "%tcHH:MM": (60000, None), "%td": (1e9, None)}
    dataset = learn("v0,v1,v2,label\n21000,1h 5m,1,a\n23000,2h 5m,2,b\n")
    X, warnings = encode(dataset, written(pyreadstat.write_dta, formats, tmp_path / "table"))
    assert X[0].tolist() == [DAY, 60, 1e9]
    assert warned(warnings, "'v0'", "plain numbers, as in training")


def test_bare_years_match_a_column_of_first_days():
    dataset = learn(column_file(["2020-01-01", "2024-01-01"]))
    np.testing.assert_array_equal(encode(dataset, column_file([2020, 2024]))[0], dataset.X)
