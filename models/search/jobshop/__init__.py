"""Specialists for job shops, flexible or not, on the disjunctive graph."""
