"""Problems and plans in files: JSON, CSV, TSV and xlsx, and pandas DataFrames."""
