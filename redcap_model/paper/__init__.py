"""The paper's solver, and what is built on it: sweeps, regions, designs and validation."""
