"""Where the tables are in a sheet, which column is which, and which rows count."""
