"""From lots to the problem that the solvers see."""
