"""Around the solvers: what gives way when there is no plan, and how a rerun stays stable."""
