"""Running simulations: threads, progress, limits on work, remembered results and intervals."""
