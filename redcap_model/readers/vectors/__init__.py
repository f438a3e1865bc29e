"""Readers of the formats that hold points, lines and areas."""
