"""The sample plants. Internal."""
