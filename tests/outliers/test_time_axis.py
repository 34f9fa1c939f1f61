import numpy as np
import pandas as pd
import pytest
from skfda import FDataGrid

from skfda_ldm.io import read_curves
from skfda_ldm.outliers import TimeAxis, WarpOutlierDetector


@pytest.mark.parametrize(
    ("name", "time", "duration"),
    [
        (None, "32", "1.5"),
        ("t", "32", "1.5"),
        ("day of year", "1 February", "1.5 days"),
        ("Week", "week 32", "1.5 weeks"),
        ("age_years", "32 years", "1.5 years"),
        ("time (ms)", "32 milliseconds", "1.5 milliseconds"),
        ("days since 2020-02-01", "4 March 2020", "1.5 days"),
        ("hours since 2020-02-01 06:30:00", "2 February 2020, 14:30", "1.5 hours"),
        ("days since 2020-13-45", "day 32", "1.5 days"),
        # These mention a unit that is not theirs, or none.
        ("time of day", "time of day 32", "1.5 time units"),
        ("Cycles", "cycle 32", "1.5 cycles"),
        ("Cycle Nr.", "cycle 32", "1.5 cycles"),
        ("index", "index 32", "1.5 steps"),
        ("Wavelength (nm)", "32 nm", "1.5 nm"),
        ("Time [hr]", "32 hours", "1.5 hours"),
        ("daylight", "daylight 32", "1.5 daylight units"),
    ],
)
def test_the_name_of_the_time_gives_the_words(name, time, duration):
    axis = TimeAxis.of(FDataGrid([[0, 1]], argument_names=[name]))
    assert (axis.time(32, np.arange(101)), axis.duration(-1.5)) == (time, duration)


def test_times_beyond_the_calendar_stay_numbers():
    curves = FDataGrid([[0, 1]], [0, 1e7], argument_names=["days since 2020-01-01"])
    assert TimeAxis.of(curves).time(5e6, [0, 1e7]) == "day 5000000"


def test_every_date_that_was_read_is_written_back():
    dates = pd.date_range("2019-12-20 18:00", periods=80)
    rows = [(name, date, k) for name in "abc" for k, date in enumerate(dates)]
    data = read_curves(pd.DataFrame(rows, columns=["id", "date", "value"]))
    grid = data.curves.grid_points[0]
    for axis in (TimeAxis.of(data), TimeAxis.of(data.curves)):
        written = pd.to_datetime([axis.time(time, grid) for time in grid], format="%d %B %Y")
        assert written.tolist() == dates.normalize().tolist()


def test_a_description_carries_the_unit():
    t = np.linspace(0, 1, 51)
    leads = np.append(np.linspace(-0.1, 0.1, 29), 0.8)
    detector = WarpOutlierDetector().fit(FDataGrid(50 * (t + leads[:, None] * t * (1 - t)), 50 * t))
    text = detector.table(time_axis=TimeAxis("days", "2021-01-01")).loc[29, "description"]
    assert text == "early by up to 10 days between 9 January 2021 and 12 February 2021"
    with pytest.raises(TypeError, match=r"TimeAxis\.of"):
        detector.table(time_axis="days")
    with pytest.raises(ValueError, match="With an origin, unit must be"):
        TimeAxis("months", "2021-01-01")
