"""Running the kernels: simulations, means, verdicts, threads and what is kept of them."""
