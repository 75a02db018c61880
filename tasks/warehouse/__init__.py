"""A plant's DuckDB warehouse: every file that was read, and every run with the instance that it solved."""
