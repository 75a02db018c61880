"""A plant's DuckDB warehouse: every source that was read, what counts now, and every run."""
