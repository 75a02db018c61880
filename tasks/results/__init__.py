"""From a plan to its tables, the reasons for lateness, and the audit of those tables."""
