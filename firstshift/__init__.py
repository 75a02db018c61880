"""A production planner that runs itself."""
