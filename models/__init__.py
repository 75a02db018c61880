"""Scheduling alone: no files, no clock times, no Prefect, no DuckDB. Internal."""
