"""From cells to numbers, times and dates."""
