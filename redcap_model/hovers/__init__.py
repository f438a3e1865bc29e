"""A hover: where to hold over a real field, with which panel, beams and power."""
