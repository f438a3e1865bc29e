"""Readers of elevation files."""
