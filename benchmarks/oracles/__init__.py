"""Plain NumPy versions of the solvers: the oracles of the tests and the benchmarks' baselines."""
