"""Working hours. Shifts, holidays and dates come in as text, and working minutes go out.

Start with `calendar.py`. It reads its week through `shifts.py` and its time off through `dates.py`,
and both read times of day through `clock.py`. `machine_shifts.py` sets a machine's week beside the
plant's. The rest of the library sees only the minutes.
"""
