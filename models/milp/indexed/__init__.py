"""The time-indexed formulation: strong bounds, where the grid is coarse."""
