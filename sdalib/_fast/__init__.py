"""The tuned solver behind `solve`. Notebook 06 explains and proves its ideas."""
