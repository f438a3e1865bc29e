"""A module for each view. Each has a `VIEW`: its sections, and how their cards are arranged."""
