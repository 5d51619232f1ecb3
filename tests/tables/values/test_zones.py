"""A time with its zone in brackets."""

import numpy as np
import pytest

from tests.tables.samples import column_file, learn
from wsvm.tables.values.dates import is_date


@pytest.mark.parametrize(
    "layout",
    [
        "01/{}/2024 02:05:09 PM(-05:00)",
        "2024-01-{} 14:05:09 (-0500)",
        "2024-01-{}T14:05:09[-05:00]",
        "2024-01-{} 14:05:09 (UTC-05:00)",
        "2024-01-{} 14:05:09 (GMT-5)",
        "2024-01-{} 14:05:09 (EST)",
        "2024-01-{} 14:05:09 (ET)",
        "2024-01-{} 14:05:09 (Eastern Standard Time)",
        "2024-01-{} 14:05:09 (GMT-05:00) Eastern Time (US & Canada)",
        "(UTC-05:00) 2024-01-{} 14:05:09",
        "2024-01-{}T14:05:09[America/New_York]",
        "2024-01-{}T14:05:09[Etc/GMT+5]",
        "2024-01-{}T19:05:09Z[UTC]",
        "2024-01-{} 19:05:09 [UTC]",
        "2024-01-{} 19:05:09 UTC (Coordinated Universal Time)",
        "2024-01-{}T20:05:09+01:00[Europe/Paris]",
        "2024-01-{}T20:05:09.000+01:00[Europe/Paris][u-ca=iso8601]",
        "Mon Jan {} 2024 20:05:09 GMT+0100 (Mitteleuropäische Normalzeit)",
        "Mon, {} Jan 2024 14:05:09 -0500 (EST)",
        "Mon Jan {} 14:05:09 (EST) 2024",
        "[{}/Jan/2024:14:05:09 -0500]",
    ],
)
def test_a_zone_in_brackets_gives_the_instant(layout):
    expected = learn(column_file(["2024-01-15T19:05:09Z", "2024-01-22T19:05:09Z"])).X
    np.testing.assert_array_equal(learn(column_file(map(layout.format, (15, 22)))).X, expected)


@pytest.mark.parametrize("text", ["2024-01-15 14:05 (start)", "14:05 (2)", "10:00 (UTC) to 11:00", "(5)"])
def test_another_remark_is_no_zone(text):
    assert not is_date(text)
