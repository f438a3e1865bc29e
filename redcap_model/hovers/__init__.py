"""The planner: where to hover over a real field, with which panel, beams and power."""
