"""Specialists for flow lines: all lots visit the same stages in turn."""
