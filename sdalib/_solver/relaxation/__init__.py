"""The lower bound: floors under each order's cost, and a price on each order."""
