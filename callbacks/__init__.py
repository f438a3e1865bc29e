"""Wiring between the page, the cache and the model."""
