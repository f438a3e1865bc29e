"""A module for each view. Each has a `VIEW`: its panels, and how their cards are arranged."""
