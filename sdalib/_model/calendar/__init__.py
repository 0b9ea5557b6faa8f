"""Working hours. Shifts, holidays and dates come in as text, and working minutes go out.

Start with `calendar.py`. The rest of the library sees only the minutes.
"""
