"""Around the solvers: relaxation when there is no plan, and schedule stability from run to run."""
