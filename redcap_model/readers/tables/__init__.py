"""Readers of tables, with a position or a shape in each row."""
