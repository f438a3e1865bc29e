"""Speed, memory and load measurements. `make bench` runs them all."""
