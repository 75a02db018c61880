"""Specialists for shops in which each lot has one step on a machine."""
