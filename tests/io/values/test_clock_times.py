"""A time of day means the same in a shift, in downtime and in a deadline."""

from datetime import datetime

import pytest
from books import HEAD, read, refusal

from sdalib import Calendar


@pytest.mark.parametrize(
    ("typed", "hour", "minute"),
    [("14:30", 14, 30), ("14:30:00", 14, 30), ("2:30 PM", 14, 30), ("2pm", 14, 0), ("12pm", 12, 0)],
)
def test_a_time_of_day_is_read_alike_everywhere(typed, hour, minute):
    assert Calendar("2027-03-15", f"08:00-{typed}").shifts == (f"08:00-{hour}:{minute:02}",)
    (stop,) = Calendar("2027-03-15", "24/7", downtime=f"2027-03-15 08:00-{typed}").downtime
    assert stop.end == datetime(2027, 3, 15, hour, minute)
    (order,) = read(f"{HEAD}A1,Cap,1,15.03.2027 {typed},1").problem.orders
    assert order.deadline == 60 * (hour - 8) + minute


@pytest.mark.parametrize("end", ["2028", "0500", "2h"])
def test_a_year_a_zone_or_a_length_does_not_end_downtime(end):
    assert "downtime" in refusal(downtime=f"2027-03-16 10:00-{end}")


def test_a_date_with_dots_can_end_a_range():
    holidays = read(holidays="16.03.27 to 17.03.27").problem.calendar.holidays
    assert [day.day for day in holidays] == [16, 17]
