"""Prefect flows: order, retries, events, schedules and artifacts. Internal."""
