"""A plan's chart: what it shows, its time axis, and how it is drawn without matplotlib."""
