"""Readers of the formats that hold shapes."""
