"""Writing a run's files so that a reader never sees half of them."""
