"""Questions asked of the solver: designs, regions, sweeps, budgets and comparisons."""
